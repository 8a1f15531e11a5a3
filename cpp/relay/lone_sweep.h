// A single layered sweep over new shots, for those so sparse that one is often enough.
//
// It starts as if each check had already sent a small message to all of its faults, which does about as
// much as a whole first sweep. Since no sweep follows, it keeps no messages, and only the marginals of
// the faults that it has begun and not settled. A ring of those stays in the cache.
#pragma once

#include <bit>

#include "relay/min_sum.h"

namespace relay {
namespace {

class LoneSweep {
public:
    explicit LoneSweep(const Graph& graph)
        : graph_(graph),
          marginals_(std::bit_ceil(unsigned(graph.max_open_span))),
          incoming_(graph.max_check_degree),
          first_messages_(graph.num_checks + 1) {}

    // `offsets` gives the place in bytes of each edge's fault. Returns the end of the decisions.
    OPERATION Decision* run(const SweepInput& input, const uint32_t* offsets, Decision* decision) {
        Slot *marginals = marginals_.data(), *incoming = incoming_.data(), *first = first_messages_.data();
        const size_t ring = marginals_.size() * sizeof(Slot) - 1;
        const auto* six_checks = graph_.six_checks.data();
        const bool has_further = graph_.max_fault_degree > 6;
        const int8_t* priors = graph_.priors.data();
        for (int check = 0; check < graph_.num_checks; ++check)
            first[check].bytes = select(to_mask(input.syndrome[check]), splat(-first_size), splat(first_size));
        for (int check = 0, begun = 0; check < graph_.num_checks; ++check) {
            const auto faults = graph_.faults_of[check];
            for (const int last = faults.empty() ? -1 : faults.back(); begun <= last; ++begun) {
                Bytes marginal = splat(priors[begun]);
                for (int other : six_checks[begun]) marginal = add(marginal, first[other].bytes);
                if (has_further)
                    for (int other : graph_.further_checks(begun)) marginal = add(marginal, first[other].bytes);
                at(marginals, begun * sizeof(Slot) & ring) = marginal;
            }
            const Bytes before = first[check].bytes, limit = splat(input.message_limit);
            Summary all{limit, limit, before};
#pragma GCC unroll 4
            for (size_t i = 0; i < faults.size(); ++i)
                all.take(incoming[i].bytes = subtract(at(marginals, offsets[i] & ring), before));
            const Bytes to_others = scaled(all.least, input.message_scale);
            const Bytes to_least = scaled(all.second, input.message_scale);
#pragma GCC unroll 4
            for (size_t i = 0; i < faults.size(); ++i) {
                const Bytes value = incoming[i].bytes;
                const Bytes size = select(equal(magnitude(value), all.least), to_least, to_others);
                at(marginals, offsets[i] & ring) = add(value, with_sign(size, all.parity ^ value));
            }
            offsets += faults.size();
            for (int fault = graph_.settled[check], end = graph_.settled[check + 1]; fault < end; ++fault)
                decision = decide(decision, fault, at(marginals, fault * sizeof(Slot) & ring));
        }
        return decision;
    }

private:
    // A fifth of the median prior. Much more, and the neighbours of a fault look as likely as it does.
    static constexpr int first_size = 4;

    const Graph& graph_;
    std::vector<Slot> marginals_, incoming_, first_messages_;
};

}  // namespace
}  // namespace relay
