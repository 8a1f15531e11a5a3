// Run-time choice of instruction set.
//
// A kernel is an ALWAYS_INLINE template, called from one thin function for each TARGET_*. Whole
// files are never compiled with wider flags: the linker could then hand an AVX-512 copy of a
// standard-library function to baseline code.
#pragma once

#include <stdexcept>
#include <string>
#include <vector>

#define ALWAYS_INLINE inline __attribute__((always_inline))

#if defined(__x86_64__)
#define TARGET_AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt")))
#define TARGET_AVX512 __attribute__((target("avx512f,avx512bw,avx512dq,avx512vl,avx2,bmi,bmi2,popcnt")))
#else
#define TARGET_AVX2
#define TARGET_AVX512
#endif

enum class Isa { baseline, avx2, avx512 };

// What this processor runs, slowest first. The position of a name is its Isa value.
inline std::vector<std::string> supported_isas() {
    std::vector<std::string> names{"baseline"};
#if defined(__x86_64__)
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi2")) return names;
    names.push_back("avx2");
    if (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl"))
        names.push_back("avx512");
#endif
    return names;
}

// The instruction set of that name; the empty name stands for the fastest.
inline Isa choose_isa(const std::string& name) {
    const auto names = supported_isas();
    if (name.empty()) return Isa(names.size() - 1);
    for (size_t i = 0; i < names.size(); ++i)
        if (names[i] == name) return Isa(i);
    throw std::invalid_argument("this processor does not run the instruction set '" + name + "'");
}
