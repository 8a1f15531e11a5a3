// One iteration of min-sum with memory, on one shot in each 8-bit vector lane.
//
// Every instruction set does the same integer arithmetic, and no lane reads another. So a shot's
// answer depends on neither the processor nor the shots beside it. Sums saturate, and products
// round half up.
#pragma once

#include <array>
#include <memory>

#include "relay/graph.h"

namespace relay {

constexpr int max_lanes = 64;
using LaneSet = uint64_t;

// In a lane, fault f has memory strength (low + (salt[f] * key mod 2^16) * range / 2^16) / 128.
struct Strengths {
    std::array<int16_t, max_lanes> key{}, low{}, range{};
};

struct SweepInput {
    std::vector<LaneSet> syndrome;  // By check.
    std::vector<int16_t> salt;      // By fault.
    Strengths strengths;
    LaneSet new_shot = 0;  // These start from the priors, without messages.
    LaneSet new_leg = 0;   // These start from their marginals, without messages.
    int message_limit = 0;
    int message_scale = 0;  // In 128ths.
    int leak = 0;
};

struct Decision {
    LaneSet lanes;  // Where the fault's marginal says that it happened.
    int32_t fault;
};

class Sweeper {
public:
    virtual ~Sweeper() = default;
    virtual int lanes() const = 0;
    // Gives a fault another prior in one lane, from its next shot on.
    virtual void set_prior(int lane, int fault, int8_t prior) = 0;
    // Lists the faults that some lane decides on, in increasing order, until the next sweep.
    virtual std::span<const Decision> sweep(const SweepInput& input) = 0;
    // The same for a cheaper sweep over new shots, from which no leg can go on.
    virtual std::span<const Decision> lone_sweep(const SweepInput& input) = 0;
    // Each fault's lowest marginal in this leg, raised by `leak` for each sweep since. Where the
    // marginals oscillate, these rank the faults far better than the last ones do.
    virtual void read_lows(int lane, std::span<int8_t> lows) const = 0;
};

std::unique_ptr<Sweeper> baseline_sweeper(const Graph& graph);
#if defined(__x86_64__)
std::unique_ptr<Sweeper> avx2_sweeper(const Graph& graph);
std::unique_ptr<Sweeper> avx512_sweeper(const Graph& graph);
#endif

}  // namespace relay
