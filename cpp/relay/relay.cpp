#include "relay/relay.h"

#include "relay/cover.h"
#include "relay/few_faults.h"

namespace relay {
namespace {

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

// Feeds the shots to the lanes, each as a job.
class Run {
public:
    Run(const Graph& graph, const Settings& settings, Isa isa, const Batch& batch, Poller& poller)
        : graph_(graph),
          settings_(settings),
          batch_(batch),
          lanes_(graph, settings, isa, poller),
          checks_(graph.num_checks + 1) {
        for (int lane = 0; lane < lanes_.size(); ++lane) free_.push_back(&jobs_[lane]);
    }

    // Gives each sparse shot one lone sweep, and returns those that it does not settle.
    std::vector<size_t> try_lone_sweeps(const std::vector<size_t>& shots) {
        std::vector<size_t> left;
        for (size_t next = 0; next < shots.size();) {
            while (!free_.empty() && next < shots.size()) {
                // The pairs of faults that touch grow as the square of the fired checks.
                const size_t fired = read(shots[next]).fired.size();
                fired* fired <= 6 * size_t(graph_.num_checks) ? start() : left.push_back(shots[next]);
                ++next;
            }
            if (!lanes_.busy()) break;
            for (Job* job : lanes_.lone_step()) {
                job->legs ? left.push_back(job->owner) : commit(graph_, batch_, job->owner, job->answer.faults);
                free_.push_back(job);
            }
        }
        return left;
    }

    void run_legs(const std::vector<size_t>& shots) {
        FewFaults few_faults(graph_);
        for (size_t next = 0; next < shots.size() || lanes_.busy();) {
            for (; !free_.empty() && next < shots.size(); start()) read(shots[next++]);
            for (Job* job : lanes_.step()) {
                const bool comparable = job->legs && !batch_.reweighted && job->answer.violated.empty();
                const Faults* lighter = comparable ? few_faults.lighter(job->fired, job->answer.faults) : nullptr;
                commit(graph_, batch_, job->owner, lighter ? *lighter : job->answer.faults);
                count_legs(batch_, job->owner, job->legs);
                free_.push_back(job);
            }
        }
    }

private:
    // Fills in the next free job.
    Job& read(size_t shot) {
        Job& job = *free_.back();
        const auto fired = read_fired(graph_, batch_, job.owner = shot, checks_.data());
        job.fired.assign(fired.begin(), fired.end());
        job.settings = &settings_;
        job.seed = settings_.seed;
        job.weights = own_weights(batch_, shot);
        return job;
    }

    void start() {
        lanes_.start(*free_.back());
        free_.pop_back();
    }

    const Graph& graph_;
    const Settings& settings_;
    const Batch& batch_;
    Lanes lanes_;
    std::array<Job, max_lanes> jobs_{};
    std::vector<Job*> free_;
    std::vector<int32_t> checks_;  // Room for a list of them.
};

}  // namespace

void decode(const Graph& graph, const Settings& settings, Isa isa, const Batch& batch, Poller& poller) {
    const auto left = answer_plain_shots(graph, settings, batch, poller);
    if (!settings.legs)
        for (size_t shot : left) count_legs(batch, shot, 1);
    if (left.empty() || !settings.legs) return;
    Run run(graph, settings, isa, batch, poller);
    run.run_legs(settings.lone_sweep && !batch.reweighted ? run.try_lone_sweeps(left) : left);
}

}  // namespace relay
