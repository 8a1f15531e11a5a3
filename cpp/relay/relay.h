// Relay-BP over a batch of shots: the quick stages, and then the legs.
#pragma once

#include "relay/batch.h"
#include "relay/lanes.h"

namespace relay {

// With no legs, only the shots that one or two faults explain are answered, and the others count one leg.
void decode(const Graph& graph, const Settings& settings, Isa isa, const Batch& batch, Poller& poller);

}  // namespace relay
