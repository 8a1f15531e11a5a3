// The sweep that legs are made of. Its schedule is layered: a check sees what the checks before it sent
// in the same sweep.
#pragma once

#include <bit>
#include <cstring>
#include <optional>

#include "relay/lone_sweep.h"

namespace relay {
namespace {

class LayeredSweeper final : public Sweeper {
public:
    explicit LayeredSweeper(const Graph& graph)
        : graph_(graph),
          marginals_(graph.num_faults),
          lows_(graph.num_faults),
          sums_(std::bit_ceil(unsigned(graph.max_open_span))),
          incoming_(graph.max_check_degree),
          sizes_(graph.num_checks),
          messages_(graph.faults_of.items.size()),
          decisions_(graph.num_faults + 1) {
        for (int fault : graph.faults_of.items) offsets_.push_back(uint32_t(fault * sizeof(Slot)));
    }

    int lanes() const override { return sizeof(Bytes); }

    void set_prior(int lane, int fault, int8_t prior) override {
        if (priors_.empty()) {
            priors_.resize(graph_.num_faults);
            for (int i = 0; i < graph_.num_faults; ++i) std::memset(&priors_[i], graph_.priors[i], sizeof(Slot));
        }
        reinterpret_cast<int8_t*>(&priors_[fault])[lane] = prior;
    }

    LANES_TARGET std::span<const Decision> sweep(const SweepInput& input) override {
        return priors_.empty() ? sweep(input, graph_.priors.data()) : sweep(input, priors_.data());
    }

    LANES_TARGET std::span<const Decision> lone_sweep(const SweepInput& input) override {
        if (!lone_) lone_.emplace(graph_);
        return {decisions_.data(), size_t(lone_->run(input, decisions_.data()) - decisions_.data())};
    }

    void read_lows(int lane, std::span<int8_t> lows) const override {
        const int8_t* first = reinterpret_cast<const int8_t*>(lows_.data()) + lane;
#pragma GCC unroll 4
        for (size_t fault = 0; fault < lows.size(); ++fault) lows[fault] = first[fault * sizeof(Slot)];
    }

private:
    // A check sends one size to its least certain fault, and another to all the rest. Both carry its parity.
    struct alignas(sizeof(Bytes)) Sizes {
        Bytes to_others, to_least;
    };

    // (1 - γ)·prior + γ·marginal.
    OPERATION static Bytes bias(Bytes prior, Bytes marginal, int16_t salt, const Memory& memory) {
        return add(prior, memory.times(subtract(marginal, prior), salt));
    }

    OPERATION static Bytes without(Bytes marginal, const Message& message, const Sizes& sizes, Mask cleared) {
        return subtract(marginal, message.recall(sizes.to_others, sizes.to_least, cleared));
    }

    // A fault has one prior for all lanes, or one for each.
    OPERATION static Bytes in_lanes(int8_t prior) { return splat(prior); }
    OPERATION static Bytes in_lanes(const Slot& priors) { return priors.bytes; }

    template <class Prior>
    OPERATION std::span<const Decision> sweep(const SweepInput& input, const Prior* priors) {
        const Memory memory(input.strengths);
        restart(input, memory, priors);
        const Mask cleared = to_mask(input.new_shot | input.new_leg);
        Decision* decision = decisions_.data();
        for (int check = 0; check < graph_.num_checks; ++check) {
            update_check(check, input, cleared);
            decision = settle_faults(check, input, memory, priors, cleared, decision);
        }
        return {decisions_.data(), size_t(decision - decisions_.data())};
    }

    template <class Prior>
    OPERATION void restart(const SweepInput& input, const Memory& memory, const Prior* prior) {
        const Mask new_shot = to_mask(input.new_shot), new_leg = to_mask(input.new_leg);
        const int16_t* salt = input.salt.data();
        if (input.new_leg)
            for (Slot& slot : marginals_) {
                const Bytes start = in_lanes(*prior++), relayed = bias(start, slot.bytes, *salt++, memory);
                slot.bytes = select(new_shot, start, select(new_leg, relayed, slot.bytes));
            }
        else if (input.new_shot)
            for (Slot& slot : marginals_) slot.bytes = select(new_shot, in_lanes(*prior++), slot.bytes);
    }

