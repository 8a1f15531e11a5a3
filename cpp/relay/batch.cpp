#include "relay/batch.h"

#include <algorithm>
#include <cstring>

#include "relay/bits.h"

namespace relay {
namespace {

static_assert(std::endian::native == std::endian::little, "a row's bytes are read eight at a time");

void flip(uint8_t* row, size_t bit) { row[bit / 8] ^= uint8_t(1 << bit % 8); }

}  // namespace

std::span<const int32_t> read_fired(const Graph& graph, const Batch& batch, size_t shot, int32_t* room) {
    const uint8_t* row = batch.detectors + shot * batch.detector_bytes;
    const size_t first = batch.first_detector, end = (first + graph.num_checks + 7) / 8;
    int32_t* fired = room;
    for (size_t i = 0; i < graph.used.size(); ++i) {
        const size_t start = i * Graph::checks_per_word, byte = (first + start) / 8;
        uint64_t word = 0;
        if (byte + 8 <= end)
            std::memcpy(&word, row + byte, 8);
        else
            for (size_t j = 0; byte + j < end; ++j) word |= uint64_t{row[byte + j]} << 8 * j;
        fired = list_bits<6>(word >> first % 8 & graph.used[i], int32_t(start), fired);
    }
    return {room, fired};
}

std::vector<NewWeight> own_weights(const Batch& batch, size_t shot) {
    std::vector<NewWeight> weights;
    if (const Rows* rows = batch.reweighted)
        for (int i = rows->starts[shot]; i < rows->starts[shot + 1]; ++i)
            weights.push_back({rows->items[i], batch.new_weights[i]});
    return weights;
}

void commit(const Graph& graph, const Batch& batch, size_t shot, const Faults& faults) {
    uint8_t* detectors = batch.detectors + shot * batch.detector_bytes;
    uint8_t* observables = batch.observables + shot * batch.observable_bytes;
    // Only a later window has any use for the checks.
    const bool is_last = graph.num_committed == graph.num_checks;
    uint64_t flips = 0;
    for (int fault : faults) {
        if (!is_last) {
            if (!graph.commits(fault)) continue;
            for (int check : graph.checks_of[fault]) flip(detectors, batch.first_detector + check);
        }
        if (graph.flips.empty())
            for (int observable : graph.observables_of[fault]) flip(observables, observable);
        else
            flips ^= graph.flips[fault];
        if (batch.solutions) batch.solutions->insert(batch.solutions->end(), {int32_t(shot), fault});
    }
    for (; flips; flips >>= 8) *observables++ ^= uint8_t(flips);
}

}  // namespace relay
