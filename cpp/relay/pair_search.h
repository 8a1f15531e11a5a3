// The search for one shot's likeliest pair of solutions.
//
// A pass is Relay-BP on one side, usually with the other side's solution as a hint. A chain takes the sides
// in turn, and each pair that it meets is merged into the best. Chains go on while the shot is in doubt.
// A search is a coroutine that pauses until its passes are done, so many searches share the lanes.
#pragma once

#include <coroutine>
#include <deque>
#include <list>

#include "relay/joint.h"

namespace relay {

constexpr int64_t no_gap = INT32_MAX;
constexpr int quick_iterations = 7;

// What every pass has in common.
Settings pass_settings(int iterations, int legs, int osd_faults, int trusted_checks, uint64_t seed);

// What the searches of one batch share.
struct Workspace {
    Workspace(const JointDecoder& decoder, const Effort& effort, bool wants_doubt, Poller& poller);

    const JointDecoder& decoder;
    const Effort& effort;
    const bool wants_doubt;
    Poller& poller;
    std::array<Settings, 2> quick;           // By side.
    Settings full, rough, forced, contrary;  // A rough pass only gives a chain its first hint.
    std::vector<int32_t> weights;            // The model's, except while a search with its own is running.
    PairMerger merger;
    std::optional<ClassSum> class_sum;
    std::array<std::deque<Job*>, 2> queues;  // By side, the passes that wait for a lane.
    std::vector<uint8_t> is_fired;           // All zero between uses.
    std::vector<int32_t> entry_of;           // By part. All -1 between uses.
};

class PairSearch {
public:
    // `guess` is a quick attempt at the first side, unless the shot has its own weights. The passes will name `owner`.
    PairSearch(Workspace& shared, size_t owner, std::array<Faults, 2> fired, Faults guess,
               std::vector<NewWeight> weights);
    PairSearch(const PairSearch&) = delete;
    ~PairSearch() { routine_.handle.destroy(); }

    // Call it once to begin, and once for each pass that has ended. True when the search is over.
    bool advance();

    const Pair& best() const { return best_; }
    // The observables in which the likeliest prediction differs from that pair's.
    uint64_t correction() const { return correction_; }
    double doubt() const { return doubt_; }

private:
    struct Routine {
        struct promise_type {
            Routine get_return_object() { return {std::coroutine_handle<promise_type>::from_promise(*this)}; }
            std::suspend_always initial_suspend() { return {}; }
            std::suspend_always final_suspend() noexcept { return {}; }
            void return_void() {}
            void unhandled_exception() { throw; }
        };
        std::coroutine_handle<> handle;
    };
    struct Chain {
        Pair pair;
        int side, passes;
        int64_t gap;     // By which its pair is heavier than the best, if they predict differently.
        const Job* job;  // Null once the chain has ended.
    };
    // What is known of the best pair. Weights are in nats.
    struct Signs {
        double gap, second_gap;  // To the two closest rivals, up to 40.
        double surprise;         // Above that of the median shot.
        double progress;         // The weight lately saved.
        double eliminations;     // For each chain. Many show that solutions are hard to find.

        double promise(int chains) const;
        double doubt() const;
    };

    Routine run();
    Job& pass(int side, const Settings& settings, const Faults& hint);
    void set(Pair& pair, int side, const Faults& parts) const;
    bool explains(int side, const Faults& parts, int checks) const;
    Chain begin_chain(int number);
    void extend(Chain& chain);
    std::optional<PairMerger::Rival> offer(const Pair& pair);
    void review_rivals();
    Surprise::Measure surprise(int side) const;
    int forced_rounds(int side) const;
    int choose_check(int side);
    Chain lightest_forced(int side, int check);
    bool owes_forced_round(int side) const;
    Signs signs(int chains) const;
    bool sum_classes();

    Workspace& shared_;
    const std::array<Side, 2>& sides_;
    const bool has_twin_sides_;  // Then every pass is on the first side, and answers for both.
    const size_t owner_;
    std::array<Faults, 2> fired_, forced_checks_;
    Faults guess_;
    std::vector<NewWeight> weights_;  // Exchanged with the shared ones while the search runs.
    Pair best_;
    std::vector<PairMerger::Rival> rivals_;  // Closest first, after a review.
    std::list<Job> jobs_;
    int waiting_ = 1, passes_ = 0, eliminations_ = 0;
    bool has_changed_ = false;
    double progress_ = 0, doubt_ = 0;
    uint64_t correction_ = 0;
    Routine routine_;
};

}  // namespace relay
