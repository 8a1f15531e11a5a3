// The Tanner graph of a decoding problem, laid out for a sweep over its checks.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace relay {

// Row i is items[starts[i]:starts[i + 1]].
struct Rows {
    std::vector<int32_t> starts{0}, items;

    int size() const { return int(starts.size()) - 1; }
    std::span<const int32_t> operator[](int i) const {
        return {items.data() + starts[i], size_t(starts[i + 1] - starts[i])};
    }
    Rows transposed(int columns) const;
};

struct Graph {
    // Every fault needs a check, and the faults must be in order of their last check.
    Graph(int num_checks, int num_committed, int num_observables, Rows checks_of, Rows observables_of,
          std::vector<int32_t> weights, std::vector<int8_t> priors);

    // Only faults that touch one of the first `num_committed` checks are part of the answer.
    bool commits(int fault) const { return checks_of[fault].front() < num_committed; }

    int num_checks, num_committed, num_faults, num_observables;
    Rows checks_of, observables_of, faults_of;
    std::vector<int32_t> weights;  // Log-likelihood ratios, which rank solutions.
    std::vector<int8_t> priors;    // The same on the coarse scale of the messages.
    std::vector<int32_t> settled;  // Check c is the last of faults settled[c] to settled[c + 1] - 1.
    int max_check_degree = 0;
    int max_open_span = 1;  // Faults that a sweep has begun and not settled lie within this many indices.
};

}  // namespace relay
