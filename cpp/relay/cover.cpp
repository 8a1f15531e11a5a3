#include "relay/cover.h"

#include <algorithm>

#include "relay/bits.h"

namespace relay {
namespace {

constexpr int max_steps = 200;

}  // namespace

Cover::Cover(const Graph& graph, int max_prior)
    : graph_(graph),
      max_prior_(max_prior),
      shots_of_(graph.num_checks + 1),
      bit_of_(graph.num_checks + 1),
      plausible_(graph.num_faults + 1),
      shots_with_(graph.num_faults + 1),
      contained_(block) {}

void Cover::load(std::span<const std::span<const int32_t>> fired) {
    uint64_t* shots_of = shots_of_.data();
    shots_of[graph_.num_checks] = ~uint64_t{0};
    for (size_t shot = 0; shot < fired.size(); ++shot)
        for (int check : fired[shot]) shots_of[check] |= uint64_t{1} << shot;
    // Most faults fail a test of three checks in every shot. Neither test takes a branch.
    int32_t *const first = plausible_.data(), *end = first;
    for (const auto& [fault, checks] : graph_.by_share) {
        *end = fault;
        end += (shots_of[checks[0]] & shots_of[checks[1]] & shots_of[checks[2]]) != 0;
    }
    size_t count = 0;
    for (int fault : std::span(first, end)) {
        uint64_t shots = ~uint64_t{0};
        graph_.for_each_check(fault, [&](int check) { shots &= shots_of[check]; });
        first[count] = fault;
        shots_with_[count] = shots;
        count += shots != 0;
    }
    counts_.fill(0);
    for (size_t i = 0; i < count; ++i)
        for_each_bit(shots_with_[i], [&, fault = first[i]](int shot) {
            contained_[shot][counts_[shot]] = fault;
            counts_[shot] += counts_[shot] <= max_candidates;
        });
    std::fill(shots_of_.begin(), shots_of_.end(), 0);
}

const Faults* Cover::answer(size_t shot, std::span<const int32_t> fired) {
    if ((num_candidates_ = counts_[shot]) > max_candidates) return nullptr;
    for (size_t i = 0; i < fired.size(); ++i) bit_of_[fired[i]] = Checks{1} << i;
    std::array<Candidate, max_fired + 1> chosen;
    std::array<Checks, max_candidates> passed_over;
    size_t num_chosen = 0;
    Checks left = ~Checks{0} >> (64 - fired.size());
    for (size_t i = 0; i < num_candidates_; ++i) {
        const int fault = contained_[shot][i];
        Checks checks = 0;
        graph_.for_each_check(fault, [&](int check) { checks |= bit_of_[check]; });
        chosen[num_chosen] = candidates_[i] = {checks, fault};
        passed_over[i - num_chosen] = checks;
        const bool fits = !(checks & ~left);
        num_chosen += fits;
        left ^= checks & -Checks{fits};
    }
    if (left) return nullptr;

    // A candidate within a chosen fault came later, so its share is no less, and that fault cannot be
    // covered more lightly. So another cover needs a candidate that straddles two chosen faults.
    Checks straddled = 0;
    for (Checks other : std::span(passed_over.data(), num_candidates_ - num_chosen)) {
        bool within = false;
        for (size_t i = 0; i < num_chosen; ++i) within |= !(other & ~chosen[i].checks);
        straddled |= within ? 0 : other;
    }
    Checks contested = 0;
    int64_t weight = 0;
    answer_.clear();
    for (const auto& [checks, fault] : std::span(chosen.data(), num_chosen)) {
        if (graph_.priors[fault] > max_prior_) return nullptr;
        if (checks & straddled) contested |= checks, weight += graph_.weights[fault];
        answer_.push_back(fault);
    }
    steps_left_ = max_steps;
    return count_covers(contested, weight) == 1 && steps_left_ >= 0 ? &answer_ : nullptr;
}

// How many sets of candidates of at most this weight cover these checks exactly.
int Cover::count_covers(Checks left, int64_t weight) {
    if (weight < 0 || --steps_left_ < 0) return 0;
    if (!left) return 1;
    int count = 0;
    for (const Candidate& candidate : std::span(candidates_.data(), num_candidates_))
        if (candidate.checks & left & -left && !(candidate.checks & ~left))
            count += count_covers(left ^ candidate.checks, weight - graph_.weights[candidate.fault]);
    return count;
}

}  // namespace relay
