#include "relay/merge.h"

#include <algorithm>
#include <iterator>
#include <utility>

namespace relay {
namespace {

void symmetric_difference(const Faults& a, const Faults& b, Faults& result) {
    result.clear();
    std::ranges::set_symmetric_difference(a, b, std::back_inserter(result));
}

}  // namespace

Merger::Merger(const Graph& graph) : graph_(graph), checks_(graph.num_checks), outputs_(graph.num_outputs) {}

int Merger::root(int cluster) {
    while (clusters_[cluster].parent != cluster)
        cluster = clusters_[cluster].parent = clusters_[clusters_[cluster].parent].parent;
    return cluster;
}

bool Merger::flips_output(const Faults& faults) {
    for (int fault : faults)
        for (int output : graph_.outputs_of[fault]) outputs_[output] ^= 1;
    bool flips = false;
    for (int fault : faults)
        for (int output : graph_.outputs_of[fault]) flips |= std::exchange(outputs_[output], 0);
    return flips;
}

bool Merger::agree(const Faults& a, const Faults& b) {
    symmetric_difference(a, b, difference_);
    return !flips_output(difference_);
}

bool Merger::improve(Guess& best, const Faults& other) {
    symmetric_difference(best.faults, other, difference_);
    clusters_.clear();
    touched_ = best.violated;
    for (int check : best.violated) checks_[check].violated = true;
    for (int fault : difference_) {
        const int self = int(clusters_.size()), weight = graph_.weights[fault];
        clusters_.push_back({self, 0, std::ranges::binary_search(other, fault) ? weight : -weight});
        for (int index : graph_.checks_of[fault]) {
            Check& check = checks_[index];
            check.flipped ^= true;
            if (check.cluster < 0) {
                check.cluster = self;
                if (!check.violated) touched_.push_back(index);
            } else if (const int joined = root(check.cluster); joined != self) {
                clusters_[joined].parent = self;
                clusters_[self].weight += clusters_[joined].weight;
            }
        }
    }
    for (int index : touched_)
        if (const Check& check = checks_[index]; check.flipped)
            clusters_[root(check.cluster)].violations += check.violated ? -1 : 1;

    const auto taken = [&](int member) {
        const Cluster& cluster = clusters_[root(member)];
        return cluster.violations ? cluster.violations < 0 : cluster.weight < 0;
    };
    best.violated.clear();
    for (int index : touched_) {
        const Check check = std::exchange(checks_[index], {});
        if (check.violated != (check.flipped && taken(check.cluster))) best.violated.push_back(index);
    }
    taken_.clear();
    for (size_t i = 0; i < difference_.size(); ++i)
        if (taken(int(i))) taken_.push_back(difference_[i]);
    symmetric_difference(best.faults, taken_, difference_);
    best.faults.swap(difference_);
    return flips_output(taken_);
}

}  // namespace relay
