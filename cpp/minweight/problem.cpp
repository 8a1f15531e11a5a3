#include "problem.h"

#include <algorithm>
#include <bit>
#include <functional>
#include <numeric>
#include <random>
#include <stdexcept>
#include <tuple>
#include <utility>

namespace minweight {
namespace {

void require(bool holds, const char* message) {
    if (!holds) throw std::invalid_argument(message);
}

bool increasing(std::span<const int32_t> numbers) {
    return std::adjacent_find(numbers.begin(), numbers.end(), std::greater_equal()) == numbers.end();
}

void require_lists(const Lists& lists, int limit) {
    const auto& starts = lists.starts;
    require(!starts.empty() && starts[0] == 0 && size_t(starts.back()) == lists.items.size() &&
                std::is_sorted(starts.begin(), starts.end()),
            "starts must rise from 0 to the number of items");
    for (int item : lists.items) require(item >= 0 && item < limit, "an item is out of range");
    for (int i = 0; i < lists.size(); ++i) require(increasing(lists[i]), "each list must increase");
}

bool cancel(const Lists& lists, std::span<const int32_t> chosen) {
    std::vector<int32_t> all;
    for (int i : chosen) all.insert(all.end(), lists[i].begin(), lists[i].end());
    std::sort(all.begin(), all.end());
    for (size_t i = 0; i < all.size(); i += 2)
        if (i + 1 == all.size() || all[i] != all[i + 1]) return false;
    return true;
}

// The hash of column a plus column b, or of a alone if b is negative.
struct Sum {
    uint64_t hash;
    int32_t a, b;
};

// Long ranges are split by the hash's bits, from `bit` down, so that no step goes long without a poll.
void sort_by_hash(Sum* begin, Sum* end, int bit, const Poll& poll) {
    poll();
    if (end - begin < 1 << 20 || bit < 0)
        return std::sort(begin, end, [](const Sum& x, const Sum& y) {
            return std::tie(x.hash, x.a, x.b) < std::tie(y.hash, y.a, y.b);  // the same with any library
        });
    Sum* middle = std::partition(begin, end, [bit](const Sum& sum) { return !(sum.hash >> bit & 1); });
    sort_by_hash(begin, middle, bit - 1, poll);
    sort_by_hash(middle, end, bit - 1, poll);
}

// For each column, a hash that is linear in what it flips.
std::vector<uint64_t> column_hashes(const Problem& problem) {
    std::vector<uint64_t> hashes(problem.columns());
    std::mt19937_64 random;
    for (const Lists* lists : {&problem.rows_of, &problem.observables_of}) {
        std::vector<uint64_t> keys;
        for (int c = 0; c < problem.columns(); ++c)
            for (size_t item : (*lists)[c]) {
                while (keys.size() <= item) keys.push_back(random());
                hashes[c] ^= keys[item];
            }
    }
    return hashes;
}

// Every column, and every two that share a row, sorted by hash. Unless `all`, two are listed only if
// their hash ends like that of some column, which is so for about one in a hundred by chance.
std::vector<Sum> short_sums(const Problem& problem, bool all, const Poll& poll) {
    const std::vector<uint64_t> hashes = column_hashes(problem);
    std::vector<bool> is_listed(std::bit_ceil(128 * hashes.size()), all);
    const uint64_t ending = is_listed.size() - 1;
    for (uint64_t hash : hashes) is_listed[hash & ending] = true;
    std::vector<Sum> sums;
    std::vector<int32_t> paired_with(problem.columns(), -1);
    for (int a = 0; a < problem.columns(); ++a) {
        if (a % 256 == 0) poll();
        sums.push_back({hashes[a], a, -1});
        for (int row : problem.rows_of[a])
            for (int b : problem.column_list[row]) {
                if (b >= a) break;
                if (is_listed[(hashes[a] ^ hashes[b]) & ending] && std::exchange(paired_with[b], a) != a)
                    sums.push_back({hashes[a] ^ hashes[b], a, b});
            }
    }
    sort_by_hash(sums.data(), sums.data() + sums.size(), 63, poll);
    return sums;
}

}  // namespace

void require_columns(int rows, const Lists& rows_of, const Lists& observables_of) {
    require(rows >= 0, "rows must not be negative");
    require_lists(rows_of, rows);
    require_lists(observables_of, 1 << 24);
    require(observables_of.size() == rows_of.size(), "rows and observables must be given for the same columns");
}

Problem::Problem(int rows, Lists rows_of_, Lists observables_of_, std::vector<int32_t> roots_)
    : rows(rows),
      rows_of(std::move(rows_of_)),
      observables_of(std::move(observables_of_)),
      roots(std::move(roots_)) {
    require_columns(rows, rows_of, observables_of);
    require(roots.empty() ? columns() == 0 : roots[0] == 0 && roots.back() < columns() && increasing(roots),
            "roots must rise from column 0");
    columns_of = ColumnSets(rows, columns());
    auto& starts = column_list.starts;
    starts.assign(rows + 1, 0);
    for (int row : rows_of.items) ++starts[row];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    column_list.items.resize(rows_of.items.size());
    for (int c = columns() - 1; c >= 0; --c)
        for (int row : rows_of[c]) {
            columns_of.insert(row, c);
            column_list.items[--starts[row]] = c;
        }
    for (int c = 0; c < columns(); ++c) {
        heaviest = std::max(heaviest, int(rows_of[c].size()));
        int first = c, last = c;
        for (int row : rows_of[c]) {
            first = std::min(first, column_list[row].front());
            last = std::max(last, column_list[row].back());
        }
        neighbours.push_back({first, last});
    }
    require(heaviest < 1 << 16, "a column has too many rows");
}

bool Problem::flips_observable(std::span<const int32_t> chosen) const {
    return !cancel(observables_of, chosen);
}

// Rank solutions by weight, then by their number of columns in orbit 0, in orbit 1, and so on.
// Symmetries keep the rank, so the search need only reach a solution of the lowest rank. That one
// never holds two columns whose sum, observables included, is one column or two of lower rank:
// exchanging them would lower its rank. Such a pair is redundant. Hashes only propose these sums,
// and each is checked exactly.
void Problem::find_redundant_pairs(bool all, const Poll& poll) {
    ColumnSets found(columns(), columns());
    const auto mark = [&](int a, int b) {
        found.insert(a, b);
        found.insert(b, a);
    };
    std::vector<int32_t> orbit(columns());
    for (int c = 0, i = 0; c < columns(); ++c) {
        i += size_t(i + 1) < roots.size() && roots[i + 1] == c;
        orbit[c] = i;
    }
    const auto compare = [&](int a, int b, int c, int d) {
        const auto first = std::minmax(orbit[a], orbit[b]), second = std::minmax(orbit[c], orbit[d]);
        if (first < second) mark(a, b);
        if (second < first) mark(c, d);
    };
    const auto exchange = [&](std::vector<int32_t> set) {
        std::erase(set, -1);
        std::sort(set.begin(), set.end());
        if (!increasing(set) || !cancel(rows_of, set) || flips_observable(set)) return;
        if (set.size() == 4) {
            compare(set[0], set[1], set[2], set[3]);
            compare(set[0], set[2], set[1], set[3]);
            compare(set[0], set[3], set[1], set[2]);
            return;
        }
        for (size_t i = 0; i < set.size(); ++i)
            for (size_t j = 0; j < i; ++j) mark(set[i], set[j]);
    };
    constexpr size_t most_partners = 16;  // keeps degenerate problems from taking quadratic time
    const std::vector<Sum> sums = short_sums(*this, all, poll);
    for (size_t i = 0; i < sums.size(); ++i) {
        if (i % 8192 == 0) poll();
        for (size_t j = i + 1; j < sums.size() && j <= i + most_partners && sums[j].hash == sums[i].hash; ++j)
            exchange({sums[i].a, sums[i].b, sums[j].a, sums[j].b});
    }
    redundant_with = std::move(found);
}

}  // namespace minweight
