#include "relay/few_faults.h"

#include <algorithm>
#include <cmath>

namespace relay {
namespace {

// The margin within which explanations are counted. The search grows as a power of the faults on a
// check, and in a large, dense model a second prediction is seldom near.
int64_t margin_for(const Graph& graph) {
    if (graph.num_faults <= 100) return 8 * weight_per_nat;
    return graph.num_faults <= 1000 || graph.max_check_degree <= 24 ? 3 * weight_per_nat : weight_per_nat / 2;
}

constexpr int64_t max_steps = 1 << 20, max_steps_to_lighten = 1 << 14;
constexpr int64_t unexplained = INT64_MAX;
constexpr int max_depth = 64;
constexpr size_t max_known = 1 << 16;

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
        for (const int64_t margin : {margin_for(graph_), margin_for(graph_) / 3, int64_t{0}})
            if (faults.empty() && search(fired, margin, max_depth, max_steps)) faults = likeliest();
        if (known_.size() == max_known) known_.clear();
        found = known_.emplace(hash, std::move(faults)).first;
    }
    return found->second.empty() ? nullptr : &found->second;
}

// Half of a logical operator fires few checks for its size, whereas a typical fault fires three or more.
const Faults* FewFaults::lighter(std::span<const int32_t> fired, const Faults& solution) {
    const int size = int(solution.size()), checks = int(fired.size());
    if (size < 4 || checks > 3 * graph_.max_fault_degree || checks > 2 * size + 1) return nullptr;
    reference_ = -1;
    for (int fault : solution) reference_ += graph_.weights[fault];
    for (int max_faults = 3; max_faults < size; ++max_faults) {
        search(fired, 0, max_faults, max_steps_to_lighten);
        if (!predictions_.empty()) return &likeliest();
        if (steps_left_ < 0) break;
    }
    return nullptr;
}

Faults& FewFaults::likeliest() {
    const auto less_likely = [](const Prediction& a, const Prediction& b) { return a.chance < b.chance; };
    Faults& faults = std::max_element(predictions_.begin(), predictions_.end(), less_likely)->faults;
    std::sort(faults.begin(), faults.end());
    return faults;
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

// False if it found nothing, or ran out of steps.
bool FewFaults::search(std::span<const int32_t> fired, int64_t margin, int max_faults, int64_t steps) {
    predictions_.clear();
    margin_ = margin;
    limit_ = reference_ + margin;
    steps_left_ = steps;
    touched_.assign(fired.begin(), fired.end());
    int64_t least_to_come = 0;
    for (int check : fired) violated_[check] = 1, least_to_come += graph_.least_shares[check];
    extend({hash_of(fired), 0, least_to_come, int(fired.size()), max_faults});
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
    steps_left_ -= int64_t(graph_.faults_of[check].size());
    const size_t bars = bars_.size();
    for (int fault : graph_.faults_of[check]) {
        if (steps_left_ < 0) break;
        if (barred_[fault]) continue;
        barred_[fault] = 1;
        bars_.push_back(fault);
        Node next{node.hash ^ graph_.hashes[fault], node.weight + graph_.weights[fault], node.least_to_come,
                  node.violated, node.faults_left - 1};
        if (!next.hash) {
            record(fault, next.weight);
        } else if (next.faults_left > 1 && next.weight + 2 * graph_.least_weight <= limit_) {
            for (int other : graph_.checks_of[fault]) {
                const int change = 1 - 2 * violated_[other];
                next.violated += change;
                next.least_to_come += change * graph_.least_shares[other];
            }
            if (next.weight + next.least_to_come > limit_) continue;
            if (next.violated > int64_t{next.faults_left} * graph_.max_fault_degree) continue;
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
