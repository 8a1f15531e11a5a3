// The sweep itself. Each sweep_*.cpp defines LANES_TARGET and its vector operations, then includes
// this file: intrinsics inline only into functions that carry their target.
#pragma once

#include <bit>

#include "relay/sweep.h"

namespace relay {
namespace {

class LayeredSweeper final : public Sweeper {
public:
    explicit LayeredSweeper(const Graph& graph)
        : graph_(graph),
          marginals_(graph.num_faults),
          sums_(std::bit_ceil(unsigned(graph.max_open_span))),
          messages_(graph.faults_of.items.size()),
          incoming_(graph.max_check_degree),
          decisions_(graph.num_faults + 1) {}

    int lanes() const override { return sizeof(Bytes); }

    LANES_TARGET std::span<const Decision> sweep(const SweepInput& input) override {
        const Memory memory(input.strengths);
        const int8_t* priors = graph_.priors.data();
        const int16_t* salt = input.salt.data();
        Slot* marginals = marginals_.data();
        Slot* sums = sums_.data();
        Slot* incoming = incoming_.data();
        Slot* messages = messages_.data();
        const size_t ring = sums_.size() - 1;
        const Mask new_shot = to_mask(input.new_shot), new_leg = to_mask(input.new_leg);
        const Mask cleared = to_mask(input.new_shot | input.new_leg);
        const Bytes zero = splat(0), limit = splat(input.message_limit);

        for (int fault = 0; fault < graph_.num_faults; ++fault) {
            const Bytes prior = splat(priors[fault]), marginal = marginals[fault].bytes;
            const Bytes bias = add(prior, memory.times(subtract(marginal, prior), salt[fault]));
            marginals[fault].bytes = select(new_shot, prior, select(new_leg, bias, marginal));
        }

        Decision* decision = decisions_.data();
        for (int check = 0, fault = 0; check < graph_.num_checks; ++check) {
            const auto faults = graph_.faults_of[check];
            Bytes least = limit, second = limit;
            Bytes parity = select(to_mask(input.syndrome[check]), splat(-1), zero);
            for (size_t i = 0; i < faults.size(); ++i) {
                const Bytes value = subtract(marginals[faults[i]].bytes, select(cleared, zero, messages[i].bytes));
                incoming[i].bytes = value;
                const Bytes size = magnitude(value);
                second = smaller(second, larger(least, size));
                least = smaller(least, size);
                parity ^= value;
            }
            const Bytes to_others = scaled(least, input.message_scale);
            const Bytes to_least = scaled(second, input.message_scale);
            for (size_t i = 0; i < faults.size(); ++i) {
                const size_t f = faults[i];
                const Bytes value = incoming[i].bytes;
                const Bytes size = select(equal(magnitude(value), least), to_least, to_others);
                const Bytes message = with_sign(size, parity ^ value);
                messages[i].bytes = message;
                marginals[f].bytes = add(value, message);
                sums[f & ring].bytes = add(sums[f & ring].bytes, message);
            }
            messages += faults.size();
            for (const int end = graph_.settled[check]; fault < end; ++fault) {
                const Bytes prior = splat(priors[fault]), marginal = marginals[fault].bytes;
                const LaneSet happened = negative_lanes(marginal);
                *decision = {happened, fault};
                decision += happened != 0;
                const Bytes bias = add(prior, memory.times(subtract(marginal, prior), salt[fault]));
                marginals[fault].bytes = add(bias, sums[fault & ring].bytes);
                sums[fault & ring].bytes = zero;
            }
        }
        return {decisions_.data(), decision};
    }

private:
    struct alignas(sizeof(Bytes)) Slot {
        Bytes bytes;
    };

    const Graph& graph_;
    std::vector<Slot> marginals_, sums_, messages_, incoming_;
    std::vector<Decision> decisions_;
};

}  // namespace
}  // namespace relay
