#include "relay/graph.h"

#include <algorithm>
#include <functional>
#include <numeric>
#include <stdexcept>

namespace relay {
namespace {

void require(bool condition, const char* message) {
    if (!condition) throw std::invalid_argument(message);
}

void require_rows(const Rows& rows, int count, int columns) {
    require(rows.size() == count && rows.starts.front() == 0 && size_t(rows.starts.back()) == rows.items.size() &&
                std::is_sorted(rows.starts.begin(), rows.starts.end()),
            "the row starts do not fit the rows");
    for (int i = 0; i < count; ++i) {
        const auto row = rows[i];
        require(row.empty() || (row.front() >= 0 && row.back() < columns &&
                                std::adjacent_find(row.begin(), row.end(), std::greater_equal{}) == row.end()),
                "a row must hold increasing positions within range");
    }
}

}  // namespace

Rows Rows::transposed(int columns) const {
    Rows result{std::vector<int32_t>(columns + 1), std::vector<int32_t>(items.size())};
    for (int column : items) ++result.starts[column + 1];
    std::partial_sum(result.starts.begin(), result.starts.end(), result.starts.begin());
    auto next = result.starts;
    for (int row = 0; row < size(); ++row)
        for (int column : (*this)[row]) result.items[next[column]++] = row;
    return result;
}

Graph::Graph(int num_checks, int num_committed, int num_observables, Rows checks, Rows observables,
             std::vector<int32_t> fine, std::vector<int8_t> coarse)
    : num_checks(num_checks),
      num_committed(num_committed),
      num_faults(int(fine.size())),
      num_observables(num_observables),
      checks_of(std::move(checks)),
      observables_of(std::move(observables)),
      weights(std::move(fine)),
      priors(std::move(coarse)) {
    require(num_checks >= 0 && num_observables >= 0 && priors.size() == weights.size(), "the sizes do not agree");
    require(num_faults < 1 << 26, "too many faults for the 32-bit offsets of a sweep");
    require_rows(checks_of, num_faults, num_checks);
    require_rows(observables_of, num_faults, num_observables);
    settled.resize(num_checks + 1);
    for (int fault = 0, last = 0; fault < num_faults; ++fault) {
        require(!checks_of[fault].empty() && checks_of[fault].back() >= last,
                "faults must be in order of their last check");
        last = checks_of[fault].back();
        ++settled[last + 1];
    }
    std::partial_sum(settled.begin(), settled.end(), settled.begin());
    faults_of = checks_of.transposed(num_checks);
    for (int check = 0; check < num_checks; ++check) {
        const auto faults = faults_of[check];
        if (faults.empty()) continue;
        max_check_degree = std::max(max_check_degree, int(faults.size()));
        max_open_span = std::max(max_open_span, faults.back() + 1 - settled[check]);
    }
}

}  // namespace relay
