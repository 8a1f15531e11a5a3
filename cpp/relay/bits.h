// Sets as the bits of a word.
#pragma once

#include <bit>
#include <cstdint>

namespace relay {

template <class Visit>
void for_each_bit(uint64_t bits, Visit visit) {
    for (; bits; bits &= bits - 1) visit(std::countr_zero(bits));
}

}  // namespace relay
