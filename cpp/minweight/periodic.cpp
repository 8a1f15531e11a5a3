#include "periodic.h"

#include <algorithm>
#include <bit>
#include <numeric>
#include <stdexcept>
#include <unordered_map>

namespace minweight {
namespace {

constexpr int most_cells = 512;

int count(Cells cells) {
    if (std::min(cells.width, cells.height) < 1 || int64_t(cells.width) * cells.height > most_cells)
        throw std::invalid_argument("a torus must have 1 to 512 cells");
    return cells.width * cells.height;
}

int modulo(int64_t a, int b) { return int((a % b + b) % b); }

int cell_at(Cells cells, int64_t x, int64_t y) {
    const int row = modulo(y, cells.height);
    return row * cells.width + modulo(x - (y - row) / cells.height * cells.twist, cells.width);
}

template <int Words>
struct Bits {
    uint64_t words[Words] = {};

    void flip(int bit) { words[bit / 64] ^= uint64_t{1} << bit % 64; }
    bool operator[](int bit) const { return words[bit / 64] >> bit % 64 & 1; }
    void operator^=(const Bits& other) {
        for (int i = 0; i < Words; ++i) words[i] ^= other.words[i];
    }
    int top() const {
        for (int i = Words - 1; i >= 0; --i)
            if (words[i]) return 64 * i + 63 - std::countl_zero(words[i]);
        return -1;
    }
};

template <int Words>
struct Echelon {
    std::vector<Bits<Words>> basis;  // by top bit; zero where there is no pivot

    explicit Echelon(int size) : basis(size) {}
    bool has_pivot(int bit) const { return basis[bit][bit]; }
    bool insert(Bits<Words> vector) {
        for (int top; (top = vector.top()) >= 0; vector ^= basis[top])
            if (!has_pivot(top)) {
                basis[top] = vector;
                return true;
            }
        return false;
    }
};

// The rank of the check matrix is that of its columns, the translates of two vectors. Once a
// translate along x adds nothing, the span is closed under that shift, and likewise along y.
template <int Words>
int rank(Cells cells, const Visits& check) {
    Echelon<Words> span(count(cells));
    std::vector<std::array<int, 2>> terms;
    int rank = 0;
    for (int side : {0, 1})
        for (int y = 0; y < cells.height; ++y) {
            terms.clear();
            for (const auto& [a, b, own_side] : check) {
                if (own_side != side) continue;
                const int cell = cell_at(cells, a, int64_t(b) + y), column = cell % cells.width;
                terms.push_back({cell - column, column});
            }
            int x = 0;
            for (; x < cells.width; ++x) {
                Bits<Words> vector;
                for (auto& [row_start, column] : terms) {
                    vector.flip(row_start + column);
                    column = column + 1 == cells.width ? 0 : column + 1;
                }
                if (!span.insert(vector)) break;
            }
            if (x == 0) break;
            rank += x;
        }
    return rank;
}

int dependent_on(Cells cells, const Visits& check) {
    const int size = count(cells);
    return size - (size <= 64 ? rank<1> : size <= 128 ? rank<2> : rank<most_cells / 64>)(cells, check);
}

// The largest torus of odd size that this one wraps onto.
Cells odd_part(Cells cells) {
    while (cells.width % 2 == 0) cells.width /= 2;
    cells.twist = modulo(cells.twist, cells.width);
    for (; cells.height % 2 == 0; cells.height /= 2) cells.twist = (cells.twist + cells.twist % 2 * cells.width) / 2;
    return cells;
}

// For each cell in turn, the data qubits that its check reads, in order.
struct Translates {
    int size, steps;
    std::vector<int> qubits;

