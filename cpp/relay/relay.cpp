#include "relay/relay.h"

#include <algorithm>
#include <bit>

#include "relay/merge.h"
#include "relay/sweep.h"

namespace relay {
namespace {

constexpr size_t edges_between_polls = 1 << 21;

// SplitMix64's finaliser.
uint64_t hash(uint64_t seed, uint64_t index) {
    uint64_t x = seed + (index + 1) * 0x9e3779b97f4a7c15;
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9;
    x = (x ^ x >> 27) * 0x94d049bb133111eb;
    return x ^ x >> 31;
}

template <class Visit>
void for_each_bit(uint64_t bits, Visit visit) {
    for (; bits; bits &= bits - 1) visit(std::countr_zero(bits));
}

std::unique_ptr<Sweeper> make_sweeper(const Graph& graph, [[maybe_unused]] Isa isa) {
#if defined(__x86_64__)
    if (isa == Isa::avx512) return avx512_sweeper(graph);
    if (isa == Isa::avx2) return avx2_sweeper(graph);
#endif
    return baseline_sweeper(graph);
}

class Run {
public:
    Run(const Graph& graph, const Settings& settings, Isa isa, const Batch& batch)
        : graph_(graph), settings_(settings), batch_(batch), sweeper_(make_sweeper(graph, isa)), merger_(graph) {
        input_.syndrome.resize(graph.num_checks);
        for (int fault = 0; fault < graph.num_faults; ++fault)
            input_.salt.push_back(int16_t(hash(settings.seed, 2 * fault) | 1));
        input_.message_limit = settings.message_limit;
        input_.message_scale = settings.message_scale;
    }

    // Advances every lane by one iteration. False once no shot is left.
    bool step() {
        for (int lane = 0; lane < sweeper_->lanes(); ++lane)
            while (!(busy_ >> lane & 1) && next_shot_ < batch_.shots) load(lane, next_shot_++);
        if (!busy_) return false;
        const auto decisions = sweeper_->sweep(input_);
        input_.new_shot = input_.new_leg = 0;

        const LaneSet solved = busy_ & ~violating_lanes(decisions);
        LaneSet ended = solved;
        for_each_bit(busy_, [&](int lane) {
            Lane& state = lanes_[lane];
            if (++state.iteration >= (state.leg ? settings_.leg_iterations : settings_.first_iterations))
                ended |= LaneSet{1} << lane;
            state.decided.clear();
        });
        for (const Decision& decision : decisions)
            for_each_bit(decision.lanes & ended, [&](int lane) { lanes_[lane].decided.push_back(decision.fault); });
        for_each_bit(ended, [&](int lane) { end_leg(lane, solved >> lane & 1); });
        return true;
    }

private:
    struct Lane {
        size_t shot;
        int leg, iteration, confirmations;
        std::vector<int32_t> fired;
        Faults decided;
        Guess best;
    };

    // A shot in which nothing fired leaves the lane free.
    void load(int lane, size_t shot) {
        Lane& state = lanes_[lane];
        const int bytes = (graph_.num_checks + 7) / 8;
        state.fired.clear();
        for (int first = 0; first < bytes; first += 8) {
            uint64_t word = 0;
            for (int i = first; i < std::min(first + 8, bytes); ++i)
                word |= uint64_t{batch_.syndromes[shot * bytes + i]} << 8 * (i - first);
            for_each_bit(word, [&](int bit) {
                const int check = 8 * first + bit;
                if (check < graph_.num_checks && !graph_.faults_of[check].empty()) state.fired.push_back(check);
            });
        }
        if (state.fired.empty()) return;
        toggle(lane);
        input_.new_shot |= LaneSet{1} << lane;
        state.shot = shot;
        state.confirmations = 0;
        state.best.faults.clear();
        state.best.violated = state.fired;
        begin_leg(lane, 0);
    }

    // Puts the lane's shot into the sweep, or takes it out.
    void toggle(int lane) {
        busy_ ^= LaneSet{1} << lane;
        for (int check : lanes_[lane].fired) input_.syndrome[check] ^= LaneSet{1} << lane;
    }

    void begin_leg(int lane, int leg) {
        lanes_[lane].leg = leg;
        lanes_[lane].iteration = 0;
        input_.new_leg |= LaneSet{1} << lane;
        input_.strengths.key[lane] = int16_t(hash(settings_.seed, 2 * leg + 1) | 1);
        input_.strengths.low[lane] = int16_t(leg ? settings_.low_strength : settings_.first_strength);
        input_.strengths.range[lane] = int16_t(leg ? settings_.high_strength - settings_.low_strength : 0);
    }

    // Few faults are decided on in any lane, so this costs far less than a parity for each check.
    LaneSet violating_lanes(std::span<const Decision> decisions) {
        residual_ = input_.syndrome;
        for (const Decision& decision : decisions)
            for (int check : graph_.checks_of[decision.fault]) residual_[check] ^= decision.lanes;
        LaneSet violating = 0;
        for (LaneSet lanes : residual_) violating |= lanes;
        return violating;
    }

    void end_leg(int lane, bool solved) {
        Lane& state = lanes_[lane];
        if (solved && state.leg == 0 && state.iteration <= settings_.trusted_iterations)
            return finish(lane, state.decided);
        if (merger_.improve(state.best, state.decided)) state.confirmations = 0;
        if (solved && merger_.agree(state.best.faults, state.decided)) ++state.confirmations;
        if (state.confirmations >= settings_.solutions || state.leg + 1 >= settings_.legs)
            return finish(lane, state.best.faults);
        begin_leg(lane, state.leg + 1);
    }

    void finish(int lane, const Faults& faults) {
        uint8_t* row = batch_.outputs + lanes_[lane].shot * ((graph_.num_outputs + 7) / 8);
        for (int fault : faults)
            for (int output : graph_.outputs_of[fault]) row[output / 8] ^= uint8_t(1 << output % 8);
        toggle(lane);
    }

    const Graph& graph_;
    const Settings& settings_;
    const Batch& batch_;
    const std::unique_ptr<Sweeper> sweeper_;
    Merger merger_;
    SweepInput input_;
    std::array<Lane, max_lanes> lanes_{};
    std::vector<LaneSet> residual_;
    LaneSet busy_ = 0;
    size_t next_shot_ = 0;
};

}  // namespace

void decode(const Graph& graph, const Settings& settings, Isa isa, const Batch& batch,
            const std::function<void()>& poll) {
    std::fill_n(batch.outputs, batch.shots * ((graph.num_outputs + 7) / 8), 0);
    Run run(graph, settings, isa, batch);
    for (size_t edges = 0; run.step();)
        if ((edges += graph.faults_of.items.size() + max_lanes) >= edges_between_polls) {
            poll();
            edges = 0;
        }
}

}  // namespace relay
