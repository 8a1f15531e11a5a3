"""Each fault's X part and Z part, in an error model whose detectors do not split into two bases.

A mixed measurement joins the bases in one place. Elsewhere a Y fault is still two other faults side by side,
and no elementary fault flips a detector of each. Both facts are local, so they need no bases.
"""

from collections import defaultdict
from collections.abc import Iterator

from routing_codes.circuits.fault_model import FaultModel


def fault_halves(model: FaultModel) -> dict[int, tuple[int, int]]:
    """The faults that act just as two others do together, with those two. No half has halves itself.

    >>> faults = [((0,), (), 0.1), ((1,), (0,), 0.1), ((0, 1), (0,), 0.1), ((0, 1), (), 0.1)]
    >>> fault_halves(FaultModel.from_faults(2, 1, faults))
    {2: (0, 1)}
    """
    detectors, observables = model.detectors, model.observables
    number = {symptom: j for j, symptom in enumerate(zip(detectors, observables, strict=True))}
    starting_at, linked = defaultdict[int, list[int]](list), defaultdict[int, set[int]](set)
    halves: dict[int, tuple[int, int]] = {}

    def splits(j: int) -> Iterator[tuple[int, int]]:
        own = set(detectors[j])
        for a in starting_at[detectors[j][0]]:
            if own.issuperset(detectors[a]) and (rest := tuple(sorted(own.difference(detectors[a])))):
                flips = tuple(sorted({*observables[j]} ^ {*observables[a]}))
                if (b := number.get((rest, flips))) is not None:
                    yield a, b

    def cost(pair: tuple[int, int]) -> tuple[bool, int, int]:
        """Halves should lie in different bases, and add few faults to those that are left whole."""
        a, b = (detectors[half] for half in pair)
        is_one_basis = any(not linked[d].isdisjoint(b) for d in a)
        return is_one_basis, sum(half in halves for half in pair), max(len(a), len(b))

    for j in sorted(range(model.num_faults), key=lambda j: len(detectors[j])):
        if pair := min(splits(j), key=cost, default=None):
            halves[j] = pair
            for half in pair:
                halves.pop(half, None)
        else:
            for d in detectors[j]:
                linked[d].update(detectors[j])
        starting_at[detectors[j][0]].append(j)
    return halves
