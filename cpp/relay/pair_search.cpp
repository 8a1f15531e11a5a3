#include "relay/pair_search.h"

#include <cmath>
#include <string_view>
#include <utility>

namespace relay {
namespace {

constexpr int max_chain_passes = 6, num_probes = 4;
constexpr double crowded_share = 0.06;
// How chains start, in turn: informed by the best pair, blind, or informed but repelled from the best pair's
// own parts. A capital starts on the first side.
constexpr std::string_view plan = "bIriRiBI", close_plan = "RBiIbIri";

}  // namespace

Settings pass_settings(int iterations, int legs, int osd_faults, int trusted_checks, uint64_t seed) {
    return {.first_iterations = iterations,
            .leg_iterations = iterations,
            .legs = legs,
            .trusted_iterations = iterations,
            .trusted_checks = trusted_checks,
            .solutions = legs,
            .dissent = 0,
            .osd_faults = osd_faults,
            .first_strength = 16,
            .low_strength = -38,
            .high_strength = 6,
            .message_limit = 28,
            .message_scale = 107,
            .leak = 3,
            .lone_sweep = 1,
            .seed = seed};
}

Workspace::Workspace(const JointDecoder& decoder, const Effort& effort, bool wants_doubt, Poller& poller)
    : decoder(decoder),
      effort(effort),
      wants_doubt(wants_doubt),
      poller(poller),
      full(pass_settings(8, 2, 200, INT32_MAX, effort.seed)),
      rough(pass_settings(10, 1, 200, INT32_MAX, effort.seed)),
      forced(pass_settings(10, 1, 100, INT32_MAX, effort.seed)),
      contrary(pass_settings(8, 1, 1000, INT32_MAX, effort.seed)),
      weights(decoder.model.weights),
      merger(decoder.model, weights) {
    for (int number : {0, 1}) {
        const Side& side = decoder.model.sides[number];
        quick[number] =
            pass_settings(quick_iterations, 1, -1, side.num_committed ? side.num_required : INT32_MAX, effort.seed);
        is_fired.resize(std::max<size_t>(is_fired.size(), side.blind->num_checks + 1));
        entry_of.resize(std::max<size_t>(entry_of.size(), side.blind->num_faults), -1);
    }
}

PairSearch::PairSearch(Workspace& shared, size_t owner, std::array<Faults, 2> fired, Faults guess,
                       std::vector<NewWeight> weights)
    : shared_(shared),
      sides_(shared.decoder.model.sides),
      has_twin_sides_(shared.decoder.model.has_twin_sides),
      owner_(owner),
      fired_(std::move(fired)),
      guess_(std::move(guess)),
      weights_(std::move(weights)),
      routine_(run()) {}

bool PairSearch::advance() {
    if (--waiting_) return false;
    const auto exchange = [&] {
        for (auto& [index, weight] : weights_) std::swap(shared_.weights[index], weight);
    };
    exchange();
    while (!waiting_ && !routine_.handle.done()) routine_.handle.resume();
    exchange();
    return !waiting_;
}

PairSearch::Routine PairSearch::run() {
    constexpr std::suspend_always passes_done;
    const bool is_close = shared_.effort.is_close;
    const bool guesses = !weights_.empty();
    if (guesses && !fired_[1].empty()) {
        const Job& job = pass(0, shared_.quick[0], {});
        co_await passes_done;
        guess_ = job.answer.faults;
    }
    // The guess is confirmed if it survives a quick round trip through the other side.
    std::array<const Job*, 2> opening{};
    if (has_twin_sides_) set(best_, 0, guess_);
    for (int side : {1, 0}) {
        if (side && has_twin_sides_) continue;
        opening[side] = &pass(side, shared_.quick[side], side && !is_close ? guess_ : best_.parts[1]);
        co_await passes_done;
        set(best_, side, opening[side]->answer.faults);
    }
    if (guesses && fired_[1].empty()) guess_ = best_.parts[0];
    Pair guessed = best_;
    set(guessed, 0, guess_);
    bool confirmed = guessed.prediction == best_.prediction && explains(0, guess_, sides_[0].num_required);
    for (int side : {0, 1})
        if (sides_[side].num_committed) confirmed = confirmed && !opening[side]->legs && !forced_rounds(side);
    if (is_close) confirmed = confirmed && (!opening[1] || !opening[1]->legs) && opening[0]->iterations <= 3;
    // In a narrow model with many fired checks a rival is often close, though it slowed no pass.
    const int checks = sides_[0].blind->num_checks + sides_[1].blind->num_checks;
    const bool is_crowded = double(fired_[0].size() + fired_[1].size()) > crowded_share * checks;
    if (is_close && is_crowded && shared_.decoder.sum_order) confirmed = false;
    if (confirmed && !shared_.wants_doubt) co_return;

    const Pair opened = best_;
    for (int side : {1, 0}) {
        if (!opening[side] || opening[side]->answer.violated.empty()) continue;
        const Job& job = pass(side, shared_.full, best_.parts[1 - side]);
        co_await passes_done;
        set(best_, side, job.answer.faults);
        // No faults explain the shot. The search goes on with the checks that its closest guess explains.
        for (int check : job.answer.violated) flip(fired_[side], check), doubt_ = INFINITY;
    }
    for (const Faults* parts : {&opened.parts[0], &std::as_const(guess_)}) {
        set(guessed = best_, 0, *parts);
        if (explains(0, *parts, INT32_MAX)) offer(guessed);
    }

    // Chains start together once a shot proves hard, which keeps the lanes full at the end of a batch.
    const int max_chains = shared_.effort.max_chains;
    int chains = 0, probes = 0;
    for (bool settled = confirmed; !settled || (shared_.wants_doubt && probes < num_probes);) {
        for (const Job& job : std::exchange(jobs_, {})) eliminations_ += job.eliminations;
        std::vector<Chain> running;
        for (int side : {0, 1}) {
            if (settled || !chains || !owes_forced_round(side)) continue;
            const int check = choose_check(side);
            if (check < 0) continue;
            for (int part : sides_[side].blind->faults_of[check]) {
                Job& job = pass(side, shared_.forced, best_.parts[1 - side]);
                for (int flipped : sides_[side].blind->checks_of[part]) flip(job.fired, flipped);
                job.weights.push_back({part, 30 * weight_per_nat});
            }
            co_await passes_done;
            extend(running.emplace_back(lightest_forced(side, check)));
        }
        const int width = settled ? 1 : std::clamp(std::min(chains / 2, max_chains - chains), 1, 8);
        for (int i = 0; i < width; ++i, ++chains) {
            progress_ *= 0.6;
            running.push_back(begin_chain(settled ? ~probes++ : chains));
        }
        while (waiting_ || std::any_of(running.begin(), running.end(), [](const Chain& chain) { return chain.job; })) {
            co_await passes_done;
            for (Chain& chain : running)
                if (chain.job) set(chain.pair, chain.side, chain.job->answer.faults), extend(chain);
        }
        review_rivals();
        const double promise = signs(chains).promise(chains);
        const bool is_enough = is_close ? promise < -7 && chains >= 2 : promise < -8.3;
        settled = settled || chains >= max_chains || (is_enough && !owes_forced_round(0) && !owes_forced_round(1));
    }
    doubt_ += signs(chains).doubt();
    // In a sparse model with one side, the search can miss a close rival however sure it is. This is fitted to
    // the summed chances of a heavy-hex circuit.
    if (!sum_classes() && shared_.effort.max_saving < 0 && sides_[1].detectors.empty() && !fired_[0].empty())
        doubt_ = std::max(doubt_, (doubt_ + 5.5) / 2 - 5.5);
}

// Queues a pass. Until the search pauses, the caller may still change it.
Job& PairSearch::pass(int number, const Settings& settings, const Faults& hint) {
    const Side &side = sides_[number], &far = sides_[1 - number];
    const auto& weights = shared_.weights;
    Job& job = jobs_.emplace_back(Job{&settings,
                                      owner_,
                                      fired_[number],
                                      {},
                                      &settings != &shared_.quick[number] && &settings != &shared_.forced,
                                      label(++passes_, settings.seed),
                                      {},
                                      {}});
    if (&settings == &shared_.contrary) {
        job.contrary = 0;
        for (int part : best_.parts[number]) *job.contrary ^= side.predictions[part];
    }
    if (job.fired.empty() && !job.contrary) return job;
    size_t most = best_.parts[number].size() + 1;
    for (int partner : hint) most += far.partners[partner].size();
    job.weights.reserve(most);
    const auto lower = [&](int part, int32_t weight) {
        int32_t& entry = shared_.entry_of[part];
        if (entry < 0)
            entry = int32_t(job.weights.size()), job.weights.push_back({part, weights[side.first_informed + part]});
        job.weights[entry].weight = std::min(job.weights[entry].weight, weight);
    };
    for (const auto [index, _] : weights_)
        if (index >= side.first_informed && index < side.first_alone) lower(index - side.first_informed, INT32_MAX);
    for (int partner : hint)
        for (int i = far.partners.starts[partner]; i < far.partners.starts[partner + 1]; ++i) {
            const int part = far.partners.items[i];
            const int32_t raised = weights_.empty() ? far.raised[i] : far.raised_by(partner, i, weights);
            if (raised < weights[side.first_informed + part]) lower(part, raised);
        }
    for (const auto [part, _] : job.weights) shared_.entry_of[part] = -1;
    shared_.queues[number].push_back(&job);
    ++waiting_;
    return job;
}

void PairSearch::set(Pair& pair, int side, const Faults& parts) const {
    for (const Faults* changed : {&std::as_const(pair.parts[side]), &parts})
        for (int part : *changed) pair.prediction ^= sides_[side].predictions[part];
    pair.parts[side] = parts;
    if (has_twin_sides_) pair.parts[1] = parts;
}

// Whether these parts fire the shot's checks, as far as this many.
bool PairSearch::explains(int side, const Faults& parts, int checks) const {
    Hash sum = 0;
    for (int check : fired_[side]) sum ^= check < checks ? label(check) : 0;
    for (int part : parts)
        for (int check : sides_[side].blind->checks_of[part]) sum ^= check < checks ? label(check) : 0;
    return !sum;
}

// A negative number stands for a probe, which only seeks a rival. Probes are contrary and repelled in turn.
PairSearch::Chain PairSearch::begin_chain(int number) {
    const char kind = number >= 0 ? (shared_.effort.is_close ? close_plan : plan)[number % plan.size()]
                                  : "CRcr"[~number % (sides_[1].num_committed ? 4 : 2)];
    const int side = kind >= 'a' && !has_twin_sides_, repulsion = (number < 0 ? 5 : 3) * weight_per_nat;
    const Settings& settings = kind == 'c' || kind == 'C'   ? shared_.contrary
                               : sides_[side].num_committed ? shared_.full
                                                            : shared_.rough;
    Job& job = pass(side, settings, kind == 'b' || kind == 'B' ? Faults{} : best_.parts[1 - side]);
    if (kind == 'r' || kind == 'R')
        for (int part : best_.parts[side]) {
            const auto raised =
                std::find_if(job.weights.begin(), job.weights.end(), [&](NewWeight w) { return w.index == part; });
            const int weight =
                raised == job.weights.end() ? shared_.weights[sides_[side].first_informed + part] : raised->weight;
            job.weights.push_back({part, weight + repulsion});
        }
    return {best_, side, 0, no_gap, &job};
}

// Merges the chain's pair into the best. The chain goes on if that changes the prediction, or while it
// gains on the best with a prediction of its own: the side that it has not yet redone still favours the old.
void PairSearch::extend(Chain& chain) {
    const Hash before = best_.prediction;
    auto rival = offer(chain.pair);
    chain.job = nullptr;
    if (chain.passes++ || sides_[chain.side].num_committed) {
        if (best_.prediction != before)
            chain.pair = best_, chain.gap = no_gap;
        else if (rival && rival->gap < chain.gap)
            chain.pair = std::move(rival->pair), chain.gap = rival->gap;
        else
            return;
    }
    if (chain.passes >= max_chain_passes) return;
    chain.side = has_twin_sides_ ? 0 : 1 - chain.side;
    chain.job = &pass(chain.side, shared_.full, chain.pair.parts[1 - chain.side]);
}

}  // namespace relay
