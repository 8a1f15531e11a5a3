// Relay-BP over a batch of shots: which lane runs which leg of which shot, and when a shot is done.
#pragma once

#include <functional>

#include "common/isa.h"
#include "relay/graph.h"

namespace relay {

struct Settings {
    int first_iterations, leg_iterations, legs;
    int trusted_iterations, solutions;
    int first_strength, low_strength, high_strength;  // In 128ths.
    int message_limit, message_scale;
    uint64_t seed;
};

// One shot a row, least significant bit first. Bit i of a syndrome is check i.
struct Batch {
    size_t shots;
    const uint8_t* syndromes;
    uint8_t* outputs;
};

// Calls `poll` every few milliseconds, which may throw to stop the work.
void decode(const Graph& graph, const Settings& settings, Isa isa, const Batch& batch,
            const std::function<void()>& poll);

}  // namespace relay
