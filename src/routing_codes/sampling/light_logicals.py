"""A list of likely logicals: sets of faults that flip an observable and no detector.

The parity of some observables is taken as one more detector. Decoding the detectors of a fault, with
that one flipped, then gives a light set that completes the fault to a logical. The list may be incomplete.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix

from routing_codes.algebra.gf2 import Support
from routing_codes.algebra.sparse import to_matrix
from routing_codes.circuits import FaultModel
from routing_codes.decoding.kernel import RelayKernel
from routing_codes.decoding.problem import Sparse
from routing_codes.decoding.relay import RelayDecoder, kernel_settings
from routing_codes.decoding.windows import sliding_windows

_MAX_PARITIES = 4
# The faults that are completed, times the size of the model. This takes a second or two.
_WORK = 20_000_000
_DECODER = RelayDecoder(solutions=1, legs=2, trusted_iterations=0)


@lru_cache(4)
def light_logicals(model: FaultModel) -> tuple[Support, ...]:
    parities = min(model.num_observables, _MAX_PARITIES)
    found: set[Support] = set()
    for parity in range(parities):
        is_odd = [sum(i % parities == parity for i in flipped) % 2 for flipped in model.observables]
        if any(is_odd):
            found |= _completed(
                model, is_odd, _WORK // parities // (model.num_faults + model.num_detectors) + 1
            )
    return tuple(sorted(found))


def _completed(model: FaultModel, is_odd: list[int], most: int) -> set[Support]:
    """Logicals through at most so many faults. Each has an odd fault, so those come first."""
    last = model.num_detectors
    detectors = tuple(fired + (last,) * odd for fired, odd in zip(model.detectors, is_odd, strict=True))
    kept = [j for j, fired in enumerate(detectors) if fired]
    extended = FaultModel(last + 1, model.num_observables, detectors, model.observables, model.priors).subset(
        kept
    )
    order = sorted(range(len(kept)), key=lambda i: (not is_odd[kept[i]], len(extended.detectors[i])))
    # The first row has no fault, and asks for the lightest logical of all.
    roots = to_matrix([(), *((i,) for i in order[:most])], len(kept))
    flips = to_matrix(extended.detectors, last + 1)
    syndromes = (roots @ flips).toarray()
    syndromes[:, last] ^= 1
    kernel = RelayKernel(extended, sliding_windows(extended, cut=False), None)
    packed = np.packbits(syndromes, axis=1, bitorder="little")
    sets = _odd(roots + kernel.decode(packed, kernel_settings(_DECODER), list_faults=True).faults)
    # The decoder may find no answer, and there may be none.
    answers = zip(sets.tolil().rows, _odd(sets @ flips).tolil().rows, strict=True)
    return {tuple(sorted(kept[i] for i in faults)) for faults, fired in answers if fired == [last]}


def _odd(matrix: Any) -> Sparse:
    counts: Sparse = csr_matrix(matrix, dtype=np.float64)
    counts.data %= 2
    counts.eliminate_zeros()
    return counts
