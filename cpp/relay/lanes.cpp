#include "relay/lanes.h"

#include <algorithm>

#include "relay/bits.h"

namespace relay {
namespace {

// Odd, so that multiplying by it loses nothing.
int16_t odd_hash(uint64_t seed, uint64_t index) { return int16_t(label(index, seed) | 1); }

LaneSet only(int lane) { return LaneSet{1} << lane; }

std::unique_ptr<Sweeper> make_sweeper(const Graph& graph, [[maybe_unused]] Isa isa) {
#if defined(__x86_64__)
    if (isa == Isa::avx512) return avx512_sweeper(graph);
    if (isa == Isa::avx2) return avx2_sweeper(graph);
#endif
    return baseline_sweeper(graph);
}

}  // namespace

Lanes::Lanes(const Graph& graph, const Settings& settings, Isa isa, Poller& poller)
    : graph_(graph),
      poller_(poller),
      sweeper_(make_sweeper(graph, isa)),
      size_(sweeper_->lanes()),
      weights_(graph.weights),
      merger_(graph, weights_),
      checks_(graph.num_checks + 1),
      lows_(graph.num_faults) {
    input_.syndrome.resize(graph.num_checks + 1);
    for (int fault = 0; fault < graph.num_faults; ++fault) input_.salt.push_back(odd_hash(settings.seed, 2 * fault));
    input_.message_limit = settings.message_limit;
    input_.message_scale = settings.message_scale;
    input_.leak = settings.leak;
}

void Lanes::start(Job& job) {
    const int lane = std::countr_one(busy_);
    lanes_[lane].job = &job;
    lanes_[lane].score = job.legs = job.iterations = job.eliminations = 0;
    job.answer.faults.clear();
    job.answer.violated = job.fired;
    for (const auto [fault, weight] : job.weights) sweeper_->set_prior(lane, fault, graph_.coarse(weight));
    toggle(lane);
    begin_leg(lane);
}

std::span<Job* const> Lanes::step() {
    read_decisions(sweeper_->sweep(input_));
    for_each_bit(busy_, [&](int lane) { end_iteration(lane); });
    return ended_;
}

std::span<Job* const> Lanes::lone_step() {
    read_decisions(sweeper_->lone_sweep(input_));
    for_each_bit(busy_, [&](int lane) {
        Lane& state = lanes_[lane];
        if (!complete(state)) exchange(state.latest);
        state.job->legs = !trusted(state);
        std::swap(state.job->answer, state.latest);
        finish(lane);
    });
    return ended_;
}

// Puts the lane's job into the sweep, or takes it out.
void Lanes::toggle(int lane) {
    busy_ ^= only(lane);
    for (int check : lanes_[lane].job->fired) input_.syndrome[check] ^= only(lane);
}

void Lanes::begin_leg(int lane) {
    const Job& job = *lanes_[lane].job;
    const Settings& settings = *job.settings;
    const bool draws = job.legs || job.varied;
    lanes_[lane].iteration = 0;
    (job.legs ? input_.new_leg : input_.new_shot) |= only(lane);
    input_.strengths.key[lane] = odd_hash(job.seed, 2 * uint64_t(job.legs) + 1);
    input_.strengths.low[lane] = int16_t(draws ? settings.low_strength : settings.first_strength);
    input_.strengths.range[lane] = int16_t(draws ? settings.high_strength - settings.low_strength : 0);
}

// Few faults are decided on in any lane, so this costs far less than a parity for each check.
void Lanes::read_decisions(std::span<const Decision> decisions) {
    poller_.poll();
    ended_.clear();
    input_.new_shot = input_.new_leg = 0;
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
bool Lanes::complete(Lane& state) const {
    Guess& guess = state.latest;
    if (guess.violated.empty()) return true;
    const int last = guess.violated.back();
    for (int fault = graph_.settled[last]; fault < graph_.settled[last + 1]; ++fault) {
        const auto checks = graph_.checks_of[fault];
        if (!std::equal(checks.begin(), checks.end(), guess.violated.begin(), guess.violated.end())) continue;
        if (graph_.priors[fault] > input_.message_limit) continue;
        if (!state.job->weights.empty() && graph_.has_twin(fault)) return false;  // Those weights must choose.
        flip(guess.faults, fault);
        guess.violated.clear();
        return true;
    }
    return false;
}

// The same, after replacing one of its faults by another: an early guess often takes a fault for a
// similar one. Adding two faults would settle still more shots, but often the long way round.
bool Lanes::exchange(Guess& guess) const {
    const Hash violated = hash_of(guess.violated);
    int removed = -1, added = -1;
    int64_t least = INT64_MAX;
    for (int out : guess.faults)
        graph_.for_each_with(violated ^ graph_.hashes[out], [&](int in) {
            const int64_t change = graph_.weights[in] - graph_.weights[out];
            if (change < least && graph_.priors[in] <= input_.message_limit) least = change, removed = out, added = in;
        });
    if (removed < 0) return false;
    flip(guess.faults, removed);
    flip(guess.faults, added);
    guess.violated.clear();
    return true;
}

// Faults that cancel many of each other's checks may be the long way round a logical operator,
// however quickly they were found. One cancellation is allowed for about six fired checks.
bool Lanes::trusted(const Lane& state) const {
    const auto& [faults, violated] = state.latest;
    const Job& job = *state.job;
    if (job.legs || job.contrary || state.iteration > job.settings->trusted_iterations) return false;
    if (!violated.empty() && violated.front() < job.settings->trusted_checks) return false;
    size_t flips = 0;
    for (int fault : faults) flips += graph_.checks_of[fault].size();
    return flips <= job.fired.size() + 2 * std::max<size_t>((job.fired.size() + 1) / 6, 1);
}

void Lanes::end_iteration(int lane) {
    Lane& state = lanes_[lane];
    Job& job = *state.job;
    const bool solved = complete(state);
    ++state.iteration, ++job.iterations;
    if (trusted(state)) {
        std::swap(job.answer, state.latest);
        finish(lane);
    } else if (solved ||
               state.iteration >= (job.legs ? job.settings->leg_iterations : job.settings->first_iterations)) {
        end_leg(lane, solved);
    }
}

void Lanes::end_leg(int lane, bool solved) {
    Lane& state = lanes_[lane];
    Job& job = *state.job;
    const Settings& settings = *job.settings;
    for (const auto [fault, weight] : job.weights) weights_[fault] = weight;
    bool impossible = false;
    if ((!solved || job.contrary) && settings.osd_faults >= 0) {
        if (!osd_) osd_.emplace(graph_, weights_, poller_);
        sweeper_->read_lows(lane, lows_);
        solved = osd_->solve(lows_, job.fired, settings.osd_faults, state.latest.faults);
        impossible = !solved;
        ++job.eliminations;
        if (solved && job.contrary) osd_->avoid(*job.contrary, state.latest.faults);
    }
    const auto [changed, disagrees] = merger_.improve(job.answer, state.latest.faults);
    for (const auto [fault, _] : job.weights) weights_[fault] = graph_.weights[fault];
    if (solved && job.contrary) job.answer.faults = state.latest.faults;
    if (changed) state.score = 0;
    if (solved) state.score += disagrees ? -settings.dissent : 1;
    ++job.legs < settings.legs && !impossible && state.score < settings.solutions ? begin_leg(lane) : finish(lane);
}

void Lanes::finish(int lane) {
    for (const auto [fault, _] : lanes_[lane].job->weights) sweeper_->set_prior(lane, fault, graph_.priors[fault]);
    toggle(lane);
    ended_.push_back(lanes_[lane].job);
}

}  // namespace relay
