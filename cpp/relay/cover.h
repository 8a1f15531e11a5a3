// A first stage for sparse shots, whose time grows with the checks that fired and not with the graph.
//
// At low noise few faults touch, so the fired checks are a disjoint union of faults. The candidates
// are the faults whose checks all fired. They are taken greedily, least weight for each check first.
// The result is accepted only if it covers every check, and no other cover by candidates is as light.
//
// Both conditions matter. A greedy cover that is not the lightest, or a lightest one that passes over
// the best candidates, is often the long way round a logical operator. So are covers that admit pairs
// of faults with a check in common: they settle most other shots, but multiply the failures.
#pragma once

#include "relay/graph.h"

namespace relay {

class Cover {
public:
    // A fault whose prior exceeds `max_prior` is so rare that a longer path may be likelier.
    Cover(const Graph& graph, int max_prior);

    // Null if the shot is not so plain.
    const Faults* answer(std::span<const int32_t> fired);

private:
    using Checks = uint64_t;  // Bit i stands for the i-th fired check.
    struct Candidate {
        Checks checks;
        int32_t fault, share;
    };

    void find_candidates(std::span<const int32_t> fired);
    int count_covers(Checks left, int64_t weight);

    const Graph& graph_;
    const int max_prior_;
    std::vector<Checks> bit_of_;  // By check, or 0 if it did not fire.
    std::vector<int32_t> plausible_;
    std::vector<Candidate> candidates_, chosen_, passed_over_;
    int steps_left_ = 0;
    Faults answer_;
};

}  // namespace relay
