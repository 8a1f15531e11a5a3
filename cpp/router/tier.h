// Routing couplers, one after another, on one tier of a chip.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "router/poll.h"

namespace router {

struct Point {
    int32_t x, y, layer;
};

struct Qubit {
    int32_t x, y;
    int32_t pad_layers;  // Its pad occupies this many layers, from layer 0 up.
};

struct TierRules {
    int width, height;
    int layers;  // With one layer only straight lines are tried; with two, A* follows.
    int pad_radius, clearance, max_pieces;
    int diagonal_cost, bump_cost;  // An axis step costs 1, and a diagonal 1 or 2.
};

using Path = std::vector<Point>;

class Tier {
public:
    // Every pad must lie inside the grid and clear of the others.
    Tier(const TierRules& rules, std::span<const Qubit> qubits, Poll poll);

    // Lays a trace from one qubit to the other and returns it, or returns an empty path.
    Path route(const Qubit& from, const Qubit& to);

private:
    enum class Outcome { kFound, kEnclosed, kUndecided };
    struct Visit {
        int32_t cell;
        int16_t x, y;
    };

    int index(int x, int y, int layer) const { return ((y + 1) * (rules_.width + 2) + x + 1) * 2 + layer; }
    bool is_free(int x, int y, int layer) const { return obstacles_[index(x, y, layer)] == 0; }
    bool in_pad(const Point& point, const Qubit& qubit) const;
    template <typename Change>
    void change_square(int x, int y, int layer, int radius, Change change);
    void reserve_pad(const Qubit& qubit);
    void open_pad(const Qubit& qubit);

    Path straight(const Qubit& from, const Qubit& to) const;
    Path maze(const Qubit& from, const Qubit& to);
    Outcome search(const Qubit& from, const Qubit& to, size_t max_visits);
    Path trace_back(const Qubit& end) const;

    TierRules rules_;
    Poll poll_;
    // Bit 0: a trace is too near, or the cell is on the border that spares the search its bounds
    // checks. The other bits count the pads that are too near.
    std::vector<uint8_t> obstacles_;
    std::vector<int32_t> cost_;
    std::vector<int32_t> reached_;  // The cells whose cost the last search set.
    std::vector<std::vector<Visit>> buckets_;
    size_t visits_ = 0;
};

}  // namespace router
