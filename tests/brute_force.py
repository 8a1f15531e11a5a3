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
