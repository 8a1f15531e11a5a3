// Relay-BP on both sides of a model, with an effort that follows each shot's doubt.
#pragma once

#include "relay/batch.h"
#include "relay/class_sum.h"
#include "relay/doubt.h"

namespace relay {

struct JointDecoder {
    explicit JointDecoder(JointModel joint)
        : model(std::move(joint)),
          surprises{Surprise(*model.sides[0].blind), Surprise(*model.sides[1].blind)},
          sum_order(model.has_twin_sides ? std::nullopt : SumOrder::of(model)) {}

    JointModel model;
    std::array<Surprise, 2> surprises;
    std::optional<SumOrder> sum_order;  // If the model is narrow enough.
};

struct Effort {
    int max_chains;
    // The first side's quick answer may end a shot if no other can be lighter by more nats than this.
    int max_saving;
    // Whether rivals are often close, as at a small distance. Then fewer shots are confirmed, and chains
    // begin by seeking a rival; but solutions are quickly found, so a search may end sooner.
    bool is_close;
    uint64_t seed;
};

// The batch has the detectors of both sides, and its new weights replace those of the model. If there are
// `doubts`, each shot is searched further, and gets the logarithm of the odds that its answer is wrong.
void decode(const JointDecoder& decoder, const Effort& effort, Isa isa, const Batch& batch, double* doubts,
            Poller& poller);

}  // namespace relay
