// Sixteen lanes in the compiler's vector extensions: SSE2 on x86-64, NEON on ARM.
#include <cstring>

#include "common/isa.h"
#include "relay/sweep.h"

#define LANES_TARGET
#define OPERATION ALWAYS_INLINE

namespace relay {
namespace {

using Bytes = int8_t __attribute__((vector_size(16)));
using Unsigned = uint8_t __attribute__((vector_size(16)));
using Words = int16_t __attribute__((vector_size(32)));
using UnsignedWords = uint16_t __attribute__((vector_size(32)));
using Longs = uint32_t __attribute__((vector_size(64)));
using Halves = uint64_t __attribute__((vector_size(16)));
using Mask = Bytes;

constexpr Unsigned lane_bits{1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128};
constexpr uint64_t each_byte = 0x0101010101010101;

OPERATION Bytes splat(int8_t value) { return Bytes{} + value; }
OPERATION Bytes select(Mask mask, Bytes yes, Bytes no) { return (mask & yes) | (~mask & no); }
OPERATION Mask equal(Bytes a, Bytes b) { return a == b; }
// Magnitudes are unsigned, since that of -128 is 128.
OPERATION Bytes smaller(Bytes a, Bytes b) {
    const Unsigned x = Unsigned(a), y = Unsigned(b);
    return Bytes(x < y ? x : y);
}
OPERATION Bytes larger(Bytes a, Bytes b) {
    const Unsigned x = Unsigned(a), y = Unsigned(b);
    return Bytes(x > y ? x : y);
}
OPERATION Bytes lower(Bytes a, Bytes b) { return a < b ? a : b; }
OPERATION Bytes magnitude(Bytes a) { return smaller(a, Bytes(-Unsigned(a))); }
OPERATION Bytes with_sign(Bytes size, Bytes sign) { return (size ^ (sign < 0)) - (sign < 0); }

OPERATION Bytes add(Bytes a, Bytes b) {
    const Bytes sum = Bytes(Unsigned(a) + Unsigned(b));
    return select(((sum ^ a) & (sum ^ b)) < 0, (a < 0) ^ 127, sum);
}
OPERATION Bytes subtract(Bytes a, Bytes b) {
    const Bytes difference = Bytes(Unsigned(a) - Unsigned(b));
    return select(((a ^ b) & (difference ^ a)) < 0, (a < 0) ^ 127, difference);
}

OPERATION Mask to_mask(LaneSet lanes) {
    return (Unsigned(Halves{(lanes & 255) * each_byte, (lanes >> 8 & 255) * each_byte}) & lane_bits) != 0;
}
OPERATION LaneSet negative_lanes(Bytes a) {
    const Halves bits = Halves(Unsigned(a < 0) & lane_bits);
    return (bits[0] * each_byte >> 56) | (bits[1] * each_byte >> 56 << 8);
}

OPERATION Bytes product(Bytes a, const Words& factors) {
    return __builtin_convertvector((__builtin_convertvector(a, Words) * factors + 64) >> 7, Bytes);
}
OPERATION Bytes scaled(Bytes a, int16_t scale) { return product(a, Words{} + scale); }

class Memory {
public:
    explicit Memory(const Strengths& strengths) {
        std::memcpy(&key_, strengths.key.data(), sizeof key_);
        std::memcpy(&low_, strengths.low.data(), sizeof low_);
        std::memcpy(&range_, strengths.range.data(), sizeof range_);
    }

    OPERATION Bytes times(Bytes a, int16_t salt) const {
        const Longs draw = __builtin_convertvector(key_ * uint16_t(salt), Longs);
        const Longs range = __builtin_convertvector(range_, Longs);
        const Words strength = low_ + __builtin_convertvector(draw * range >> 16, Words);
        return product(a, strength);
    }

private:
    UnsignedWords key_, range_;
    Words low_;
};

}  // namespace
}  // namespace relay

#include "relay/byte_messages.h"
// Last, since it uses all of the above.
#include "relay/layered_sweeper.h"

std::unique_ptr<relay::Sweeper> relay::baseline_sweeper(const Graph& graph) {
    return std::make_unique<LayeredSweeper>(graph);
}
