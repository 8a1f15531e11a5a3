// Sets as the bits of a word.
#pragma once

#include <bit>
#include <cstdint>

namespace relay {

template <class Visit>
void for_each_bit(uint64_t bits, Visit visit) {
    for (; bits; bits &= bits - 1) visit(std::countr_zero(bits));
}

// Writes `start` plus the position of each bit, and returns the end. It may overwrite one place more.
// The first few take no branch, since a mispredicted one costs more than all of them.
template <int unrolled>
int32_t* list_bits(uint64_t bits, int32_t start, int32_t* out) {
    do {
#pragma GCC unroll 8
        for (int i = 0; i < unrolled; ++i, bits &= bits - 1) {
            *out = start + std::countr_zero(bits | uint64_t{1} << 63);
            out += bits != 0;
        }
    } while (bits);
    return out;
}

}  // namespace relay
