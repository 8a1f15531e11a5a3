#include "beam.h"

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <stdexcept>
#include <utility>

namespace crossing {
namespace {

// A detector as one number, whose digits are its line, i, j and parity. Translating it is an addition,
// and sorting puts the lowest line first. `origin` keeps the digits i and j positive.
using Key = int64_t;
constexpr int digit = 16, line_shift = 2 * digit + 1;
constexpr Key bias = 1 << (digit - 1), origin = ((bias << digit) + bias) * 2;

Key offset_of(Cell c, Cell normal) {
    return (((Key(normal[0] * c[0] + normal[1] * c[1]) << digit) + c[0]) * (1 << digit) + c[1]) * 2;
}
int line_of(Key key) { return int(key >> line_shift); }
Cell cell_of(Key key) {
    return {int((key >> (digit + 1) & (2 * bias - 1)) - bias), int((key >> 1 & (2 * bias - 1)) - bias)};
}

struct Set {
    int size = 0, score = 0;  // the lit detectors, and the sum of their lines
    Key lit[most_lit];
    Charge behind;
};

class Beam {
  public:
    Beam(Charges& charges, size_t width, int lit) : charges_(charges), width_(width), largest_(lit) {}

    // Keep the set with one more fault, if it is among the furthest of its size.
    void offer(const Set& parent, const std::vector<Key>& fault, Key offset) {
        const Key *own = parent.lit, *own_end = own + parent.size;
        const Key *added = fault.data(), *added_end = added + fault.size();
        while (added != added_end && *added + offset < 0) ++added;
        const Key* first_seen = added;
        int size = 0, score = 0;
        const auto light = [&](Key key) {
            lit_[size++] = key;
            score += line_of(key);
        };
        while ((own != own_end || added != added_end) && size <= largest_) {
            if (added == added_end || (own != own_end && *own < *added + offset)) light(*own++);
            else if (own == own_end || *own > *added + offset) light(*added++ + offset);
            else ++own, ++added;
        }
        if (size == 0 || size > largest_) return;
        auto& kept = sets[size];
        const bool wanted = kept.size() < width_ || score > kept.back().score;
        if (!wanted && line_of(lit_[0]) <= furthest) return;
        Set set{size, score, {}, parent.behind};
        for (const Key* unseen = fault.data(); unseen != first_seen; ++unseen)
            set.behind ^= charges_.of(cell_of(*unseen + offset));
        // Without a charge the set is a piece of a stabiliser, however far it reaches.
        if (set.behind.none()) return;
        furthest = std::max(furthest, line_of(lit_[0]));
        std::copy_n(lit_, size, set.lit);
        auto place = kept.begin();
        for (; place != kept.end() && place->score >= score; ++place)
            if (place->score == score && is_translate(*place, set)) return;
        kept.insert(place, set);
        if (kept.size() > width_) kept.pop_back();
    }

    std::array<std::vector<Set>, most_lit + 1> sets;
    int furthest = 0;

  private:
    static bool is_translate(const Set& a, const Set& b) {
        const Key offset = a.lit[0] - b.lit[0];
        return offset % 2 == 0 && std::equal(a.lit, a.lit + a.size, b.lit, [&](Key p, Key q) { return p - q == offset; });
    }

    Charges& charges_;
    size_t width_;
    int largest_;
    Key lit_[most_lit + 1];
};

Cell on_next_line(Cell normal) {
    const int reach = std::max(std::abs(normal[0]), std::abs(normal[1]));
    for (int i = -reach; i <= reach; ++i)
        for (int j = -reach; j <= reach; ++j)
            if (normal[0] * i + normal[1] * j == 1) return {i, j};
    throw std::invalid_argument("the normal must be a primitive vector");
}

}  // namespace

int lines_crossed(Charges& charges, const Faults& faults, Cell normal, int count, int beam, int lit) {
    if (beam < 1 || lit > most_lit) throw std::invalid_argument("the beam is empty, or its sets too large");
    if (count < 1) return 0;
    const Key up = offset_of(on_next_line(normal), normal);
    std::vector<std::vector<Key>> kinds;
    Beam next(charges, beam, lit);
    for (const auto& fault : faults) {
        if (fault.empty()) continue;
        auto& keys = kinds.emplace_back();
        for (const auto [i, j, parity] : fault) keys.push_back(origin + offset_of({i, j}, normal) + parity);
        std::sort(keys.begin(), keys.end());
        for (int line = line_of(keys.front()) + 1; line <= line_of(keys.back()); ++line) next.offer({}, keys, -line * up);
    }
    // Some further fault must clear the lowest lit detector, so only those that do are tried.
    for (int used = 1; used < count; ++used) {
        const auto parents = std::exchange(next.sets, {});
        for (const auto& of_one_size : parents)
            for (const Set& parent : of_one_size)
                for (const auto& keys : kinds)
                    for (const Key key : keys)
                        if (const Key offset = parent.lit[0] - key; offset % 2 == 0) next.offer(parent, keys, offset);
    }
    return next.furthest;
}

}  // namespace crossing
