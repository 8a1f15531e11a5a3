"""Heuristics for light witnesses. They give upper bounds, and spare the proof its last level.

They take turns, each good at one shape of witness. Their work is counted in search nodes
rather than seconds, so that the result does not depend on the machine.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from routing_codes.algebra.gf2 import Support, odd_support, transpose
from routing_codes.circuits import FaultModel
from routing_codes.minweight.elimination import lightest_of_two
from routing_codes.minweight.searcher import MAX_WEIGHT, Searcher
from routing_codes.minweight.symmetry import Permutation, orbit_labels
from routing_codes.runs.budget import Budget

_Turns = Iterator[tuple[Support, float]]
"""A witness or none, with the work that it took."""

_REACHES = (2, 2.5, 3, 3.5, 4, 4.5, 5, 6)
_SUBGROUPS_TRIED = 400
_HIGHEST_ORDER = 512


@dataclass
class _Heuristic:
    turns: _Turns
    work_factor: float = 1
    work: float = 0


class Heuristics:
    def __init__(
        self,
        model: FaultModel,
        searcher: Searcher,
        symmetries: Sequence[Permutation],
        budget: Budget,
        seed: int,
        folded_rounds: int | None = None,
    ) -> None:
        self._model, self._searcher, self._budget = model, searcher, budget
        self._symmetries = [np.array(symmetry) for symmetry in symmetries]
        self._orbits = orbit_labels(model.num_faults, symmetries)
        self._random = np.random.default_rng(seed)
        self._bound = MAX_WEIGHT
        self._lightest: Support = ()
        self._active = [
            _Heuristic(self._random_sets(), 2),
            _Heuristic(self._periodic()),
            _Heuristic(self._nearby()),
        ]
        self._active += [_Heuristic(self._string_like(reach), 1.5**i) for i, reach in enumerate(_REACHES)]
        if folded_rounds:
            # The faults that one round's detectors see alone hold the code's own logical operators.
            rows = model.num_detectors // folded_rounds
            static = [j for j, seen in enumerate(model.detectors) if max(seen, default=0) < rows]
            self._active.append(_Heuristic(self._among(np.array(static, int)), 2))

    def turn(self, bound: int) -> tuple[Support, float]:
        """A witness lighter than ``bound`` or none, from the least used heuristic; and its work."""
        self._bound = min(bound, MAX_WEIGHT)
        heuristic = min(self._active, key=lambda heuristic: heuristic.work * heuristic.work_factor)
        if (turn := next(heuristic.turns, None)) is None:
            self._active.remove(heuristic)
            return (), 0
        witness, work = turn
        heuristic.work += work
        if witness and len(witness) <= len(self._lightest or witness):
            self._lightest = witness
        return (witness if len(witness) < bound else ()), work

    def _information_set(self, order: NDArray[np.int64]) -> tuple[Support, float]:
        self._budget.watch()
        rank = min(len(order), self._model.num_detectors)
        work = 1000 + min(len(order), rank + 256) * rank / 8
        return lightest_of_two(self._model, order.tolist(), self._budget), work

    def _among(self, faults: NDArray[np.int64]) -> _Turns:
        while True:
            yield self._information_set(self._random.permutation(faults))

    def _random_sets(self) -> _Turns:
        """Random information sets, which favour a few random orbits at a time."""
        faults = self._model.num_faults
        while True:
            favour = np.exp(self._random.choice([0, 2, 6]) * self._random.random(faults))[self._orbits]
            yield self._information_set(np.argsort(self._random.random(faults) * favour))

    def _nearby(self) -> _Turns:
        """Information sets among the faults along the lightest witness so far, less one of its own."""
        checks = self._model.check_matrix
        while True:
            if not self._lightest:
                yield (), 1000
                continue
            untouched = np.ones(self._model.num_detectors)
            untouched[[d for fault in self._lightest for d in self._model.detectors[fault]]] = 0
            strays = checks.T @ untouched
            order = np.argsort(strays + self._random.choice([1, 2, 4]) * self._random.random(len(strays)))
            yield self._information_set(order[order != self._random.choice(self._lightest)])

    def _string_like(self, reach: float) -> _Turns:
        """Witnesses that can be grown along their length, with few detectors fired at any time."""
        return self._deepen(self._searcher, 1, reach)

    def _periodic(self) -> _Turns:
        """Witnesses that a symmetry maps to themselves. They are whole cycles, and far fewer of them."""
        model, seen = self._model, set()
        element = np.arange(model.num_faults)
        for _ in range(_SUBGROUPS_TRIED if self._symmetries else 0):
            self._budget.watch()
            for index in self._random.integers(len(self._symmetries), size=self._random.integers(8, 24)):
                element = self._symmetries[index][element]
            for cycles in self._cycle_sets(element):
                if (key := hash(cycles.tobytes())) in seen:
                    continue
                seen.add(key)
                members: list[list[int]] = cycles.tolist()
                searcher = Searcher(_summed(model, members), self._budget, self._orbits[cycles].min(axis=1))
                yield (), 20 * model.num_faults
                for found, work in self._deepen(searcher, cycles.shape[1], MAX_WEIGHT):
                    yield odd_support(fault for cycle in found for fault in members[cycle]), work
            yield (), model.num_faults

    def _cycle_sets(self, element: NDArray[np.int64]) -> Iterator[NDArray[np.int64]]:
        """For each small prime q, the cycles (one a row) of the element's power of order q."""
        powers = [np.arange(len(element))]
        most = min(_HIGHEST_ORDER, self._budget.memory_mb * 2**20 // (4 * element.nbytes))
        while not np.array_equal(following := element[powers[-1]], powers[0]):
            if len(powers) >= most:
                return
            powers.append(following)
        for prime in (7, 5, 3, 2):
            if len(powers) % prime == 0:
                cycles = np.unique(np.sort(np.stack(powers[:: len(powers) // prime], axis=1)), axis=0)
                if len(whole := cycles[np.diff(cycles).all(axis=1)]):
                    yield whole

    def _deepen(self, searcher: Searcher, faults_each: int, reach: float) -> _Turns:
        size = 1
        while size * faults_each < self._bound:
            found, nodes = searcher.search(size, reach=reach)
            if found:
                # How many nodes a find takes depends on the threads, so it counts as none.
                yield found, 0
                return
            yield (), nodes + 100
            size += 1


def _summed(model: FaultModel, groups: list[list[int]]) -> FaultModel:
    """A fault for each group, which does what the whole group does. Repeated detectors are dropped."""
    detectors, observables = (
        [odd_support(flipped for fault in group for flipped in flips[fault]) for group in groups]
        for flips in (model.detectors, model.observables)
    )
    rows = {row: None for row in transpose(detectors, model.num_detectors) if row}
    priors = model.priors[: len(groups)]
    return FaultModel(
        len(rows), model.num_observables, transpose(list(rows), len(groups)), tuple(observables), priors
    )
