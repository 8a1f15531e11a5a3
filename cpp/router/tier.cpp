#include "router/tier.h"

#include <algorithm>
#include <cstdlib>
#include <limits>
#include <utility>

namespace router {
namespace {

constexpr uint8_t kTrace = 1, kPad = 2;
constexpr int32_t kUnreached = std::numeric_limits<int32_t>::max();
constexpr size_t kVisitsPerPoll = 1 << 20;
constexpr size_t kPocketVisits = 2048;

// round(numerator / denominator), halves away from zero, for a positive denominator.
int rounded(int64_t numerator, int64_t denominator) {
    const auto size = static_cast<int>((2 * std::abs(numerator) + denominator) / (2 * denominator));
    return numerator < 0 ? -size : size;
}

int pieces(const Path& path) {
    int count = 1;
    for (size_t i = 1; i < path.size(); ++i) count += path[i].layer != path[i - 1].layer;
    return count;
}

}  // namespace

Tier::Tier(const TierRules& rules, std::span<const Qubit> qubits, Poll poll)
    : rules_(rules),
      poll_(std::move(poll)),
      obstacles_(2 * static_cast<size_t>(rules.width + 2) * (rules.height + 2), kTrace),
      // One step raises cost + estimate by at most twice its own cost.
      buckets_(2 * std::max(rules.diagonal_cost, rules.bump_cost) + 1) {
    for (int y = 0; y < rules.height; ++y) {
        std::fill_n(obstacles_.begin() + index(0, y, 0), 2 * rules.width, 0);
    }
    if (rules.layers == 2) cost_.assign(obstacles_.size(), kUnreached);
    for (const Qubit& qubit : qubits) reserve_pad(qubit);
}

Path Tier::route(const Qubit& from, const Qubit& to) {
    open_pad(from);
    open_pad(to);
    Path path = straight(from, to);
    if (path.empty() && rules_.layers == 2) path = maze(from, to);
    if (pieces(path) > rules_.max_pieces) path.clear();
    for (const Point& point : path) {
        if (in_pad(point, from) || in_pad(point, to)) continue;
        change_square(point.x, point.y, point.layer, rules_.clearance, [](uint8_t& cell) { cell |= kTrace; });
    }
    reserve_pad(from);
    reserve_pad(to);
    return path;
}

bool Tier::in_pad(const Point& point, const Qubit& qubit) const {
    const int distance = std::max(std::abs(point.x - qubit.x), std::abs(point.y - qubit.y));
    return point.layer == 0 && distance <= rules_.pad_radius;
}

template <typename Change>
void Tier::change_square(int x, int y, int layer, int radius, Change change) {
    for (int j = std::max(y - radius, 0); j <= std::min(y + radius, rules_.height - 1); ++j) {
        for (int i = std::max(x - radius, 0); i <= std::min(x + radius, rules_.width - 1); ++i) {
            change(obstacles_[index(i, j, layer)]);
        }
    }
}

void Tier::reserve_pad(const Qubit& qubit) {
    const int reach = rules_.pad_radius + rules_.clearance;
    for (int layer = 0; layer < qubit.pad_layers; ++layer) {
        change_square(qubit.x, qubit.y, layer, reach, [](uint8_t& cell) { cell += kPad; });
    }
}

void Tier::open_pad(const Qubit& qubit) {
    const int reach = rules_.pad_radius + rules_.clearance;
    for (int layer = 0; layer < qubit.pad_layers; ++layer) {
        change_square(qubit.x, qubit.y, layer, reach, [](uint8_t& cell) { cell -= kPad; });
    }
    // Only the qubit's own traces come this near, and inside its pad they are one conductor.
    change_square(qubit.x, qubit.y, 0, rules_.pad_radius, [](uint8_t& cell) { cell &= ~kTrace; });
}

Path Tier::straight(const Qubit& from, const Qubit& to) const {
    const int64_t dx = to.x - from.x, dy = to.y - from.y, steps = std::max(std::abs(dx), std::abs(dy));
    Path path{{from.x, from.y, 0}};
    for (int64_t step = 1; step <= steps; ++step) {
        const int x = from.x + rounded(step * dx, steps), y = from.y + rounded(step * dy, steps);
        Point last = path.back();
        if (!is_free(x, y, last.layer)) {
            last.layer ^= 1;
            if (rules_.layers == 1 || !is_free(last.x, last.y, last.layer) || !is_free(x, y, last.layer)) {
                return {};
            }
            path.push_back(last);
        }
        path.push_back({x, y, last.layer});
    }
    if (path.back().layer == 1) path.push_back({to.x, to.y, 0});
    return path;
}

Path Tier::maze(const Qubit& from, const Qubit& to) {
    // A short search from the far end finds it walled in without flooding the whole tier.
    const Outcome backward = search(to, from, kPocketVisits);
    if (backward == Outcome::kFound) return trace_back(from);
    if (backward == Outcome::kEnclosed) return {};
    if (search(from, to, std::numeric_limits<size_t>::max()) != Outcome::kFound) return {};
    Path path = trace_back(to);
    std::reverse(path.begin(), path.end());
    return path;
}

// A* with a ring of buckets for its queue. The estimate is the cost on an empty tier, which is consistent.
Tier::Outcome Tier::search(const Qubit& from, const Qubit& to, size_t max_visits) {
    for (int32_t cell : reached_) cost_[cell] = kUnreached;
    reached_.clear();
    for (auto& bucket : buckets_) bucket.clear();

    const int diagonal = rules_.diagonal_cost, bump = rules_.bump_cost, row = 2 * (rules_.width + 2);
    const int ring = static_cast<int>(buckets_.size()), goal = index(to.x, to.y, 0);
    const uint8_t* const obstacles = obstacles_.data();
    int32_t* const costs = cost_.data();
    const auto estimate = [&](int x, int y, int cell) {
        const int dx = std::abs(x - to.x), dy = std::abs(y - to.y);
        return dx + dy - (2 - diagonal) * std::min(dx, dy) + (cell & 1) * bump;
    };
    const int start = index(from.x, from.y, 0);
    int level = estimate(from.x, from.y, start), slot = 0;
    size_t waiting = 0;
    const auto offer = [&](int cell, int x, int y, int cost) {
        if (obstacles[cell] || cost >= costs[cell]) return;
        if (costs[cell] == kUnreached) reached_.push_back(cell);
        costs[cell] = cost;
        const int ahead = slot + cost + estimate(x, y, cell) - level;
        buckets_[ahead < ring ? ahead : ahead - ring].push_back(
            {cell, static_cast<int16_t>(x), static_cast<int16_t>(y)});
        ++waiting;
    };

    offer(start, from.x, from.y, 0);
    for (size_t visits = 0; waiting > 0;) {
        if (buckets_[slot].empty()) {
            ++level;
            slot = (slot + 1) % ring;
            continue;
        }
        const auto [cell, x, y] = buckets_[slot].back();
        buckets_[slot].pop_back();
        --waiting;
        const int cost = costs[cell];
        if (cost + estimate(x, y, cell) != level) continue;  // A cheaper way here was found since.
        if (cell == goal) return Outcome::kFound;
        if (++visits > max_visits) return Outcome::kUndecided;
        if (++visits_ % kVisitsPerPoll == 0) poll_();
        // Among equals the last offer is taken first, so ties go to diagonals, which use fewest cells.
        offer(cell ^ 1, x, y, cost + bump);
        offer(cell - 2, x - 1, y, cost + 1);
        offer(cell + 2, x + 1, y, cost + 1);
        offer(cell - row, x, y - 1, cost + 1);
        offer(cell + row, x, y + 1, cost + 1);
        offer(cell - row - 2, x - 1, y - 1, cost + diagonal);
        offer(cell - row + 2, x + 1, y - 1, cost + diagonal);
        offer(cell + row - 2, x - 1, y + 1, cost + diagonal);
        offer(cell + row + 2, x + 1, y + 1, cost + diagonal);
    }
    return Outcome::kEnclosed;
}

// A cheapest path from `end` to the last search's start, changing layer only where it must.
Path Tier::trace_back(const Qubit& end) const {
    static constexpr int kSteps[8][2] = {{1, 1}, {-1, 1}, {1, -1}, {-1, -1}, {1, 0}, {-1, 0}, {0, 1}, {0, -1}};
    Path path{{end.x, end.y, 0}};
    while (true) {
        const auto [x, y, layer] = path.back();
        const int cost = cost_[index(x, y, layer)];
        if (cost == 0) return path;
        Point next{x, y, layer ^ 1};
        for (const auto& [dx, dy] : kSteps) {
            if (cost_[index(x + dx, y + dy, layer)] == cost - (dx && dy ? rules_.diagonal_cost : 1)) {
                next = {x + dx, y + dy, layer};
                break;
            }
        }
        path.push_back(next);
    }
}

}  // namespace router
