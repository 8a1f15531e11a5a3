#include "relay/few_faults.h"

#include <algorithm>
#include <cmath>

namespace relay {
namespace {

// Explanations a twentieth as likely as the lightest are counted, and in a small model far more.
constexpr int64_t usual_margin = 3 * weight_per_nat, wide_margin = 8 * weight_per_nat;
constexpr int max_faults_for_wide_margin = 100;
constexpr int64_t max_steps = 1 << 20;
constexpr int64_t unexplained = INT64_MAX;
constexpr size_t max_depth = 64, max_known = 1 << 16;

}  // namespace

FewFaults::FewFaults(const Graph& graph) : graph_(graph), violated_(graph.num_checks), barred_(graph.num_faults) {}

const Faults* FewFaults::answer(std::span<const int32_t> fired) {
    if (fired.size() > 2 * size_t(graph_.max_fault_degree)) return nullptr;
    const Hash hash = hash_of(fired);
    auto found = known_.find(hash);
    if (found == known_.end()) {
        reference_ = lightest_two(fired.front(), hash);
        if (reference_ == unexplained) return nullptr;
        Faults faults;
        const bool small = graph_.num_faults <= max_faults_for_wide_margin;
        if ((small && search(fired, hash, wide_margin)) || search(fired, hash, usual_margin) ||
            search(fired, hash, 0))
            faults = std::max_element(predictions_.begin(), predictions_.end(), [](auto& a, auto& b) {
                         return a.chance < b.chance;
                     })->faults;
        std::sort(faults.begin(), faults.end());
        if (known_.size() == max_known) known_.clear();
        found = known_.emplace(hash, std::move(faults)).first;
    }
    return found->second.empty() ? nullptr : &found->second;
}

// The least weight of one or two faults whose checks, among them `check`, add up to this hash.
int64_t FewFaults::lightest_two(int check, Hash hash) const {
    int64_t least = unexplained;
    for (int first : graph_.faults_of[check]) {
        const int64_t weight = graph_.weights[first];
        if (hash == graph_.hashes[first]) least = std::min(least, weight);
        graph_.for_each_with(hash ^ graph_.hashes[first],
                             [&](int second) { least = std::min(least, weight + graph_.weights[second]); });
    }
    return least;
}

// False if it ran out of steps.
bool FewFaults::search(std::span<const int32_t> fired, Hash hash, int64_t margin) {
    predictions_.clear();
    margin_ = margin;
    limit_ = reference_ + margin;
    steps_left_ = max_steps;
    touched_.assign(fired.begin(), fired.end());
    int64_t least_to_come = 0;
    for (int check : fired) violated_[check] = 1, least_to_come += graph_.least_shares[check];
    extend({hash, 0, least_to_come});
    for (int check : fired) violated_[check] = 0;
    return steps_left_ >= 0 && !predictions_.empty();
}

// Every explanation has a fault on each violated check. Those of one check are tried in turn, and each
// is barred from the turns after its own, so that no set is met twice.
void FewFaults::extend(const Node& node) {
    int check = -1;
    for (int other : touched_)
        if (violated_[other] && (check < 0 || graph_.faults_of[other].size() < graph_.faults_of[check].size()))
            check = other;
    steps_left_ -= chosen_.size() < max_depth ? int64_t(graph_.faults_of[check].size()) : max_steps + 1;
    const size_t bars = bars_.size();
    for (int fault : graph_.faults_of[check]) {
        if (steps_left_ < 0) break;
        if (barred_[fault]) continue;
        barred_[fault] = 1;
        bars_.push_back(fault);
        Node next{node.hash ^ graph_.hashes[fault], node.weight + graph_.weights[fault], node.least_to_come};
        if (!next.hash) {
            record(fault, next.weight);
        } else if (next.weight + 2 * graph_.least_weight <= limit_) {
            for (int other : graph_.checks_of[fault])
                next.least_to_come += (1 - 2 * violated_[other]) * graph_.least_shares[other];
            if (next.weight + next.least_to_come > limit_) continue;
            const size_t touched = touched_.size();
            touched_.insert(touched_.end(), graph_.checks_of[fault].begin(), graph_.checks_of[fault].end());
            chosen_.push_back(fault);
            toggle(fault);
            extend(next);
            toggle(fault);
            chosen_.pop_back();
            touched_.resize(touched);
        } else if (next.weight + graph_.least_weight <= limit_) {
            // There is room for only one more fault, which is looked up.
            chosen_.push_back(fault);
            graph_.for_each_with(next.hash, [&](int last) {
                if (!barred_[last]) record(last, next.weight + graph_.weights[last]);
            });
            chosen_.pop_back();
        }
    }
    for (; bars_.size() > bars; bars_.pop_back()) barred_[bars_.back()] = 0;
}

void FewFaults::toggle(int fault) {
    for (int check : graph_.checks_of[fault]) violated_[check] ^= 1;
}

void FewFaults::record(int last, int64_t weight) {
    if (weight > limit_) return;
    limit_ = std::min(limit_, weight + margin_);
    chosen_.push_back(last);
    Hash observables = 0;
    for (int fault : chosen_) observables ^= hash_of(graph_.observables_of[fault]);
    auto same = std::find_if(predictions_.begin(), predictions_.end(),
                             [&](const Prediction& known) { return known.observables == observables; });
    if (same == predictions_.end()) same = predictions_.insert(same, {observables, 0, unexplained, {}});
    same->chance += std::exp(std::min(double(reference_ - weight) / weight_per_nat, 700.0));
    if (weight < same->weight) same->weight = weight, same->faults = chosen_;
    chosen_.pop_back();
    steps_left_ -= int64_t(predictions_.size());
}

}  // namespace relay
