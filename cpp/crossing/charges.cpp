#include "charges.h"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstdlib>

namespace crossing {
namespace {

constexpr int most_cells = 4096;
constexpr Cell steps[] = {{1, 0}, {-1, 0}, {0, 1}, {0, -1}};

using Bits = std::vector<uint64_t>;

int extent(const std::vector<Cell>& cells, int axis) {
    const auto before = [&](Cell a, Cell b) { return a[axis] < b[axis]; };
    const auto [low, high] = std::minmax_element(cells.begin(), cells.end(), before);
    return (*high)[axis] - (*low)[axis];
}

// The cells around the origin, numbered from the nearest, and the span of the syndromes among them.
class Window {
  public:
    explicit Window(Cell radius) : radius_(radius) {
        for (int i = -radius[0]; i <= radius[0]; ++i)
            for (int j = -radius[1]; j <= radius[1]; ++j) cells.push_back({i, j});
        const auto reach = [&](Cell c) { return std::max(std::abs(c[0]) * radius[1], std::abs(c[1]) * radius[0]); };
        std::stable_sort(cells.begin(), cells.end(), [&](Cell a, Cell b) { return reach(a) < reach(b); });
        numbers_.resize(cells.size());
        rows_.resize(cells.size());
        for (size_t n = 0; n < cells.size(); ++n) numbers_[place(cells[n])] = int(n);
    }

    bool holds(Cell c) const { return std::abs(c[0]) <= radius_[0] && std::abs(c[1]) <= radius_[1]; }

    void add_translates(const std::vector<Cell>& syndrome) {
        std::vector<Cell> moved(syndrome.size());
        for (const Cell at : cells) {
            for (size_t n = 0; n < moved.size(); ++n)
                moved[n] = {syndrome[n][0] - syndrome[0][0] + at[0], syndrome[n][1] - syndrome[0][1] + at[1]};
            if (!std::all_of(moved.begin(), moved.end(), [&](Cell c) { return holds(c); })) continue;
            if (const auto rest = reduced(moved); !rest.empty()) rows_[rest[0]] = bits_of(rest);
        }
    }

    // The numbers of the nearest cells that have the same charge as these, the highest first.
    std::vector<int> reduced(const std::vector<Cell>& set) const {
        std::vector<int> numbers;
        for (const Cell cell : set) numbers.push_back(numbers_[place(cell)]);
        Bits bits = bits_of(numbers);
        numbers.clear();
        for (int word = int(bits.size()) - 1; word >= 0; --word)
            while (bits[word]) {
                const int top = word * 64 + 63 - std::countl_zero(bits[word]);
                if (rows_[top].empty()) {
                    numbers.push_back(top);
                    bits[word] ^= uint64_t{1} << top % 64;
                } else {
                    for (int w = 0; w <= word; ++w) bits[w] ^= rows_[top][w];
                }
            }
        return numbers;
    }

    std::vector<Cell> cells;

  private:
    int place(Cell c) const { return (c[0] + radius_[0]) * (2 * radius_[1] + 1) + c[1] + radius_[1]; }

    Bits bits_of(const std::vector<int>& numbers) const {
        Bits bits((cells.size() + 63) / 64);
        for (int n : numbers) bits[n / 64] ^= uint64_t{1} << n % 64;
        return bits;
    }

    Cell radius_;
    std::vector<int> numbers_;
    std::vector<Bits> rows_;  // an echelon basis, by highest bit
};

}  // namespace

Charges::Charges(const std::vector<Cell>& f, const std::vector<Cell>& g) {
    for (int margin = 2; margin <= 8 && !f.empty() && !g.empty(); margin *= 2) {
        const Cell radius{(extent(f, 0) + extent(g, 0)) / 2 + margin, (extent(f, 1) + extent(g, 1)) / 2 + margin};
        if (int64_t(2 * radius[0] + 1) * (2 * radius[1] + 1) > most_cells) break;
        if (solve(f, g, radius)) return;
    }
    moved_ = {};
    known_ = {{Cell{0, 0}, Charge{}}};
}

// Collect the cells to which the origin reduces, then those to which their neighbours reduce, and so
// on. If that ends inside the window, the span of those cells is closed under every translation,
// and so it is the whole ring.
bool Charges::solve(const std::vector<Cell>& f, const std::vector<Cell>& g, Cell radius) {
    Window window(radius);
    window.add_translates(f);
    window.add_translates(g);
    std::vector<int> basis;
    const auto charge_of = [&](Cell cell) {
        Charge charge;
        for (int number : window.reduced({cell})) {
            const size_t place = std::find(basis.begin(), basis.end(), number) - basis.begin();
            if (place == basis.size()) basis.push_back(number);
            if (place < most_logicals) charge.set(place);
        }
        return charge;
    };
    moved_ = {};
    known_ = {{Cell{0, 0}, charge_of({0, 0})}};
    for (size_t n = 0; n < basis.size(); ++n)
        for (int s = 0; s < 4; ++s) {
            const Cell from = window.cells[basis[n]], to{from[0] + steps[s][0], from[1] + steps[s][1]};
            if (!window.holds(to) || basis.size() > most_logicals) return false;
            moved_[s].push_back(charge_of(to));
        }
    return true;
}

const Charge& Charges::of(Cell cell) {
    if (const auto found = known_.find(cell); found != known_.end()) return found->second;
    const int s = cell[0] ? cell[0] < 0 : 2 + (cell[1] < 0);
    const Charge& nearer = of({cell[0] - steps[s][0], cell[1] - steps[s][1]});
    Charge charge;
    for (int n = 0; n < dimension(); ++n)
        if (nearer[n]) charge ^= moved_[s][n];
    return known_[cell] = charge;
}

}  // namespace crossing
