// The shots of one call, and where their answers go.
#pragma once

#include "relay/graph.h"

namespace relay {

// One shot a row, least significant bit first. Check c is bit `first_detector + c`. Each committed
// fault of a shot's answer flips its observables in place, and its checks if a window follows.
struct Batch {
    size_t shots;
    uint8_t* detectors;
    size_t detector_bytes, first_detector;
    uint8_t* observables;
    size_t observable_bytes;
    // Optional. In shot i, fault reweighted[i][j] has the weight new_weights[reweighted.starts[i] + j].
    const Rows* reweighted = nullptr;
    std::span<const int32_t> new_weights{};
    // Optional. Receives a shot's number and a fault, for each committed fault of each answer.
    std::vector<int32_t>* solutions = nullptr;
    // Counts the legs that each shot runs to their end, up to 255. A quick answer has none.
    uint8_t* legs = nullptr;
};

// The shot's fired checks, in order, but for any that no fault flips. `room` needs `num_checks + 1` places.
std::span<const int32_t> read_fired(const Graph& graph, const Batch& batch, size_t shot, int32_t* room);

std::vector<NewWeight> own_weights(const Batch& batch, size_t shot);

void commit(const Graph& graph, const Batch& batch, size_t shot, const Faults& faults);

inline void count_legs(const Batch& batch, size_t shot, int legs) {
    batch.legs[shot] = uint8_t(std::min(batch.legs[shot] + legs, 255));
}

}  // namespace relay
