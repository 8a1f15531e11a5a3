// Relay-BP over a batch of shots: which lane runs which leg of which shot, and when a shot is done.
#pragma once

#include "common/isa.h"
#include "relay/batch.h"
#include "relay/poller.h"

namespace relay {

struct Settings {
    int first_iterations, leg_iterations, legs;
    // A guess that satisfies the first `trusted_checks` this early in the first leg needs no support.
    int trusted_iterations, trusted_checks;
    // Otherwise each solution that predicts what the best does scores 1, each that does not costs
    // `dissent`, a new prediction starts from 0, and the shot ends at a score of `solutions`.
    int solutions, dissent;
    int osd_faults;  // How far elimination runs past its first solution. Negative for no elimination.
    int first_strength, low_strength, high_strength;  // In 128ths, between -127 and 127.
    int message_limit, message_scale, leak;
    int lone_sweep;  // Whether sparse shots try one before any leg.
    uint64_t seed;
};

// With no legs, only the shots that one or two faults explain are answered, and the others count one leg.
void decode(const Graph& graph, const Settings& settings, Isa isa, const Batch& batch, Poller& poller);

}  // namespace relay
