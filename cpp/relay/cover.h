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
    void load(std::span<const std::span<const int32_t>> fired);
    // For one of those shots. Null if it is not so plain.
    const Faults* answer(size_t shot, std::span<const int32_t> fired);

private:
    static constexpr uint32_t max_candidates = 256;

    using Checks = uint64_t;  // Bit i stands for the i-th fired check.
    struct Candidate {
        Checks checks;
        int32_t fault;
    };

    int count_covers(Checks left, int64_t weight);

    const Graph& graph_;
    const int max_prior_;
    std::vector<uint64_t> shots_of_;  // By check, the shots of the block in which it fired.
    std::vector<Checks> bit_of_;      // By check, for the shot at hand.
    std::vector<int32_t> plausible_;
    std::vector<uint64_t> shots_with_;  // For each of those faults, the shots in which it is a candidate.
    // Each shot's candidates, best first. A count beyond `max_candidates` stays there, and rules the shot out.
    std::vector<std::array<int32_t, max_candidates + 2>> contained_;
    std::array<uint32_t, block> counts_;
    std::array<Candidate, max_candidates> candidates_;
    size_t num_candidates_ = 0;
    int steps_left_ = 0;
    Faults answer_;
};

}  // namespace relay
