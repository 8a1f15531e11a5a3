// Random labels. A set is known by the exclusive or of its members' labels, so sets add as their hashes do.
#pragma once

#include <cstdint>

namespace relay {

using Hash = uint64_t;

// SplitMix64 (Steele, Lea and Flood, 2014).
inline Hash label(uint64_t index, uint64_t seed = 0) {
    uint64_t x = seed + (index + 1) * 0x9e3779b97f4a7c15;
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9;
    x = (x ^ x >> 27) * 0x94d049bb133111eb;
    return x ^ x >> 31;
}

}  // namespace relay
