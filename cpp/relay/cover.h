// A first stage for sparse shots, which takes a small part of the time of one sweep.
//
// At low noise few faults touch, so the fired checks are a disjoint union of faults. The candidates
// are the faults whose checks all fired. They are taken greedily, least weight for each check first.
// The result is accepted only if it covers every check, and no other cover by candidates is as light.
//
// Both conditions matter. A greedy cover that is not the lightest, or a lightest one that passes over
// the best candidates, is often the long way round a logical operator. So are covers that admit pairs
// of faults with a check in common: they settle most other shots, but multiply the failures.
#pragma once

#include <array>

#include "relay/graph.h"

namespace relay {

class Cover {
public:
    static constexpr size_t max_fired = 64, block = 64;

    // A fault whose prior exceeds `max_prior` is so rare that a longer path may be likelier.
    Cover(const Graph& graph, int max_prior);

    // Finds the candidates of up to `block` shots at once, with one bit of a word for each shot.
    void load(std::span<const std::vector<int32_t>> fired);
    // For one of those shots. Null if it is not so plain.
    const Faults* answer(size_t shot, std::span<const int32_t> fired);

private:
    using Checks = uint64_t;  // Bit i stands for the i-th fired check.
    struct Candidate {
        Checks checks;
        int32_t fault, share;
    };

    int count_covers(Checks left, int64_t weight);

    const Graph& graph_;
    const int max_prior_;
    std::vector<uint64_t> shots_of_;  // By check, the shots of the block in which it fired.
    std::vector<Checks> bit_of_;      // By check, for the shot at hand.
    std::vector<int32_t> plausible_;
    std::array<Faults, block> contained_;
    std::vector<Candidate> candidates_, chosen_, passed_over_;
    int steps_left_ = 0;
    Faults answer_;
};

}  // namespace relay
