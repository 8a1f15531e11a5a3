// Shots as sets of strikes on faults; sampling/strikes.py has the argument.
#pragma once

#include <algorithm>
#include <cstddef>

#include "sampler/alias_table.h"

namespace sampler {

// SplitMix64 (Steele, Lea and Flood). It starts at no cost, so every shot can have its own.
class Random {
   public:
    Random(uint64_t seed, uint64_t shot) : state_(mix(seed + mix(shot * step))) {}
    uint64_t next() { return mix(state_ += step); }

   private:
    static constexpr uint64_t step = 0x9e3779b97f4a7c15;
    static uint64_t mix(uint64_t x) {
        x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
        x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
        return x ^ (x >> 31);
    }
    uint64_t state_;
};

// A shot has `least` strikes plus a draw from `counts`, and each strikes a draw from `faults`.
struct Strikes {
    AliasTable faults, counts;
    uint32_t least;

    template <class Visit>
    void for_each(uint64_t seed, uint64_t shot, Visit visit) const {
        Random random(seed, shot);
        for (uint32_t left = least + counts.draw(random.next()); left; --left) visit(faults.draw(random.next()));
    }
};

// Fault j flips the bits positions[starts[j]] to positions[starts[j + 1] - 1] of a packed row.
class Flips {
   public:
    Flips(const std::vector<int32_t>& starts, const std::vector<int32_t>& positions, size_t row_bytes)
        : row_bytes_(row_bytes) {
        bool valid = !starts.empty() && starts[0] == 0 && size_t(starts.back()) == positions.size();
        for (size_t j = 1; j < starts.size(); ++j) valid &= starts[j - 1] <= starts[j];
        for (const int32_t position : positions) valid &= position >= 0 && size_t(position) < 8 * row_bytes;
        if (!valid) throw std::invalid_argument("the faults' flips do not fit the row");
        // Each fault changes `least` bytes or more, some by nothing, so that the loop is seldom mispredicted.
        const size_t least = std::min<size_t>(row_bytes, 6);
        for (size_t j = 1; j < starts.size(); ++j) {
            const size_t first = changes_.size();
            for (int i = starts[j - 1]; i < starts[j]; ++i) {
                const uint32_t byte = positions[i] / 8;
                if (changes_.size() == first || changes_.back().byte != byte) changes_.push_back({byte, 0});
                changes_.back().bits ^= uint8_t(1 << positions[i] % 8);
            }
            while (changes_.size() < first + least) changes_.push_back({uint32_t(changes_.size() % row_bytes), 0});
            starts_.push_back(changes_.size());
        }
    }

    size_t row_bytes() const { return row_bytes_; }

    // A strike beyond the last fault flips nothing.
    void apply(uint32_t fault, uint8_t* rows, size_t row) const {
        if (fault >= starts_.size() - 1) return;
        rows += row * row_bytes_;
        const Change *change = changes_.data() + starts_[fault], *end = changes_.data() + starts_[fault + 1];
        for (; change != end; ++change) rows[change->byte] ^= change->bits;
    }

   private:
    struct Change {
        uint32_t byte;
        uint8_t bits;
    };
    std::vector<size_t> starts_{0};
    std::vector<Change> changes_;
    size_t row_bytes_;
};

}  // namespace sampler
