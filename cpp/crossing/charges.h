// The charge of a set of checks on the endless plane: its class modulo the syndromes of errors.
//
// Read the cell (i,j) as the monomial x^i y^j. The two kinds of data qubit have the syndromes f and
// g, so charges form the ring GF(2)[x, 1/x, y, 1/y] / (f, g). Its dimension is the k of a patch
// without light logical operators.
#pragma once

#include <array>
#include <bitset>
#include <map>
#include <vector>

namespace crossing {

using Cell = std::array<int, 2>;

constexpr int most_logicals = 128;
using Charge = std::bitset<most_logicals>;

class Charges {
  public:
    Charges(const std::vector<Cell>& f, const std::vector<Cell>& g);

    // Zero also if the ring is infinite or past `most_logicals`, or too large a window would be needed.
    int dimension() const { return int(moved_[0].size()); }
    const Charge& of(Cell cell);

  private:
    bool solve(const std::vector<Cell>& f, const std::vector<Cell>& g, Cell radius);

    std::array<std::vector<Charge>, 4> moved_;  // each basis charge times x, 1/x, y and 1/y
    std::map<Cell, Charge> known_;
};

}  // namespace crossing
