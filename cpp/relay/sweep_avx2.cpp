// Thirty-two lanes.
#if defined(__x86_64__)
#include <immintrin.h>

#include "common/isa.h"
#include "relay/sweep.h"

#define LANES_TARGET TARGET_AVX2
#define OPERATION LANES_TARGET ALWAYS_INLINE

namespace relay {
namespace {

using Bytes = long long __attribute__((vector_size(32)));
using Mask = Bytes;

OPERATION Bytes splat(int8_t value) { return _mm256_set1_epi8(value); }
OPERATION Bytes select(Mask mask, Bytes yes, Bytes no) { return _mm256_blendv_epi8(no, yes, mask); }
OPERATION Mask equal(Bytes a, Bytes b) { return _mm256_cmpeq_epi8(a, b); }
OPERATION Bytes smaller(Bytes a, Bytes b) { return _mm256_min_epu8(a, b); }
OPERATION Bytes larger(Bytes a, Bytes b) { return _mm256_max_epu8(a, b); }
OPERATION Bytes lower(Bytes a, Bytes b) { return _mm256_min_epi8(a, b); }
OPERATION Bytes magnitude(Bytes a) { return _mm256_abs_epi8(a); }
OPERATION Bytes add(Bytes a, Bytes b) { return _mm256_adds_epi8(a, b); }
OPERATION Bytes subtract(Bytes a, Bytes b) { return _mm256_subs_epi8(a, b); }
OPERATION Mask to_mask(LaneSet lanes) {
    constexpr long long each_byte = 0x0101010101010101;
    const Bytes bits = _mm256_set1_epi64x(0x8040201008040201);
    const Bytes spread = _mm256_shuffle_epi8(_mm256_set1_epi32(lanes), Bytes{0, 1, 2, 3} * each_byte);
    return equal(spread & bits, bits);
}
OPERATION LaneSet negative_lanes(Bytes a) { return uint32_t(_mm256_movemask_epi8(a)); }
OPERATION Bytes with_sign(Bytes size, Bytes sign) { return _mm256_sign_epi8(size, sign | splat(1)); }

// The first eight of every sixteen bytes times `first`, and the rest times `last`, over 128.
OPERATION Bytes product(Bytes a, Bytes first, Bytes last) {
    return _mm256_packs_epi16(_mm256_mulhrs_epi16(_mm256_unpacklo_epi8(Bytes{}, a), first),
                              _mm256_mulhrs_epi16(_mm256_unpackhi_epi8(Bytes{}, a), last));
}
OPERATION Bytes scaled(Bytes a, int16_t scale) {
    return product(a, _mm256_set1_epi16(scale), _mm256_set1_epi16(scale));
}

OPERATION Bytes draw(int16_t salt, Bytes key, Bytes low, Bytes range) {
    return _mm256_add_epi16(low, _mm256_mulhi_epu16(_mm256_mullo_epi16(key, _mm256_set1_epi16(salt)), range));
}

}  // namespace
}  // namespace relay

#include "relay/byte_messages.h"
#include "relay/x86_memory.h"
// Last, since it uses all of the above.
#include "relay/layered_sweeper.h"

std::unique_ptr<relay::Sweeper> relay::avx2_sweeper(const Graph& graph) {
    return std::make_unique<LayeredSweeper>(graph);
}
#endif
