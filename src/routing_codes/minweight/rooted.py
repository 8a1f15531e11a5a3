"""Looking for a light witness that must hold one of a few given faults."""

from collections.abc import Set

import numpy as np
from numpy.typing import NDArray

from routing_codes.runs.budget import Budget


def has_witness(
    roots: Set[int], others: Set[int], *, detectors: int, weight: int, budget: Budget, exact: bool = True
) -> bool:
    """Whether ``weight`` faults or fewer flip an observable and no detector.

    A fault's symptom has a bit for each of the ``detectors``, and the observables above them. Only sets
    that hold one of the ``roots`` are tried. Unless ``exact``, a short search may miss a witness.
    """
    from routing_codes.minweight._minweight import Problem

    # The kernel starts from each root with the earlier ones banned, so the roots must come first.
    first = sorted(roots - {0}, key=int.bit_count, reverse=True)
    if not first or weight < 1:
        return False
    ordered = [*first, *(others - roots - {0})]
    size = max(detectors, max(ordered).bit_length()) // 8 + 1
    budget.require_memory(10 * size * len(ordered), f"searching {len(ordered):,} faults")
    packed = np.frombuffer(b"".join(s.to_bytes(size, "little") for s in ordered), np.uint8)
    faults, bits = np.divmod(np.flatnonzero(np.unpackbits(packed, bitorder="little").view(bool)), 8 * size)

    def lists(chosen: NDArray[np.bool_], offset: int) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        starts = np.searchsorted(faults[chosen], np.arange(len(ordered) + 1))
        return starts.astype(np.int32), (bits[chosen] - offset).astype(np.int32)

    rows, observables = lists(bits < detectors, 0), lists(bits >= detectors, detectors)
    problem = Problem(detectors, *rows, *observables, np.arange(len(first), dtype=np.int32))

    def finds(reach: float) -> bool:
        budget.watch()
        return bool(problem.search(weight, reach=reach, threads=1, watch=budget.watch).solution)

    # Searches of short reach find most witnesses, at a hundredth of the cost of a whole one.
    if finds(1):
        return True
    problem.find_redundant_pairs(budget.watch)
    return finds(1.5) or (exact and finds(weight))
