"""Distances by exhaustion, which shares nothing with the search."""

import numpy as np


def lightest_failure(detectors, observables):
    """The fewest faults that flip an observable and no detector, or None. Breadth first over all symptoms."""
    shift = 1 + max((d for fault in detectors for d in fault), default=0)
    named = sorted({o for fault in observables for o in fault})
    moves = [
        sum(1 << d for d in seen) + sum(1 << (shift + named.index(o)) for o in flipped)
        for seen, flipped in zip(detectors, observables, strict=True)
    ]
    met, weight = np.zeros(1 << (shift + len(named)), bool), 0
    met[0], level = True, np.array([0])
    while len(level):
        before = met.copy()
        met[level[:, None] ^ np.array(moves, int)] = True
        level = np.flatnonzero(met & ~before)
        weight += 1
        if (level % (1 << shift) == 0).any():
            return weight
    return None


def lightest_logical(same, other):
    """The lightest vector that `other` does not see and that is no sum of rows of `same`, over all 2^n."""
    vectors = np.arange(1 << same.shape[1])
    for row in other:
        vectors = vectors[np.bitwise_count(vectors & as_number(row)) % 2 == 0]
    trivial = {0}
    for row in same:
        trivial |= {vector ^ as_number(row) for vector in trivial}
    return min((int(v).bit_count() for v in vectors if int(v) not in trivial), default=None)


def as_number(row):
    return sum(1 << int(i) for i in np.flatnonzero(row))


def lightest_of_few(detectors, observables):
    """As ``lightest_failure``, for any number of detectors, but None past 4 faults. Two halves must meet."""
    codes = np.random.default_rng(0).integers(2**63, size=1 + max(max(d, default=0) for d in detectors))
    seen = np.array([0, *(np.bitwise_xor.reduce(codes[list(fault)]) for fault in detectors)])
    flips = np.array([0, *(sum(1 << o for o in fault) for fault in observables)])
    # Sums of up to two faults, in order of their detectors' hash. Fault 0 is none.
    a, b = np.triu_indices(len(seen))
    order = np.argsort(seen[a] ^ seen[b])
    seen, flips, sizes = (
        (seen[a] ^ seen[b])[order],
        (flips[a] ^ flips[b])[order],
        (np.sign(a) + np.sign(b))[order],
    )
    starts = np.flatnonzero(np.append(True, seen[1:] != seen[:-1]))
    mixed = np.maximum.reduceat(flips, starts) > np.minimum.reduceat(flips, starts)
    weights = []
    for start, stop in zip(starts[mixed], np.append(starts[1:], len(seen))[mixed], strict=True):
        own, size = flips[start:stop], sizes[start:stop]
        weights.append(int(size.min() + size[own != own[size.argmin()]].min()))
    return min(weights, default=None)
