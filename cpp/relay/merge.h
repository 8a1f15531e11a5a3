// Combining two guesses at a shot's faults into one that is no worse than either.
#pragma once

#include "relay/graph.h"

namespace relay {

using Faults = std::vector<int32_t>;  // In increasing order.

struct Guess {
    Faults faults;
    std::vector<int32_t> violated;  // The checks that these faults leave unexplained.
};

// The faults in which two guesses differ fall into clusters that share no check, so each cluster
// can be taken from either guess whatever is done with the others.
class Merger {
public:
    explicit Merger(const Graph& graph);

    // Takes from `other` each cluster that violates fewer checks, or as many at a lower weight.
    // Returns whether a cluster that was taken changes the outputs.
    bool improve(Guess& best, const Faults& other);
    // Whether the two differ in no output.
    bool agree(const Faults& a, const Faults& b);

private:
    struct Cluster {
        int32_t parent;
        int32_t violations;  // The change from taking the cluster, like the weight.
        int64_t weight;
    };
    struct Check {
        int32_t cluster = -1;
        bool flipped = false, violated = false;
    };

    int root(int cluster);
    bool flips_output(const Faults& faults);

    const Graph& graph_;
    std::vector<Check> checks_;
    std::vector<Cluster> clusters_;
    std::vector<uint8_t> outputs_;
    std::vector<int32_t> touched_;
    Faults difference_, taken_;
};

}  // namespace relay
