// The likeliest answer to a shot that one or two faults explain, by exhaustive search.
//
// Belief propagation promises nothing, even for a single fault, and at low noise the lightest
// failures decide the rate. The one or two faults need not be the likeliest explanation themselves,
// but their weight bounds it. So the search lists every explanation within a margin of the lightest,
// and adds up the chances of those that predict the same observables.
#pragma once

#include <unordered_map>

#include "relay/graph.h"

namespace relay {

class FewFaults {
public:
    explicit FewFaults(const Graph& graph);

    // The lightest faults with the likeliest prediction. Null if no two faults explain the checks, or
    // if faults are so likely that too many sets are as light as those two.
    const Faults* answer(std::span<const int32_t> fired);

    // For a shot with few fired checks: fewer faults that weigh less than this solution, if a short
    // search finds any; otherwise null.
    const Faults* lighter(std::span<const int32_t> fired, const Faults& solution);

private:
    struct Prediction {
        Hash observables;
        double chance;  // Of all its explanations, relative to one of the weight `reference_`.
        int64_t weight;
        Faults faults;
    };
    // What the chosen faults weigh, and the checks that they leave unexplained.
    struct Node {
        Hash hash;
        int64_t weight, least_to_come;
        int violated, faults_left;
    };

    int64_t lightest_two(int check, Hash hash) const;
    bool search(std::span<const int32_t> fired, int64_t margin, int max_faults, int64_t steps);
    Faults& likeliest();
    void extend(const Node& node);
    void toggle(int fault);
    void record(int last, int64_t weight);

    const Graph& graph_;
    std::vector<uint8_t> violated_, barred_;
    std::vector<int32_t> touched_, chosen_, bars_;
    std::vector<Prediction> predictions_;
    int64_t reference_ = 0, margin_ = 0, limit_ = 0, steps_left_ = 0;
    std::unordered_map<Hash, Faults> known_;  // Empty where the search gave up.
};

}  // namespace relay