    OPERATION void update_check(int check, const SweepInput& input, Mask cleared) {
        const size_t first = graph_.faults_of.starts[check], degree = graph_.faults_of.starts[check + 1] - first;
        const uint32_t* offsets = offsets_.data() + first;
        Message* messages = messages_.data() + first;
        Slot *marginals = marginals_.data(), *sums = sums_.data(), *incoming = incoming_.data();
        const size_t ring = sums_.size() * sizeof(Slot) - 1;
        const Bytes zero = splat(0);

        Sizes& sent = sizes_[check];
        const Sizes before{select(cleared, zero, sent.to_others), select(cleared, zero, sent.to_least)};
        const Bytes limit = splat(input.message_limit);
        Summary all{limit, limit, select(to_mask(input.syndrome[check]), splat(-1), zero)};
        size_t i = 0;
#pragma GCC unroll 2
        for (; i + 1 < degree; i += 2) {
            const Bytes a = without(at(marginals, offsets[i]), messages[i], before, cleared);
            const Bytes b = without(at(marginals, offsets[i + 1]), messages[i + 1], before, cleared);
            all.take(incoming[i].bytes = a, incoming[i + 1].bytes = b);
        }
        if (i < degree) all.take(incoming[i].bytes = without(at(marginals, offsets[i]), messages[i], before, cleared));
        const int scale = input.message_scale;
        const Sizes now = sent = {all.message(all.least, scale), all.message(all.second, scale)};
#pragma GCC unroll 4
        for (i = 0; i < degree; ++i) {
            const size_t offset = offsets[i];
            const Bytes value = incoming[i].bytes;
            const Mask is_least = equal(magnitude(value), all.least);
            const Bytes message = messages[i].send(now.to_others, now.to_least, is_least, value);
            at(marginals, offset) = add(value, message);
            at(sums, offset & ring) = add(at(sums, offset & ring), message);
        }
    }

    // Decides on the faults whose last check this is, and gives them their next bias.
    template <class Prior>
    OPERATION Decision* settle_faults(int check, const SweepInput& input, const Memory& memory, const Prior* priors,
                                      Mask cleared, Decision* decision) {
        Slot *marginals = marginals_.data(), *lows = lows_.data(), *sums = sums_.data();
        const int16_t* salt = input.salt.data();
        const size_t ring = sums_.size() - 1;
        const Bytes leak = splat(input.leak);
        for (int fault = graph_.settled[check], end = graph_.settled[check + 1]; fault < end; ++fault) {
            const Bytes marginal = marginals[fault].bytes;
            decision = decide(decision, fault, marginal);
            Bytes& sum = sums[fault & ring].bytes;
            const Bytes next = add(bias(in_lanes(priors[fault]), marginal, salt[fault], memory), sum);
            sum = splat(0);
            marginals[fault].bytes = next;
            lows[fault].bytes = select(cleared, next, lower(add(lows[fault].bytes, leak), next));
        }
        return decision;
    }

    const Graph& graph_;
    std::optional<LoneSweep> lone_;
    std::vector<Slot> marginals_, lows_;
    std::vector<Slot> priors_;  // Empty until the lanes differ.
    // Marginals saturate, so each sweep rebuilds them from its messages, which it adds up here.
    // Only unsettled faults need a sum, and a ring of them stays in the cache.
    std::vector<Slot> sums_;
    std::vector<Slot> incoming_;
    std::vector<Sizes> sizes_;
    std::vector<Message> messages_;
    std::vector<uint32_t> offsets_;  // In bytes, of each edge's marginal.
    std::vector<Decision> decisions_;
};

}  // namespace
}  // namespace relay
