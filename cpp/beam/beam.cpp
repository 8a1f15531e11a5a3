// Two sets of faults that flip the same checks and different observables add up to a solution. So it is
// enough to grow sets to half of a solution's size. A set grows by any fault that clears one of its flipped
// checks. Of each size only the cheapest are kept, counting a cost for each check that is still flipped.
#include "beam.h"

#include <algorithm>
#include <bit>
#include <iterator>
#include <unordered_set>
#include <utility>

namespace beam {
namespace {

// A set is reached in several orders, so more steps are tried than sets are kept.
constexpr size_t steps_per_set = 4;

struct Set {
    uint64_t syndrome, observables;
    uint64_t name;  // a hash of its faults
    int32_t parent, fault, size, cost;
    uint32_t checks_begin, checks_end;
};

struct Step {
    int32_t parent, fault, priority;
};

uint64_t mixed(uint64_t x) {
    for (int i = 0; i < 2; ++i) x = (x ^ x >> 31) * 0x9e3779b97f4a7c15;
    return x ^ x >> 29;
}

class Search {
  public:
    Search(int num_checks, const std::vector<Fault>& faults, const Settings& settings)
        : faults_(faults),
          settings_(settings),
          faults_of_(num_checks),
          table_(std::bit_ceil(2 * (size_t(settings.width) * settings.max_size + 1)), -1) {
        for (size_t fault = 0; fault < faults.size(); ++fault) {
            for (int check : faults[fault].checks) faults_of_[check].push_back(int32_t(fault));
            added_.push_back(faults[fault].cost + settings.check_cost * int(faults[fault].checks.size()));
        }
        sets_.push_back({0, 0, 0, -1, -1, 0, 0, 0, 0});
        table_[0] = 0;
    }

    std::vector<Solution> run() {
        // Solutions of up to two more faults than the lightest still count for much.
        for (size_t begin = 0, size = 1; int(size) <= settings_.max_size && 2 * size <= lightest_ + 3; ++size) {
            const size_t end = sets_.size();
            for (const Step& step : cheapest_steps(begin, end)) take(step, sets_.size() - end < size_t(settings_.width));
            begin = end;
        }
        std::stable_sort(found_.begin(), found_.end(), [](auto& a, auto& b) { return a.priority < b.priority; });
        std::vector<Solution> solutions;
        for (size_t i = 0; i < std::min<size_t>(found_.size(), settings_.wanted); ++i)
            solutions.push_back(faults_in(found_[i]));
        return solutions;
    }

  private:
    struct Match {
        int32_t parent, fault, partner, priority;
    };

    std::vector<Step> cheapest_steps(size_t begin, size_t end) const {
        const size_t most = steps_per_set * settings_.width;
        std::vector<Step> steps;
        std::vector<int32_t> cleared(faults_.size()), touched(faults_.size() + 1);
        int limit = INT32_MAX;
        for (size_t parent = begin; parent < end; ++parent) {
            const Set& set = sets_[parent];
            size_t count = 0;
            while (parent == 0 && count < faults_.size()) touched[count] = int32_t(count), ++count;
            for (uint32_t i = set.checks_begin; i < set.checks_end; ++i)
                for (int fault : faults_of_[checks_[i]]) {
                    touched[count] = fault;
                    count += !cleared[fault]++;
                }
            const int base = set.cost + settings_.check_cost * int(set.checks_end - set.checks_begin);
            for (size_t i = 0; i < count; ++i) {
                const int fault = touched[i];
                const int priority = base + added_[fault] - 2 * settings_.check_cost * std::exchange(cleared[fault], 0);
                if (priority < limit) steps.push_back({int32_t(parent), fault, priority});
            }
            if (steps.size() > 2 * most) limit = keep_cheapest(steps, most);
        }
        if (!steps.empty()) keep_cheapest(steps, most);
        return steps;
    }

    // A counting sort, which keeps equals in their order. Returns the last priority that is kept.
    static int keep_cheapest(std::vector<Step>& steps, size_t most) {
        int highest = 0;
        for (const Step& step : steps) highest = std::max(highest, step.priority);
        std::vector<size_t> starts(highest + 2);
        for (const Step& step : steps) ++starts[step.priority + 1];
        for (int i = 0; i <= highest; ++i) starts[i + 1] += starts[i];
        std::vector<Step> kept(std::min(most, steps.size()));
        for (const Step& step : steps)
            if (const size_t at = starts[step.priority]++; at < kept.size()) kept[at] = step;
        steps.swap(kept);
        return steps.back().priority;
    }

    void take(const Step& step, bool has_room) {
        const Set parent = sets_[step.parent];
        const Fault& fault = faults_[step.fault];
        Set set{parent.syndrome ^ fault.syndrome, parent.observables ^ fault.observables,
                parent.name ^ mixed(step.fault + 1), step.parent, step.fault, parent.size + 1,
                parent.cost + fault.cost, 0, 0};
        // Sets of one syndrome lie in the table in order of size. A set that does what a smaller one does is
        // no part of a lightest solution, and following it would only lead round a product of checks.
        const size_t mask = table_.size() - 1;
        size_t slot = set.syndrome & mask;
        for (; table_[slot] >= 0; slot = (slot + 1) & mask) {
            const Set& other = sets_[table_[slot]];
            if (other.syndrome != set.syndrome) continue;
            if (other.observables == set.observables) {
                if (other.size < set.size) return;
                has_room = false;
            } else if (names_.insert(set.name ^ other.name).second) {
                found_.push_back({step.parent, step.fault, table_[slot], set.cost + other.cost});
                lightest_ = std::min<size_t>(lightest_, set.size + other.size);
            }
        }
        if (!has_room) return;
        set.checks_begin = uint32_t(checks_.size());
        checks_.resize(checks_.size() + parent.checks_end - parent.checks_begin + fault.checks.size());
        const auto all = checks_.begin();
        checks_.erase(std::set_symmetric_difference(all + parent.checks_begin, all + parent.checks_end, fault.checks.begin(),
                                                    fault.checks.end(), all + set.checks_begin),
                      checks_.end());
        set.checks_end = uint32_t(checks_.size());
        table_[slot] = int32_t(sets_.size());
        sets_.push_back(set);
    }

    Solution faults_in(const Match& match) const {
        Solution solution{match.fault};
        for (int set : {match.parent, match.partner})
            for (; set; set = sets_[set].parent) {
                const auto same = std::find(solution.begin(), solution.end(), sets_[set].fault);
                if (same == solution.end()) solution.push_back(sets_[set].fault);
                else solution.erase(same);
            }
        return solution;
    }

    const std::vector<Fault>& faults_;
    const Settings settings_;
    std::vector<std::vector<int32_t>> faults_of_;
    std::vector<int32_t> added_;   // what a fault adds to a priority if it clears no check
    std::vector<Set> sets_;        // in order of size, from the empty set on
    std::vector<int32_t> checks_;  // those that the sets flip, end to end
    std::vector<int32_t> table_;   // the sets by their syndromes, with linear probing
    std::vector<Match> found_;
    std::unordered_set<uint64_t> names_;
    size_t lightest_ = INT32_MAX;
};

}  // namespace

std::vector<Solution> search(int num_checks, const std::vector<Fault>& faults, const Settings& settings) {
    return Search(num_checks, faults, settings).run();
}

}  // namespace beam
