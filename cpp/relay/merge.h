// Combining two guesses at a shot's faults into one that is no worse than either.
#pragma once

#include "relay/graph.h"

namespace relay {

struct Guess {
    Faults faults;
    std::vector<int32_t> violated;  // The checks that these faults leave unexplained.
};

// The faults in which two guesses differ fall into clusters that share no check, so each cluster
// can be taken from either guess whatever is done with the others.
class Merger {
public:
    // The caller may change the weights between calls.
    Merger(const Graph& graph, const std::vector<int32_t>& weights);

    // What happened to the observables. Clusters without a committed fault do not count.
    struct Outcome {
        bool changed;    // `best` predicts something new.
        bool disagrees;  // `best` now predicts something other than `other` does.
    };

    // Takes from `other` each cluster that violates fewer checks, or as many at a lower weight.
    Outcome improve(Guess& best, const Faults& other);

private:
    struct Cluster {
        int32_t parent;
        int32_t violations;  // The change from taking the cluster, like the weight.
        int64_t weight;
        bool committed;
    };
    struct Check {
        int32_t cluster = -1;
        bool flipped = false, violated = false;
    };

    int root(int cluster);
    void find_clusters(const Faults& other);
    bool taken(int member);
    bool flips_observable(bool among_taken);

    const Graph& graph_;
    const std::vector<int32_t>& weights_;
    std::vector<Check> checks_;
    std::vector<Cluster> clusters_;
    std::vector<uint8_t> flipped_;
    std::vector<int32_t> touched_;
    Faults difference_, taken_;
};

}  // namespace relay
