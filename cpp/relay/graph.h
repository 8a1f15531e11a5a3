// The Tanner graph of a decoding problem, laid out for a sweep over its checks.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "relay/hash.h"

namespace relay {

using Faults = std::vector<int32_t>;  // In increasing order.

inline void flip(Faults& faults, int fault) {
    const auto place = std::lower_bound(faults.begin(), faults.end(), fault);
    place != faults.end() && *place == fault ? faults.erase(place) : faults.insert(place, fault);
}

// A fault of chance p has the weight ln((1 - p) / p), in these units.
constexpr int weight_per_nat = 1024;
inline double nats(int64_t weight) { return double(weight) / weight_per_nat; }

struct NewWeight {
    int32_t index, weight;
};

inline Hash hash_of(std::span<const int32_t> members) {
    Hash hash = 0;
    for (int member : members) hash ^= label(member);
    return hash;
}

// Row i is items[starts[i]:starts[i + 1]].
struct Rows {
    std::vector<int32_t> starts{0}, items;

    int size() const { return int(starts.size()) - 1; }
    std::span<const int32_t> operator[](int i) const {
        return {items.data() + starts[i], size_t(starts[i + 1] - starts[i])};
    }
    void require_shape(int count, int columns) const;
    Rows transposed(int columns) const;
};

struct Graph {
    // Every fault needs a check, and the faults must be in order of their last check.
    Graph(int num_checks, int num_committed, int num_observables, Rows checks_of, Rows observables_of,
          std::vector<int32_t> weights, double coarse_per_nat);

    // Only faults that touch one of the first `num_committed` checks are part of the answer.
    bool commits(int fault) const { return checks_of[fault].front() < num_committed; }

    // A weight on the coarse scale of the messages.
    int8_t coarse(int32_t weight) const;

    // Visits each fault whose checks have this hash.
    template <class Visit>
    void for_each_with(Hash hash, Visit visit) const {
        const size_t mask = table_.size() - 1;
        if (!(filter_[filter_word(hash)] >> (hash >> 58) & 1)) return;
        for (size_t slot = hash & mask; table_[slot] >= 0; slot = (slot + 1) & mask)
            if (hashes[table_[slot]] == hash) visit(table_[slot]);
    }

    // Whether another fault has the same checks.
    bool has_twin(int fault) const {
        int alike = 0;
        for_each_with(hashes[fault], [&](int) { ++alike; });
        return alike > 1;
    }

    // The checks that `six_checks` has no room for.
    std::span<const int32_t> further_checks(int fault) const {
        return six_checks[fault].back() == num_checks ? std::span<const int32_t>{} : checks_of[fault].subspan(6);
    }

    // Visits a fault's checks, and perhaps `num_checks`, for which the caller must keep a spare place.
    template <class Visit>
    void for_each_check(int fault, Visit visit) const {
        for (int check : six_checks[fault]) visit(check);
        if (max_fault_degree > 6)
            for (int check : further_checks(fault)) visit(check);
    }

    // Eight bytes hold this many checks, wherever in a byte the first one lies.
    static constexpr int checks_per_word = 56;

    int num_checks, num_committed, num_faults, num_observables;
    Rows checks_of, observables_of, faults_of;
    std::vector<int32_t> weights;  // Log-likelihood ratios, which rank solutions.
    std::vector<int8_t> priors;    // The same on the coarse scale of the messages.
    std::vector<int32_t> settled;  // Check c is the last of faults settled[c] to settled[c + 1] - 1.
    int max_check_degree = 0;
    int max_open_span = 1;  // Faults that a sweep has begun and not settled lie within this many indices.
    int max_fault_degree = 0;
    std::vector<Hash> hashes;  // Of each fault's checks.
    // Each fault's first six checks, filled up with `num_checks`. A loop of fixed length is never mispredicted.
    std::vector<std::array<int32_t, 6>> six_checks;
    std::vector<uint64_t> flips;  // Each fault's observables as bits, if there are at most 64.
    std::vector<uint64_t> used;   // The checks that some fault flips, `checks_per_word` to a word.
    // A fault's share is its weight divided among its checks. These are the faults by rising share, each
    // with three of its checks.
    struct Ranked {
        int32_t fault, checks[3];
    };
    std::vector<Ranked> by_share;
    // The least share among each check's faults. No explanation of some checks weighs less than their sum.
    std::vector<int32_t> least_shares;
    int64_t least_weight = INT32_MAX;

private:
    size_t filter_word(Hash hash) const { return hash >> 32 & (filter_.size() - 1); }

    int64_t coarse_scale_;
    std::vector<int32_t> table_;
    // A bit for each fault's hash. Most look-ups find nothing, and this says so from the first-level cache.
    std::vector<uint64_t> filter_;
};

}  // namespace relay
