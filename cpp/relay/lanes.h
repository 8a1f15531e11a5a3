// Legs of Relay-BP in the lanes of a vector: which lane runs which leg of which job, and when a job is done.
#pragma once

#include <optional>

#include "common/isa.h"
#include "relay/osd.h"
#include "relay/sweep.h"

namespace relay {

struct Settings {
    int first_iterations, leg_iterations, legs;
    // A guess that satisfies the first `trusted_checks` this early in the first leg needs no support.
    int trusted_iterations, trusted_checks;
    // Otherwise each solution that predicts what the best does scores 1, each that does not costs
    // `dissent`, a new prediction starts from 0, and the job ends at a score of `solutions`.
    int solutions, dissent;
    int osd_faults;  // How far elimination runs past its first solution. Negative for no elimination.
    int first_strength, low_strength, high_strength;  // In 128ths, between -127 and 127.
    int message_limit, message_scale, leak;
    int lone_sweep;  // Whether sparse shots try one before any leg.
    uint64_t seed;
};

// One syndrome to explain.
struct Job {
    const Settings* settings;
    size_t owner;
    std::vector<int32_t> fired;
    std::vector<NewWeight> weights;  // Of the faults that differ from the graph's. A later entry wins.
    bool varied = false;             // Whether the first leg draws its strengths as the later ones do.
    uint64_t seed = 0;               // Of those draws.
    // If set, ordered statistics ends each leg, and seeks a solution whose observables have another hash.
    std::optional<Hash> contrary{};

    Guess answer;
    int legs = 0;  // Those run to their end. A trusted answer has none.
    int iterations = 0, eliminations = 0;
};

class Lanes {
public:
    // The messages follow `settings`, whatever a job's own say.
    Lanes(const Graph& graph, const Settings& settings, Isa isa, Poller& poller);

    int size() const { return size_; }
    int busy() const { return std::popcount(busy_); }
    // Needs a free lane.
    void start(Job& job);
    // Advances every lane by one iteration, and lists the jobs that this ends.
    std::span<Job* const> step();
    // Ends the jobs, which must all be new, after a lone sweep. Those that it does not settle count one leg.
    std::span<Job* const> lone_step();

private:
    struct Lane {
        Job* job;
        int iteration;
        int64_t score;
        Guess latest;
    };

    void toggle(int lane);
    void begin_leg(int lane);
    void read_decisions(std::span<const Decision> decisions);
    bool complete(Lane& state) const;
    bool exchange(Guess& guess) const;
    bool trusted(const Lane& state) const;
    void end_iteration(int lane);
    void end_leg(int lane, bool solved);
    void finish(int lane);

    const Graph& graph_;
    Poller& poller_;
    const std::unique_ptr<Sweeper> sweeper_;
    const int size_;
    std::vector<int32_t> weights_;  // The graph's, except while one lane ends a leg.
    Merger merger_;
    std::optional<OrderedStatistics> osd_;
    SweepInput input_;
    std::array<Lane, max_lanes> lanes_{};
    std::vector<LaneSet> residual_;
    std::vector<int32_t> checks_;  // Room for a list of them.
    std::vector<int8_t> lows_;
    std::vector<Job*> ended_;
    LaneSet busy_ = 0;
};

}  // namespace relay
