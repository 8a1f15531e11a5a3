// A decoding problem whose detectors are dealt to two sides, usually the two bases of a circuit.
//
// What a fault does on one side is a part. A part happens alone, or in one fault with a partner on the
// other side. Each side is a small problem for belief propagation, and a solution of one tells the other
// which parts are likely.
//
// Where the detectors cannot be dealt out, the sides are twins: both have all the detectors and the same parts,
// and both always hold the same solution. A fault of two parts then counts twice, once each way round.
#pragma once

#include <memory>

#include "relay/lanes.h"

namespace relay {

struct Side {
    // The graphs differ in their weights. `blind` has each part's whole chance. `informed` has its chance
    // when the other side's solution has none of its partners.
    std::shared_ptr<const Graph> blind, informed;
    std::vector<int32_t> detectors;  // Check c is this bit of a shot.
    // Parts on the first `num_committed` checks are final, and a side with none only gives hints. A quick
    // answer need explain only the first `num_required`.
    int num_committed, num_required;
    bool is_last;      // Whether no window follows.
    Rows observables;  // Of each part. The graphs have only those of the committed parts.

    // The rest is filled in by the model.
    Rows partners{};
    std::vector<int32_t> links{};     // For each item of `partners`, where that fault's weight is kept.
    std::vector<int32_t> raised{};    // For each, what `raised_by` gives with the model's weights.
    std::vector<Hash> predictions{};  // Of the observables that each committed part flips.
    std::vector<Hash> effects{};      // The same for every part.
    int first_whole = 0, first_informed = 0, first_alone = 0;  // Where the parts' three weights are kept.

    bool commits(int part) const { return blind->checks_of[part].front() < num_committed; }
    // The weight of this item of the part's partners, once the part is in a solution.
    int32_t raised_by(int part, int item, const std::vector<int32_t>& weights) const;
};

struct JointModel {
    // `weights` has the whole, informed and lone weights of the first side's parts, the same for the second
    // side, and then one for each fault with two parts, in the order of `partners`.
    JointModel(Side first, Side second, Rows partners, std::vector<int32_t> weights);

    std::array<Side, 2> sides;
    std::vector<int32_t> weights;
    bool has_twin_sides;
};

// A solution for each side.
struct Pair {
    std::array<Faults, 2> parts;
    Hash prediction = 0;
};

// The weight of the sum of two odds.
int64_t either(int64_t a, int64_t b);

// Ranks pairs by their chance, summed over the ways to join their parts into faults.
class PairMerger {
public:
    // The caller may change the weights between calls.
    PairMerger(const JointModel& model, const std::vector<int32_t>& weights);

    struct Rival {
        Pair pair;    // The best pair, but for one region in which it predicts something else.
        int64_t gap;  // How much more it weighs.
        bool operator<(const Rival& other) const { return gap < other.gap; }
    };
    struct Outcome {
        int64_t saved = 0;
        std::vector<Rival> rivals;
    };

    // Takes from `other` whatever makes `best` lighter. Lists a rival for each region in which the two
    // predict differently, whichever of them won there.
    Outcome improve(Pair& best, const Pair& other);
    int64_t weigh(const Pair& pair);

private:
    // Parts in which the pairs differ form a move if they share checks. Any set of moves leaves a solution.
    // Parts that a move or a possible fault joins form a region, and the regions' weights add up.
    using Moves = uint64_t;
    struct Node {
        int32_t side, part;
        bool in_best, differs;
        int32_t move, region;          // Parents in two forests.
        int32_t first_edge, end_edge;  // To the partners among the nodes.
        Moves bit = 0;                 // Of its move, within its region.
        bool free = false, seen = false;
    };
    struct Edge {
        int32_t node, saving;
    };
    struct Choice {
        Moves moves;
        int64_t weight, start_weight;
    };

    void list_nodes(const Pair& best, const Pair& other);
    int root(int node, int32_t Node::* parent);
    void join(int a, int b, int32_t Node::* parent);
    Choice descend(std::span<const int32_t> region, Moves start, Moves allowed);
    int64_t weight(std::span<const int32_t> region, Moves moves);
    void collect(int node);
    int64_t joined_weight(size_t next);
    void apply(std::span<const int32_t> nodes, Pair& pair) const;

    const JointModel& model_;
    const std::vector<int32_t>& weights_;
    std::vector<Node> nodes_;
    std::vector<Edge> edges_;
    std::array<std::vector<int32_t>, 2> node_of_part_, node_of_check_;
    std::vector<int32_t> order_, component_;
};

}  // namespace relay
