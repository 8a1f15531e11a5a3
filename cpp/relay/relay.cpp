#include "relay/relay.h"

#include <algorithm>
#include <optional>

#include "relay/bits.h"
#include "relay/cover.h"
#include "relay/few_faults.h"
#include "relay/osd.h"
#include "relay/sweep.h"

namespace relay {
namespace {

// Odd, so that multiplying by it loses nothing.
int16_t odd_hash(uint64_t seed, uint64_t index) { return int16_t(label(index, seed) | 1); }

LaneSet only(int lane) { return LaneSet{1} << lane; }

void flip(Faults& faults, int fault) {
    const auto place = std::lower_bound(faults.begin(), faults.end(), fault);
    place != faults.end() && *place == fault ? faults.erase(place) : faults.insert(place, fault);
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
    Run(const Graph& graph, const Settings& settings, Isa isa, const Batch& batch, std::vector<size_t> shots,
        Poller& poller)
        : graph_(graph),
          settings_(settings),
          batch_(batch),
          shots_(std::move(shots)),
          poller_(poller),
          sweeper_(make_sweeper(graph, isa)),
          weights_(graph.weights),
          merger_(graph, weights_),
          few_faults_(graph),
          checks_(graph.num_checks + 1),
          lows_(graph.num_faults) {
        input_.syndrome.resize(graph.num_checks + 1);
        for (int fault = 0; fault < graph.num_faults; ++fault)
            input_.salt.push_back(odd_hash(settings.seed, 2 * fault));
        input_.message_limit = settings.message_limit;
        input_.message_scale = settings.message_scale;
        input_.leak = settings.leak;
    }

    // Gives each sparse shot one lone sweep, and keeps for the legs only those that it does not settle.
    void try_lone_sweeps() {
        std::vector<size_t> left;
        while (next_ < shots_.size()) {
            for (int lane = 0, lanes = sweeper_->lanes(); lane < lanes && next_ < shots_.size();) {
                Lane& state = lanes_[lane];
                read(state, shots_[next_++]);
                // The pairs of faults that touch grow as the square of the fired checks.
                const bool sparse = state.fired.size() * state.fired.size() <= 6 * size_t(graph_.num_checks);
                sparse ? toggle(lane++) : left.push_back(state.shot);
            }
            if (!busy_) break;
            read_decisions(sweeper_->lone_sweep(input_));
            for_each_bit(busy_, [&](int lane) {
                Lane& state = lanes_[lane];
                if (!complete(state.latest)) exchange(state.latest);
                trusted(state) ? commit(graph_, batch_, state.shot, state.latest.faults) : left.push_back(state.shot);
                toggle(lane);
            });
            poller_.poll();
        }
        shots_ = std::move(left);
        next_ = 0;
    }

    // Advances every lane by one iteration. False once no shot is left.
    bool step() {
        for (int lane = 0, lanes = sweeper_->lanes(); lane < lanes; ++lane)
            if (!(busy_ & only(lane)) && next_ < shots_.size()) load(lane, shots_[next_++]);
        if (!busy_) return false;
        const auto decisions = sweeper_->sweep(input_);
        input_.new_shot = input_.new_leg = 0;
        read_decisions(decisions);
        for_each_bit(busy_, [&](int lane) { end_iteration(lane); });
        return true;
    }

private:
    struct Lane {
        size_t shot;
        int leg, iteration;
        int64_t score;
        std::vector<int32_t> fired;
        Guess latest, best;
    };

    void read(Lane& state, size_t shot) {
        const auto fired = read_fired(graph_, batch_, state.shot = shot, checks_.data());
        state.fired.assign(fired.begin(), fired.end());
    }

    void load(int lane, size_t shot) {
        Lane& state = lanes_[lane];
        read(state, shot);
        state.score = 0;
        state.best.faults.clear();
        state.best.violated = state.fired;
        for_each_new_weight(shot, [&](int fault, int weight) { sweeper_->set_prior(lane, fault, graph_.coarse(weight)); });
        toggle(lane);
        begin_leg(lane, 0);
    }

    template <class Visit>
    void for_each_new_weight(size_t shot, Visit visit) const {
        if (const Rows* rows = batch_.reweighted)
            for (int i = rows->starts[shot]; i < rows->starts[shot + 1]; ++i) visit(rows->items[i], batch_.new_weights[i]);
    }

    // Puts the lane's shot into the sweep, or takes it out.
    void toggle(int lane) {
        busy_ ^= only(lane);
        for (int check : lanes_[lane].fired) input_.syndrome[check] ^= only(lane);
    }

    void begin_leg(int lane, int leg) {
        lanes_[lane].leg = leg;
        lanes_[lane].iteration = 0;
        (leg ? input_.new_leg : input_.new_shot) |= only(lane);
        input_.strengths.key[lane] = odd_hash(settings_.seed, 2 * uint64_t(leg) + 1);
        input_.strengths.low[lane] = int16_t(leg ? settings_.low_strength : settings_.first_strength);
        input_.strengths.range[lane] = int16_t(leg ? settings_.high_strength - settings_.low_strength : 0);
    }

    // Few faults are decided on in any lane, so this costs far less than a parity for each check.
    void read_decisions(std::span<const Decision> decisions) {
        for_each_bit(busy_, [&](int lane) {
            lanes_[lane].latest.faults.clear();
            lanes_[lane].latest.violated.clear();
        });
        residual_ = input_.syndrome;
        for (const auto& [lanes, fault] : decisions) {
            const LaneSet deciding = lanes & busy_;
            graph_.for_each_check(fault, [&](int check) { residual_[check] ^= deciding; });
            for_each_bit(deciding, [&, fault = fault](int lane) { lanes_[lane].latest.faults.push_back(fault); });
        }
        int32_t* end = checks_.data();
        for (int check = 0, checks = graph_.num_checks; check < checks; ++check) {
            *end = check;
            end += residual_[check] != 0;
        }
        for (int check : std::span(checks_.data(), end))
            for_each_bit(residual_[check], [&](int lane) { lanes_[lane].latest.violated.push_back(check); });
    }

    // Whether the guess is a solution, after flipping one fault if that is all it lacks. A fault too
    // rare for one message to outweigh does not count, since a longer path may be likelier.
    bool complete(Guess& guess) const {
        if (guess.violated.empty()) return true;
        const int last = guess.violated.back();
        for (int fault = graph_.settled[last]; fault < graph_.settled[last + 1]; ++fault) {
            const auto checks = graph_.checks_of[fault];
            if (!std::equal(checks.begin(), checks.end(), guess.violated.begin(), guess.violated.end())) continue;
            if (graph_.priors[fault] > settings_.message_limit) continue;
            if (batch_.reweighted && has_twin(fault)) return false;  // The shot's own weights must choose.
            flip(guess.faults, fault);
            guess.violated.clear();
            return true;
        }
        return false;
    }

    bool has_twin(int fault) const {
        int alike = 0;
        graph_.for_each_with(graph_.hashes[fault], [&](int) { ++alike; });
        return alike > 1;
    }

    // The same, after replacing one of its faults by another: an early guess often takes a fault for a
    // similar one. Adding two faults would settle still more shots, but often the long way round.
    bool exchange(Guess& guess) const {
        const Hash violated = hash_of(guess.violated);
        int removed = -1, added = -1;
        int64_t least = INT64_MAX;
        for (int out : guess.faults)
            graph_.for_each_with(violated ^ graph_.hashes[out], [&](int in) {
                const int64_t change = graph_.weights[in] - graph_.weights[out];
                if (change < least && graph_.priors[in] <= settings_.message_limit)
                    least = change, removed = out, added = in;
            });
        if (removed < 0) return false;
        flip(guess.faults, removed);
        flip(guess.faults, added);
        guess.violated.clear();
        return true;
    }

    // Faults that cancel many of each other's checks may be the long way round a logical operator,
    // however quickly they were found. One cancellation is allowed for about six fired checks.
    bool trusted(const Lane& state) const {
        const auto& [faults, violated] = state.latest;
        if (state.leg || state.iteration > settings_.trusted_iterations) return false;
        if (!violated.empty() && violated.front() < settings_.trusted_checks) return false;
        size_t flips = 0;
        for (int fault : faults) flips += graph_.checks_of[fault].size();
        return flips <= state.fired.size() + 2 * std::max<size_t>((state.fired.size() + 1) / 6, 1);
    }

    void end_iteration(int lane) {
        Lane& state = lanes_[lane];
        const bool solved = complete(state.latest);
        ++state.iteration;
        if (trusted(state))
            finish(lane, state.latest.faults);
        else if (solved || state.iteration >= (state.leg ? settings_.leg_iterations : settings_.first_iterations))
            end_leg(lane, solved);
    }

    void end_leg(int lane, bool solved) {
        Lane& state = lanes_[lane];
        count_leg(batch_, state.shot);
        for_each_new_weight(state.shot, [&](int fault, int weight) { weights_[fault] = weight; });
        bool impossible = false;
        if (!solved && settings_.osd_faults >= 0) {
            if (!osd_) osd_.emplace(graph_, weights_, poller_);
            sweeper_->read_lows(lane, lows_);
            solved = osd_->solve(lows_, state.fired, settings_.osd_faults, state.latest.faults);
            impossible = !solved;
        }
        const auto [changed, disagrees] = merger_.improve(state.best, state.latest.faults);
        for_each_new_weight(state.shot, [&](int fault, int) { weights_[fault] = graph_.weights[fault]; });
        if (changed) state.score = 0;
        if (solved) state.score += disagrees ? -settings_.dissent : 1;
        if (!impossible && state.score < settings_.solutions && state.leg + 1 < settings_.legs)
            return begin_leg(lane, state.leg + 1);
        const bool comparable = !batch_.reweighted && state.best.violated.empty();
        const Faults* lighter = comparable ? few_faults_.lighter(state.fired, state.best.faults) : nullptr;
        finish(lane, lighter ? *lighter : state.best.faults);
    }

    void finish(int lane, const Faults& faults) {
        const size_t shot = lanes_[lane].shot;
        commit(graph_, batch_, shot, faults);
        for_each_new_weight(shot, [&](int fault, int) { sweeper_->set_prior(lane, fault, graph_.priors[fault]); });
        toggle(lane);
    }

    const Graph& graph_;
    const Settings& settings_;
    const Batch& batch_;
    std::vector<size_t> shots_;
    Poller& poller_;
    const std::unique_ptr<Sweeper> sweeper_;
    std::vector<int32_t> weights_;  // The graph's, except while one lane ends a leg.
    Merger merger_;
    FewFaults few_faults_;
    std::optional<OrderedStatistics> osd_;
    SweepInput input_;
    std::array<Lane, max_lanes> lanes_{};
    std::vector<LaneSet> residual_;
    std::vector<int32_t> checks_;  // Room for a list of them.
    std::vector<int8_t> lows_;
    LaneSet busy_ = 0;
    size_t next_ = 0;
};

// Answers what the first stages can, and returns the other shots. They go through the whole batch before
// any sweep does, which would push their tables out of the cache.
std::vector<size_t> answer_plain_shots(const Graph& graph, const Settings& settings, const Batch& batch,
                                       Poller& poller) {
    FewFaults few_faults(graph);
    Cover cover(graph, settings.message_limit);
    std::vector<int32_t> room(Cover::block * Cover::max_fired + graph.num_checks + 1);
    std::array<std::span<const int32_t>, Cover::block> fired;
    std::vector<size_t> block, left;
    for (size_t shot = 0; shot < batch.shots; ++shot) {
        poller.poll_sometimes();
        const auto checks = fired[block.size()] =
            read_fired(graph, batch, shot, room.data() + block.size() * Cover::max_fired);
        if (checks.empty()) {
            // Nothing to explain.
        } else if (batch.reweighted) {
            left.push_back(shot);
        } else if (const Faults* faults = few_faults.answer(checks)) {
            commit(graph, batch, shot, *faults);
        } else {
            (settings.legs && checks.size() <= Cover::max_fired ? block : left).push_back(shot);
        }
        if (block.size() < Cover::block && (block.empty() || shot + 1 < batch.shots)) continue;
        cover.load({fired.data(), block.size()});
        for (size_t i = 0; i < block.size(); ++i) {
            const Faults* faults = cover.answer(i, fired[i]);
            faults ? commit(graph, batch, block[i], *faults) : left.push_back(block[i]);
        }
        block.clear();
    }
    return left;
}

}  // namespace

void decode(const Graph& graph, const Settings& settings, Isa isa, const Batch& batch, Poller& poller) {
    const auto left = answer_plain_shots(graph, settings, batch, poller);
    if (!settings.legs)
        for (size_t shot : left) count_leg(batch, shot);
    if (left.empty() || !settings.legs) return;
    Run run(graph, settings, isa, batch, left, poller);
    if (settings.lone_sweep && !batch.reweighted) run.try_lone_sweeps();
    while (run.step()) poller.poll();
}

}  // namespace relay
