#include "relay/merge.h"

#include <algorithm>
#include <iterator>
#include <utility>

namespace relay {
namespace {

void symmetric_difference(const Faults& a, const Faults& b, Faults& result) {
    result.clear();
    std::set_symmetric_difference(a.begin(), a.end(), b.begin(), b.end(), std::back_inserter(result));
}

}  // namespace

Merger::Merger(const Graph& graph, const std::vector<int32_t>& weights)
    : graph_(graph), weights_(weights), checks_(graph.num_checks), flipped_(graph.num_observables) {}

int Merger::root(int cluster) {
    while (clusters_[cluster].parent != cluster)
        cluster = clusters_[cluster].parent = clusters_[clusters_[cluster].parent].parent;
    return cluster;
}

// Cluster i starts as fault i of the difference, and roots hold their clusters' totals.
void Merger::find_clusters(const Faults& other) {
    clusters_.clear();
    for (int fault : difference_) {
        const int self = int(clusters_.size()), weight = weights_[fault];
        const bool added = std::binary_search(other.begin(), other.end(), fault);
        clusters_.push_back({self, 0, added ? weight : -weight, graph_.commits(fault)});
        for (int index : graph_.checks_of[fault]) {
            Check& check = checks_[index];
            check.flipped ^= true;
            if (check.cluster < 0) {
                check.cluster = self;
                if (!check.violated) touched_.push_back(index);
            } else if (const int joined = root(check.cluster); joined != self) {
                clusters_[joined].parent = self;
                clusters_[self].weight += clusters_[joined].weight;
                clusters_[self].committed |= clusters_[joined].committed;
            }
        }
    }
    for (int index : touched_)
        if (const Check& check = checks_[index]; check.flipped)
            clusters_[root(check.cluster)].violations += check.violated ? -1 : 1;
}

bool Merger::taken(int member) {
    const Cluster& cluster = clusters_[root(member)];
    return cluster.violations ? cluster.violations < 0 : cluster.weight < 0;
}

bool Merger::flips_observable(bool among_taken) {
    for (int i = 0; i < int(difference_.size()); ++i)
        if (clusters_[root(i)].committed && taken(i) == among_taken)
            for (int observable : graph_.observables_of[difference_[i]]) flipped_[observable] ^= 1;
    bool flips = false;
    for (int fault : difference_)
        for (int observable : graph_.observables_of[fault]) flips |= std::exchange(flipped_[observable], 0);
    return flips;
}

Merger::Outcome Merger::improve(Guess& best, const Faults& other) {
    symmetric_difference(best.faults, other, difference_);
    touched_ = best.violated;
    for (int check : best.violated) checks_[check].violated = true;
    find_clusters(other);
    const Outcome outcome{flips_observable(true), flips_observable(false)};

    best.violated.clear();
    for (int index : touched_) {
        const Check check = std::exchange(checks_[index], {});
        if (check.violated != (check.flipped && taken(check.cluster))) best.violated.push_back(index);
    }
    taken_.clear();
    for (int i = 0; i < int(difference_.size()); ++i)
        if (taken(i)) taken_.push_back(difference_[i]);
    symmetric_difference(best.faults, taken_, difference_);
    best.faults.swap(difference_);
    return outcome;
}

}  // namespace relay
