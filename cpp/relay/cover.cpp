#include "relay/cover.h"

#include <algorithm>

#include "relay/bits.h"

namespace relay {
namespace {

constexpr size_t max_candidates = 256;
constexpr int max_steps = 200;

}  // namespace

Cover::Cover(const Graph& graph, int max_prior)
    : graph_(graph),
      max_prior_(max_prior),
      shots_of_(graph.num_checks + 1),
      bit_of_(graph.num_checks + 1),
      plausible_(graph.num_faults + 1) {}

void Cover::load(std::span<const std::vector<int32_t>> fired) {
    uint64_t* shots_of = shots_of_.data();
    shots_of[graph_.num_checks] = ~uint64_t{0};
    for (size_t shot = 0; shot < fired.size(); ++shot) {
        contained_[shot].clear();
        for (int check : fired[shot]) shots_of[check] |= uint64_t{1} << shot;
    }
    // Most faults fail a test of three checks in every shot, and that test takes no branch.
    int32_t* plausible = plausible_.data();
    int fault = 0;
    for (const auto& checks : graph_.six_checks) {
        *plausible = fault++;
        plausible += (shots_of[checks[0]] & shots_of[checks[1]] & shots_of[checks[3]]) != 0;
    }
    for (int likely : std::span(plausible_.data(), size_t(plausible - plausible_.data()))) {
        uint64_t shots = ~uint64_t{0};
        graph_.for_each_check(likely, [&](int check) { shots &= shots_of[check]; });
        for_each_bit(shots, [&](int shot) { contained_[shot].push_back(likely); });
    }
    std::fill(shots_of_.begin(), shots_of_.end(), 0);
}

const Faults* Cover::answer(size_t shot, std::span<const int32_t> fired) {
    for (size_t i = 0; i < fired.size(); ++i) bit_of_[fired[i]] = Checks{1} << i;
    candidates_.clear();
    for (int fault : contained_[shot]) {
        Checks checks = 0;
        graph_.for_each_check(fault, [&](int check) { checks |= bit_of_[check]; });
        candidates_.push_back({checks, fault, graph_.shares[fault]});
    }
    Checks left = ~Checks{0} >> (64 - fired.size()), reached = 0;
    for (const Candidate& candidate : candidates_) reached |= candidate.checks;
    if (reached != left || candidates_.size() > max_candidates) return nullptr;

    std::sort(candidates_.begin(), candidates_.end(),
              [](auto& a, auto& b) { return std::pair(a.share, a.fault) < std::pair(b.share, b.fault); });
    chosen_.clear();
    passed_over_.clear();
    for (const Candidate& candidate : candidates_) {
        const bool fits = !(candidate.checks & ~left);
        (fits ? chosen_ : passed_over_).push_back(candidate);
        left ^= fits ? candidate.checks : 0;
    }
    if (left) return nullptr;

    // A candidate within a chosen fault came later, so its share is no less, and that fault cannot be
    // covered more lightly. So another cover needs a candidate that straddles two chosen faults.
    Checks straddled = 0;
    for (const Candidate& other : passed_over_) {
        bool within = false;
        for (const Candidate& chosen : chosen_) within |= !(other.checks & ~chosen.checks);
        straddled |= within ? 0 : other.checks;
    }
    Checks contested = 0;
    int64_t weight = 0;
    answer_.clear();
    for (const Candidate& chosen : chosen_) {
        if (graph_.priors[chosen.fault] > max_prior_) return nullptr;
        if (chosen.checks & straddled) contested |= chosen.checks, weight += graph_.weights[chosen.fault];
        answer_.push_back(chosen.fault);
    }
    steps_left_ = max_steps;
    return count_covers(contested, weight) == 1 && steps_left_ >= 0 ? &answer_ : nullptr;
}

// How many sets of candidates of at most this weight cover these checks exactly.
int Cover::count_covers(Checks left, int64_t weight) {
    if (weight < 0 || --steps_left_ < 0) return 0;
    if (!left) return 1;
    int count = 0;
    for (const Candidate& candidate : candidates_)
        if (candidate.checks & left & -left && !(candidate.checks & ~left))
            count += count_covers(left ^ candidate.checks, weight - graph_.weights[candidate.fault]);
    return count;
}

}  // namespace relay
