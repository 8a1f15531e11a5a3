// Sixty-four lanes.
#if defined(__x86_64__)
#include <immintrin.h>

#include "common/isa.h"
#include "relay/sweep.h"

#define LANES_TARGET TARGET_AVX512
#define OPERATION LANES_TARGET ALWAYS_INLINE

namespace relay {
namespace {

using Bytes = long long __attribute__((vector_size(64)));
using Mask = __mmask64;

OPERATION Bytes splat(int8_t value) { return _mm512_set1_epi8(value); }
OPERATION Bytes select(Mask mask, Bytes yes, Bytes no) { return _mm512_mask_blend_epi8(mask, no, yes); }
OPERATION Mask equal(Bytes a, Bytes b) { return _mm512_cmpeq_epi8_mask(a, b); }
OPERATION Bytes smaller(Bytes a, Bytes b) { return _mm512_min_epu8(a, b); }
OPERATION Bytes larger(Bytes a, Bytes b) { return _mm512_max_epu8(a, b); }
OPERATION Bytes lower(Bytes a, Bytes b) { return _mm512_min_epi8(a, b); }
OPERATION Bytes magnitude(Bytes a) { return _mm512_abs_epi8(a); }
OPERATION Bytes add(Bytes a, Bytes b) { return _mm512_adds_epi8(a, b); }
OPERATION Bytes subtract(Bytes a, Bytes b) { return _mm512_subs_epi8(a, b); }
OPERATION Mask to_mask(LaneSet lanes) { return lanes; }
OPERATION LaneSet negative_lanes(Bytes a) { return _mm512_movepi8_mask(a); }
OPERATION Bytes with_sign(Bytes size, Bytes sign) {
    return _mm512_mask_sub_epi8(size, _mm512_cmpgt_epi8_mask(Bytes{}, sign), Bytes{}, size);
}

// Two bits a lane, beside the check's two sizes. Whole bytes would not fit the second-level cache.
class Message {
public:
    OPERATION Bytes recall(Bytes to_others, Bytes to_least, Mask) const {
        return expand(to_others, to_least, least_, negative_);
    }
    OPERATION Bytes send(Bytes to_others, Bytes to_least, Mask least, Bytes sign) {
        const Mask negative = _mm512_cmpgt_epi8_mask(Bytes{}, sign);
        _store_mask64(&least_, least);
        _store_mask64(&negative_, negative);
        return expand(to_others, to_least, least, negative);
    }

private:
    OPERATION static Bytes expand(Bytes to_others, Bytes to_least, Mask least, Mask negative) {
        const Bytes size = select(least, to_least, to_others);
        return _mm512_mask_sub_epi8(size, negative, Bytes{}, size);
    }

    Mask least_, negative_;
};

// The first eight of every sixteen bytes times `first`, and the rest times `last`, over 128.
OPERATION Bytes product(Bytes a, Bytes first, Bytes last) {
    return _mm512_packs_epi16(_mm512_mulhrs_epi16(_mm512_unpacklo_epi8(Bytes{}, a), first),
                              _mm512_mulhrs_epi16(_mm512_unpackhi_epi8(Bytes{}, a), last));
}
OPERATION Bytes scaled(Bytes a, int16_t scale) {
    return product(a, _mm512_set1_epi16(scale), _mm512_set1_epi16(scale));
}

OPERATION Bytes draw(int16_t salt, Bytes key, Bytes low, Bytes range) {
    return _mm512_add_epi16(low, _mm512_mulhi_epu16(_mm512_mullo_epi16(key, _mm512_set1_epi16(salt)), range));
}

}  // namespace
}  // namespace relay

#include "relay/x86_memory.h"
// Last, since it uses all of the above.
#include "relay/layered_sweeper.h"

std::unique_ptr<relay::Sweeper> relay::avx512_sweeper(const Graph& graph) {
    return std::make_unique<LayeredSweeper>(graph);
}
#endif
