// Memory strengths in the order in which x86 unpacks bytes into words.
#pragma once

#include <cstring>

namespace relay {
namespace {

class Memory {
public:
    OPERATION explicit Memory(const Strengths& strengths) {
        for (int half = 0; half < 2; ++half) {
            key_[half] = gather(strengths.key.data(), half);
            low_[half] = gather(strengths.low.data(), half);
            range_[half] = gather(strengths.range.data(), half);
        }
    }

    OPERATION Bytes times(Bytes a, int16_t salt) const {
        return product(a, draw(salt, key_[0], low_[0], range_[0]), draw(salt, key_[1], low_[1], range_[1]));
    }

private:
    OPERATION static Bytes gather(const int16_t* by_lane, int half) {
        Bytes words;
        for (size_t lane = 0; lane < sizeof(Bytes); lane += 16)
            std::memcpy(reinterpret_cast<char*>(&words) + lane, by_lane + lane + 8 * half, 16);
        return words;
    }

    Bytes key_[2], low_[2], range_[2];
};

}  // namespace
}  // namespace relay
