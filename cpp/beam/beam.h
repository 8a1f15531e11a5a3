// A beam search for likely sets of faults that flip an observable and no check. It proves nothing.
#pragma once

#include <cstdint>
#include <vector>

namespace beam {

struct Fault {
    std::vector<int32_t> checks;  // in increasing order
    uint64_t syndrome;            // a linear hash of the checks that it flips
    uint64_t observables;         // and one of the observables
    int cost;                     // at least 0, and in proportion to minus the logarithm of its weight
};

struct Settings {
    int width;       // the most sets kept of each size
    int check_cost;  // what each flipped check adds to a set's cost when the sets to keep are chosen
    int max_size;    // the most faults in half of a solution
    int wanted;      // the most solutions returned
};

using Solution = std::vector<int32_t>;

// The cheapest solutions that were found. Only integers enter, so every machine gives the same.
std::vector<Solution> search(int num_checks, const std::vector<Fault>& faults, const Settings& settings);

}  // namespace beam
