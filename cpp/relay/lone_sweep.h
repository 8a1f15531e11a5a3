// A single layered sweep over new shots, for those so sparse that one is often enough.
//
// It starts as if each check had already sent a small message to all of its faults, which does about as
// much as a whole first sweep. Since no sweep follows, it keeps no messages, and a fault's marginal needs
// a slot only from its first check to its last. So few slots stay in the cache.
#pragma once

#include "relay/min_sum.h"

namespace relay {
namespace {

class LoneSweep {
public:
    explicit LoneSweep(const Graph& graph)
        : graph_(graph),
          incoming_(graph.max_check_degree),
          first_messages_(graph.num_checks + 1),
          slots_(graph.num_faults) {
        std::vector<uint32_t> free;
        for (int check = 0; check < graph.num_checks; ++check) {
            for (int fault : graph.faults_of[check]) {
                if (const auto& six = graph.six_checks[fault]; six[0] == check) {
                    if (free.empty()) free.push_back(offset(marginals_.size())), marginals_.emplace_back();
                    starts_.push_back({fault, slots_[fault] = free.back(), graph.priors[fault], {}});
                    for (int i = 0; i < 5; ++i) starts_.back().others[i] = offset(six[i + 1]);
                    free.pop_back();
                }
                offsets_.push_back(slots_[fault]);
            }
            begun_.push_back(starts_.size());
            free.insert(free.end(), slots_.begin() + graph.settled[check], slots_.begin() + graph.settled[check + 1]);
        }
    }

    // Returns the end of the decisions.
    OPERATION Decision* run(const SweepInput& input, Decision* decision) {
        Slot *marginals = marginals_.data(), *incoming = incoming_.data(), *first = first_messages_.data();
        const uint32_t *offsets = offsets_.data(), *slots = slots_.data();
        const Start* start = starts_.data();
        const bool has_further = graph_.max_fault_degree > 6;
        for (int check = 0; check < graph_.num_checks; ++check)
            first[check].bytes = select(to_mask(input.syndrome[check]), splat(-first_size), splat(first_size));
        for (int check = 0; check < graph_.num_checks; ++check) {
            const size_t degree = graph_.faults_of[check].size();
            const Bytes before = first[check].bytes, limit = splat(input.message_limit);
            for (const Start* end = starts_.data() + begun_[check]; start != end; ++start) {
                Bytes marginal = add(splat(start->prior), before);
                for (uint32_t other : start->others) marginal = add(marginal, at(first, other));
                if (has_further)
                    for (int other : graph_.further_checks(start->fault)) marginal = add(marginal, first[other].bytes);
                at(marginals, start->slot) = marginal;
            }
            Summary all{limit, limit, before};
            size_t i = 0;
#pragma GCC unroll 2
            for (; i + 1 < degree; i += 2) {
                const Bytes a = subtract(at(marginals, offsets[i]), before);
                const Bytes b = subtract(at(marginals, offsets[i + 1]), before);
                all.take(incoming[i].bytes = a, incoming[i + 1].bytes = b);
            }
            if (i < degree) all.take(incoming[i].bytes = subtract(at(marginals, offsets[i]), before));
            const Bytes to_others = all.message(all.least, input.message_scale);
            const Bytes to_least = all.message(all.second, input.message_scale);
#pragma GCC unroll 4
            for (i = 0; i < degree; ++i) {
                const Bytes value = incoming[i].bytes;
                const Bytes message = select(equal(magnitude(value), all.least), to_least, to_others);
                at(marginals, offsets[i]) = add(value, with_sign(message, value));
            }
            offsets += degree;
            for (int fault = graph_.settled[check], end = graph_.settled[check + 1]; fault < end; ++fault)
                decision = decide(decision, fault, at(marginals, slots[fault]));
        }
        return decision;
    }

private:
    // What a fault needs at its first check. Slots and checks are given as offsets in bytes.
    struct Start {
        int32_t fault;
        uint32_t slot;
        int8_t prior;
        uint32_t others[5];
    };

    static uint32_t offset(size_t slot) { return uint32_t(slot * sizeof(Slot)); }

    // A fifth of the median prior. Much more, and the neighbours of a fault look as likely as it does.
    static constexpr int first_size = 4;

    const Graph& graph_;
    std::vector<Slot> marginals_, incoming_, first_messages_;
    std::vector<uint32_t> slots_, offsets_;  // By fault, and by edge.
    std::vector<Start> starts_;
    std::vector<size_t> begun_;  // By check, how many of those it and the checks before it take.
};

}  // namespace
}  // namespace relay
