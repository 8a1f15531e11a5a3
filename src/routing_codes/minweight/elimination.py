"""Witnesses from Gaussian elimination: quick at any size, and light with luck in the order of faults."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

import numpy as np

from routing_codes.algebra.gf2 import Support, odd_support, pack, unpack
from routing_codes.circuits import FaultModel, Symptom
from routing_codes.runs.budget import Budget

_SETS_COMBINED = 256


def outcome(symptoms: Sequence[Symptom]) -> Symptom:
    """What some faults flip together."""
    detectors, observables = (
        odd_support(i for symptom in symptoms for i in symptom[part]) for part in (0, 1)
    )
    return detectors, observables


def any_witness(model: FaultModel, budget: Budget) -> Support:
    """Some faults that flip an observable and no detector, or none if that is impossible."""
    sets = _undetected_sets(model, range(model.num_faults), budget)
    return next((unpack(faults) for faults, flipped in sets if flipped), ())


def lightest_of_two(model: FaultModel, order: list[int], budget: Budget) -> Support:
    """The lightest witness with at most two faults outside the information set that ``order`` gives.

    This is one round of Lee and Brickell's decoder. It may find none.
    """
    sets = [(0, 0), *islice(_undetected_sets(model, order, budget), _SETS_COMBINED)]
    size = 8 * (sets[-1][0].bit_length() // 64 + 1)
    words = np.frombuffer(b"".join(faults.to_bytes(size, "little") for faults, _ in sets), np.uint64)
    weights = np.zeros((len(sets), len(sets)), np.int64)
    for word in words.reshape(len(sets), -1).T:
        weights += np.bitwise_count(word[:, None] ^ word)
    classes: dict[int, int] = {}
    flips = np.array([classes.setdefault(flipped, len(classes)) for _, flipped in sets])
    weights[flips[:, None] == flips] = len(order) + 1
    first, second = divmod(int(weights.argmin()), len(sets))
    return tuple(sorted(order[i] for i in unpack(sets[first][0] ^ sets[second][0])))


def _undetected_sets(model: FaultModel, order: Iterable[int], budget: Budget) -> Iterator[tuple[int, int]]:
    """A basis of the sets that flip no detector: positions in ``order``, and observables, as bits."""
    basis: dict[int, tuple[int, int, int]] = {}
    widest = min(model.num_detectors, model.num_faults) + model.num_observables
    for position, fault in enumerate(order):
        if position % 256 == 255:
            budget.watch()
            size_bytes = len(basis) * (position + widest) / 16  # The average row is half as long as the last.
            budget.require_memory(size_bytes, f"eliminating {model.num_faults:,} faults")
        syndrome, faults = pack(model.detectors[fault]), 1 << position
        flipped = pack(model.observables[fault])
        while row := basis.get(syndrome.bit_length()):
            syndrome, faults, flipped = syndrome ^ row[0], faults ^ row[1], flipped ^ row[2]
        if syndrome:
            basis[syndrome.bit_length()] = syndrome, faults, flipped
        else:
            yield faults, flipped
