// What the sweeps share. Each sweep_*.cpp defines LANES_TARGET and its vector operations, then includes
// the sweeps: intrinsics inline only into functions that carry their target.
#pragma once

#include "relay/sweep.h"

namespace relay {
namespace {

struct alignas(sizeof(Bytes)) Slot {
    Bytes bytes;
};

OPERATION Bytes& at(Slot* slots, size_t offset) {
    return reinterpret_cast<Slot*>(reinterpret_cast<char*>(slots) + offset)->bytes;
}

// What a check keeps of its incoming values: the two least magnitudes, and the product of the signs.
struct Summary {
    Bytes least, second, parity;

    OPERATION void take(Bytes value) {
        const Bytes size = magnitude(value);
        second = smaller(second, larger(least, size));
        least = smaller(least, size);
        parity ^= value;
    }

    // Two at a time wait half as long on those before.
    OPERATION void take(Bytes a, Bytes b) {
        const Bytes low = smaller(magnitude(a), magnitude(b)), high = larger(magnitude(a), magnitude(b));
        second = smaller(second, smaller(high, larger(least, low)));
        least = smaller(least, low);
        parity ^= a ^ b;
    }

    // What the check sends for that least magnitude, if the fault's own value is positive.
    OPERATION Bytes message(Bytes size, int scale) const { return with_sign(scaled(size, scale), parity); }
};

// Lists a fault if its marginal is negative in some lane. It writes in any case, which saves a branch.
OPERATION Decision* decide(Decision* next, int fault, Bytes marginal) {
    *next = {negative_lanes(marginal), fault};
    return next + (next->lanes != 0);
}

}  // namespace
}  // namespace relay