    Translates(Cells cells, const Visits& check) : size(count(cells)), steps(int(check.size())), qubits(size * steps) {
        for (int step = 0; step < steps; ++step)
            for (int y = 0; y < cells.height; ++y) {
                const auto [a, b, side] = check[step];
                const int first = cell_at(cells, a, int64_t(b) + y), until_wrap = cells.width - first % cells.width;
                for (int x = 0; x < cells.width; ++x)
                    qubits[(y * cells.width + x) * steps + step] =
                        2 * (first + x - (x < until_wrap ? 0 : cells.width)) + (side & 1);
            }
    }
    std::span<const int> operator[](int cell) const { return std::span(qubits).subspan(cell * steps, steps); }
};

// The observables that an error on each qubit flips: what is left of it, modulo the spreading
// checks, on the qubits that are pivots of neither kind of check.
template <int Words>
std::vector<Bits<Words>> observables(const Translates& detecting, const Translates& spreading) {
    const int n = 2 * detecting.size;
    Echelon<Words> trivial(n), detected(n);
    for (int cell = 0; cell < spreading.size; ++cell) {
        Bits<Words> vector;
        for (int qubit : spreading[cell]) vector.flip(qubit);
        trivial.insert(vector);
    }
    for (int cell = 0; cell < detecting.size; ++cell) {
        Bits<Words> vector;
        for (int qubit : detecting[cell])
            if (!trivial.has_pivot(qubit)) vector.flip(qubit);
        detected.insert(vector);
    }
    std::vector<Bits<Words>> flips(n);
    for (int qubit = 0, k = 0; qubit < n; ++qubit) {
        if (trivial.has_pivot(qubit)) {
            auto rest = trivial.basis[qubit];
            rest.flip(qubit);
            for (int lower; (lower = rest.top()) >= 0; rest.flip(lower)) flips[qubit] ^= flips[lower];
        } else if (!detected.has_pivot(qubit)) {
            flips[qubit].flip(k++);
        }
    }
    return flips;
}

template <int Words>
void append(Lists& lists, const Bits<Words>& bits) {
    for (int i = 0; i < Words; ++i)
        for (uint64_t word = bits.words[i]; word; word &= word - 1)
            lists.items.push_back(64 * i + std::countr_zero(word));
    lists.starts.push_back(int32_t(lists.items.size()));
}

template <int Words>
Problem build(Cells cells, const Visits& detecting_visits, const Visits& spreading_visits, bool circuit) {
    struct Column {
        Bits<Words> rows, observables;
    };
    const int size = count(cells), steps = int(detecting_visits.size());
    const Translates detecting(cells, detecting_visits), spreading(cells, spreading_visits);
    const auto flips = observables<Words>(detecting, spreading);

    // An error on a data qubit after `done` steps reaches the later detector of the checks that
    // have passed it, and the earlier detector of the rest.
    std::vector<int> reader(2 * size * steps, -1);  // the cell whose check reads a qubit at a step
    for (int cell = 0; cell < size; ++cell)
        for (int step = 0; step < steps; ++step) reader[detecting[cell][step] * steps + step] = cell;
    const auto add_error = [&](Column& column, int qubit, int done) {
        for (int step = 0; step < steps; ++step)
            if (const int cell = reader[qubit * steps + step]; cell >= 0) column.rows.flip(cell + (step < done ? size : 0));
        column.observables ^= flips[qubit];
    };

    std::vector<std::vector<Column>> orbits;
    const auto new_orbit = [&]() -> auto& { return orbits.emplace_back(size); };
    for (int side : {0, 1})
        for (int done = 0; done <= (circuit ? steps : 0); ++done) {
            if (done > 0 && detecting[0][done - 1] % 2 != side) continue;
            auto& orbit = new_orbit();
            for (int cell = 0; cell < size; ++cell) add_error(orbit[cell], 2 * cell + side, done);
        }
    if (circuit) {
        auto& measurements = new_orbit();
        for (int cell = 0; cell < size; ++cell)
            for (int layer : {0, size}) measurements[cell].rows.flip(cell + layer);
        // An error on a spreading check lands on the data it has yet to read. After the first
        // step or before the last, that equals one data error.
        std::vector<Column> hooks(size);
        for (int step = steps - 1; step >= 2; --step) {
            for (int cell = 0; cell < size; ++cell) add_error(hooks[cell], spreading[cell][step], step + 1);
            if (step < steps - 1) orbits.push_back(hooks);
        }
    }

    const auto weight = [](const std::vector<Column>& orbit) {
        int ones = 0;
        for (uint64_t word : orbit[0].rows.words) ones += std::popcount(word);
        return ones;
    };
    std::stable_sort(orbits.begin(), orbits.end(), [&](const auto& a, const auto& b) { return weight(a) > weight(b); });
    Lists rows_of, observables_of;
    std::vector<int32_t> roots;
    for (const auto& orbit : orbits) {
        roots.push_back(rows_of.size());
        for (const Column& column : orbit) {
            append(rows_of, column.rows);
            append(observables_of, column.observables);
        }
    }
    return Problem(circuit ? 2 * size : size, std::move(rows_of), std::move(observables_of), std::move(roots));
}

}  // namespace

// The checks are independent exactly when their two polynomials have no common root. Over GF(2)
// all roots of unity have odd order, so the odd part of a torus, which many share, decides that.
std::vector<int> dependent_checks(const Visits& check, const std::vector<std::array<int, 3>>& tori) {
    std::vector<int> counts;
    std::unordered_map<int, int> on_odd_torus;
    for (const auto& [width, height, twist] : tori) {
        const Cells cells{width, height, twist};
        const int size = count(cells);
        const Cells odd = odd_part(cells);
        const auto [known, is_new] = on_odd_torus.try_emplace(odd.width << 20 | odd.height << 10 | odd.twist);
        if (is_new) known->second = dependent_on(odd, check);
        counts.push_back(known->second == 0 || size % 2 ? known->second : dependent_on(cells, check));
    }
    return counts;
}

bool is_connected(Cells cells, const Visits& x_check, const Visits& z_check) {
    int components = 2 * count(cells);
    std::vector<int> parent(components);
    std::iota(parent.begin(), parent.end(), 0);
    const auto root = [&](int qubit) {
        while (parent[qubit] != qubit) qubit = parent[qubit] = parent[parent[qubit]];
        return qubit;
    };
    for (const Visits* check : {&x_check, &z_check}) {
        const Translates translates(cells, *check);
        const auto origin = translates[0];
        int first = -1;
        for (int step = 0; step < translates.steps && components > 1; ++step) {
            // A check does not act on a qubit that it reads an even number of times.
            if (std::count(origin.begin(), origin.end(), origin[step]) % 2 == 0) continue;
            if (first < 0) first = step;
            for (int cell = 0; cell < translates.size && step != first; ++cell) {
                const int a = root(translates[cell][first]), b = root(translates[cell][step]);
                components -= a != b;
                parent[b] = a;
            }
        }
        if (components == 1) return true;
    }
    return false;
}

Problem periodic_problem(Cells cells, const Visits& detecting, const Visits& spreading, bool circuit) {
    if (detecting.size() != spreading.size()) throw std::invalid_argument("the checks must take equally many steps");
    const int size = count(cells);
    return (size <= 64 ? build<2> : size <= 128 ? build<4> : build<most_cells / 32>)(cells, detecting, spreading, circuit);
}

}  // namespace minweight
