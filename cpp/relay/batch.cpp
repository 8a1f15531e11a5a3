#include "relay/batch.h"

#include <algorithm>
#include <cstring>

#include "relay/bits.h"

namespace relay {
namespace {

static_assert(std::endian::native == std::endian::little, "a row's bytes are read eight at a time");

void flip(uint8_t* row, size_t bit) { row[bit / 8] ^= uint8_t(1 << bit % 8); }

}  // namespace

void read_fired(const Graph& graph, const Batch& batch, size_t shot, std::vector<int32_t>& fired) {
    const uint8_t* row = batch.detectors + shot * batch.detector_bytes;
    const size_t first = batch.first_detector, end = (first + graph.num_checks + 7) / 8;
    fired.clear();
    for (size_t byte = first / 8; byte < end; byte += 8) {
        uint64_t word = 0;
        if (byte + 8 <= end)
            std::memcpy(&word, row + byte, 8);
        else
            for (size_t i = 0; byte + i < end; ++i) word |= uint64_t{row[byte + i]} << 8 * i;
        for_each_bit(word, [&](int bit) {
            const int check = int(8 * byte + bit - first);
            if (check >= 0 && check < graph.num_checks && !graph.faults_of[check].empty()) fired.push_back(check);
        });
    }
}

void commit(const Graph& graph, const Batch& batch, size_t shot, const Faults& faults) {
    uint8_t* detectors = batch.detectors + shot * batch.detector_bytes;
    uint8_t* observables = batch.observables + shot * batch.observable_bytes;
    // Only a later window has any use for the checks.
    const bool is_last = graph.num_committed == graph.num_checks;
    for (int fault : faults) {
        if (!is_last) {
            if (!graph.commits(fault)) continue;
            for (int check : graph.checks_of[fault]) flip(detectors, batch.first_detector + check);
        }
        for (int observable : graph.observables_of[fault]) flip(observables, observable);
        if (batch.solutions) batch.solutions->insert(batch.solutions->end(), {int32_t(shot), fault});
    }
}

}  // namespace relay
