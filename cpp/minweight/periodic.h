// Codes with two data qubits in each cell of a torus, written down from their two checks. A design
// search does this for millions of candidates.
#pragma once

#include <array>

#include "problem.h"

namespace minweight {

// Cells modulo (width, 0) and (twist, height). There may be at most 512.
struct Cells {
    int width, height, twist;
};

// The data qubits that the check of cell (0, 0) reads, in order: a cell's x and y, and 0 or 1.
using Visits = std::vector<std::array<int, 3>>;

// On each torus, how many of the check's translates are products of others. X's and Z's add up to k.
std::vector<int> dependent_checks(const Visits& check, const std::vector<std::array<int, 3>>& tori);

// Whether the Tanner graph of the X and Z checks together is connected.
bool is_connected(Cells cells, const Visits& x_check, const Visits& z_check);

// The problem of the errors that the `detecting` checks see, with translations as its symmetries.
// The checks must commute. For the code, a column is a data qubit. For the `circuit`, it is a
// fault in one round, and the rows are the detectors before and after that round.
Problem periodic_problem(Cells cells, const Visits& detecting, const Visits& spreading, bool circuit);

}  // namespace minweight
