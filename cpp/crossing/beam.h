// How far a few faults can carry a charge from the edge of a half plane of checks.
#pragma once

#include "charges.h"

namespace crossing {

constexpr int most_lit = 16;

using Detector = std::array<int, 3>;  // a check's cell, and the parity of the round
using Faults = std::vector<std::vector<Detector>>;  // one of each kind; the rest are its translates

// The checks lie on the lines normal·cell = 0, 1, 2, ... This returns the most lines found that
// `count` faults can cross unseen, while they leave a charge behind the edge. The search keeps `beam`
// sets of faults for each number of lit detectors up to `lit`, so the true figure may be higher.
int lines_crossed(Charges& charges, const Faults& faults, Cell normal, int count, int beam, int lit);

}  // namespace crossing
