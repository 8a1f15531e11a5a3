// The walk for each instruction set, and its threads.
#include "search.h"

#include <chrono>
#include <future>

#if defined(__x86_64__)
#include <immintrin.h>
#endif

#include "tree.h"

namespace minweight {
namespace {

// These must be compiled for their instruction set, or else the compiler fills the vector byte by byte.
#define ADD_FOR(TARGET)                                              \
    TARGET static void add(Loads& loads, Mask mask, uint8_t share) { \
        Loads more = Loads{} + share;                                \
        keep(more, mask);                                            \
        loads += more;                                               \
    }
#define VISIT_FOR(TARGET)                                                                           \
    template <class Tree>                                                                           \
    TARGET __attribute__((noinline, flatten)) static bool visit(Tree& tree, int depth, int column) { \
        return tree.visit(depth, column);                                                           \
    }

// Entry i has a byte of ones for each bit of i.
constexpr auto byte_masks = [] {
    std::array<int64_t, 256> masks{};
    for (int i = 0; i < 256; ++i)
        for (int bit = 0; bit < 8; ++bit) masks[i] |= int64_t(uint64_t(i >> bit & 1) * 255 << 8 * bit);
    return masks;
}();

struct Baseline {
    typedef int64_t Bits __attribute__((vector_size(16), may_alias));
    typedef uint8_t Loads __attribute__((vector_size(16), may_alias));
    typedef uint16_t Mask __attribute__((may_alias));
    static bool any(const Bits& bits) { return bits[0] | bits[1]; }
    static void keep(Loads& loads, Mask mask) { loads &= Loads(Bits{byte_masks[mask & 255], byte_masks[mask >> 8]}); }
    static Mask at_least(const Loads& loads, uint8_t least) {
        const Bits bits = Bits(loads >= least) & int64_t(0x8040201008040201);
        const auto summed = [](uint64_t bytes) { return bytes * 0x0101010101010101 >> 56; };
        return summed(bits[0]) | summed(bits[1]) << 8;
    }
    ADD_FOR()
    VISIT_FOR()
};

#if defined(__x86_64__)
struct Avx2 {
    typedef int64_t Bits __attribute__((vector_size(32), may_alias));
    typedef uint8_t Loads __attribute__((vector_size(32), may_alias));
    typedef uint32_t Mask __attribute__((may_alias));
    TARGET_AVX2 static void keep(Loads& loads, Mask mask) {
        constexpr int64_t each = 0x0101010101010101;
        const __m256i spread = _mm256_shuffle_epi8(_mm256_set1_epi32(mask), __m256i(Bits{0, each, 2 * each, 3 * each}));
        const Loads bits = Loads(Bits{} + int64_t(0x8040201008040201));
        loads &= Loads((Loads(spread) & bits) == bits);
    }
    TARGET_AVX2 static Mask at_least(const Loads& loads, uint8_t least) {
        return _mm256_movemask_epi8(__m256i(loads >= least));
    }
    TARGET_AVX2 static bool any(const Bits& bits) { return !_mm256_testz_si256(__m256i(bits), __m256i(bits)); }
    ADD_FOR(TARGET_AVX2)
    VISIT_FOR(TARGET_AVX2)
};

struct Avx512 {
    typedef int64_t Bits __attribute__((vector_size(64), may_alias));
    typedef uint8_t Loads __attribute__((vector_size(64), may_alias));
    typedef uint64_t Mask __attribute__((may_alias));
    TARGET_AVX512 static void keep(Loads& loads, Mask mask) { loads = Loads(_mm512_maskz_mov_epi8(mask, __m512i(loads))); }
    TARGET_AVX512 static Mask at_least(const Loads& loads, uint8_t least) {
        return _mm512_cmpge_epu8_mask(__m512i(loads), _mm512_set1_epi8(least));
    }
    TARGET_AVX512 static bool any(const Bits& bits) { return _mm512_test_epi32_mask(__m512i(bits), __m512i(bits)); }
    TARGET_AVX512 static void add(Loads& loads, Mask mask, uint8_t share) {
        loads = Loads(_mm512_mask_add_epi8(__m512i(loads), mask, __m512i(loads), _mm512_set1_epi8(share)));
    }
    VISIT_FOR(TARGET_AVX512)
};
#endif

template <class Lanes>
void walk_with(Shared& shared, bool polls) {
    const int heaviest = shared.problem.heaviest;
    if (heaviest < 8) return Tree<Lanes, 3>(shared, polls).run();
    if (heaviest < 16) return Tree<Lanes, 4>(shared, polls).run();
    if (heaviest < 64) return Tree<Lanes, 6>(shared, polls).run();
    Tree<Lanes, 16>(shared, polls).run();
}

void walk(Shared& shared, bool polls) {
#if defined(__x86_64__)
    if (shared.request.isa == Isa::avx512) return walk_with<Avx512>(shared, polls);
    if (shared.request.isa == Isa::avx2) return walk_with<Avx2>(shared, polls);
#endif
    walk_with<Baseline>(shared, polls);
}

}  // namespace

Answer search(const Problem& problem, const Request& request) {
    if (request.weight < 1 || request.weight > 1000 || !(request.reach >= 0))
        throw std::invalid_argument("the weight must be 1 to 1000, and the reach not negative");
    if (request.share < 0 || request.share >= request.shares) throw std::invalid_argument("there is no such share");
    if (request.starts)
        for (size_t orbit : *request.starts)
            if (orbit >= problem.roots.size()) throw std::invalid_argument("a start is not an orbit");
    Shared shared{problem, request};
    std::vector<std::future<void>> others;
    for (int i = 1; i < request.threads; ++i)
        others.push_back(std::async(std::launch::async, walk, std::ref(shared), false));
    walk(shared, true);
    for (auto& other : others) {
        while (other.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready) shared.poll();
        other.get();
    }
    return {std::move(shared.solution), shared.nodes, shared.top};
}

}  // namespace minweight
