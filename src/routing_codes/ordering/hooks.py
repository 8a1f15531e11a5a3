"""Proving a circuit distance from the layers of the gates, without building the circuit.

A fault on a check qubit spreads to the data qubits that it has yet to meet: a hook. Every fault acts as a
hook, as an error on one data qubit, or as a wrong result. Folding the rounds onto a few gives a lower bound
(see ``distance/folding.py``). Folded onto one, wrong results vanish and only each check's own order matters.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from routing_codes.algebra.gf2 import Support, odd_support
from routing_codes.circuits import FaultModel, Symptom
from routing_codes.codes import OTHER, Basis
from routing_codes.minweight.elimination import outcome
from routing_codes.minweight.searcher import Searcher
from routing_codes.ordering.orbits import Orbits
from routing_codes.ordering.work import CountedWork
from routing_codes.runs.budget import Budget, Stop

FOLDED_ROUNDS = 4

_NODES_A_FAULT = 20
_LEAST_LONG_SEARCH = 5
"""From this distance on, a table of redundant pairs saves more than it costs."""

Hook = tuple[int, ...]
"""The orbits of the gates on one side of a cut through a check's order."""


class Undecided(Stop):
    """The work ran out before a proof or a witness."""


class LightSet(NamedTuple):
    """So many faults, among them these hooks, make a logical error that no check sees."""

    weight: int
    hooks: list[Hook]


class _Kind(NamedTuple):
    """An orbit of faults, under the code's symmetries and shifts by whole rounds."""

    vertex: int = -1
    layer: int = -1
    hook: Hook = ()


@dataclass(kw_only=True)
class _Counted(Budget):
    work: CountedWork
    most_nodes: float = math.inf

    def watch(self, nodes: int = 0) -> None:
        if nodes > self.most_nodes:
            raise Undecided
        self.work.watch(nodes)


class HookProver:
    """The errors of one Pauli, with the hooks of the checks of that Pauli."""

    def __init__(self, orbits: Orbits, basis: Basis, work: CountedWork) -> None:
        tanner = orbits.tanner
        self._orbits, self._work = orbits, work
        self._bare = FaultModel.from_code(tanner.css, OTHER[basis])
        self._first_row = tanner.first_z if basis == "x" else tanner.css.n
        self._members: dict[int, list[int]] = {}
        for check in tanner.of_check:
            if (check < tanner.first_z) == (basis == "x"):
                self._members.setdefault(orbits.of_vertex[check], []).append(check)
        self._symptoms = cache(self._symptoms_of)
        self._bare_bound, self._is_code_distance = 1, False

    def capped(self, distance: int, until: float) -> int:
        """The lesser of this and the code's own distance, which no order can pass."""
        while self._bare_bound < distance and not self._is_code_distance:
            self._is_code_distance = bool(self._in_one_round((), self._bare_bound + 1, until))
            self._bare_bound += not self._is_code_distance
        return min(distance, self._bare_bound)

    def witness(self, layers: Sequence[int], distance: int, until: float) -> LightSet | None:
        """Fewer faults than ``distance`` in the folded rounds, or None if there are provably none.

        Where X and Z gates interleave, a check may see part of a hook in one round and the rest in the next.
        A witness of one round may then need wrong results too, so it only calls for the longer fold.
        """
        if not self._in_one_round(self._hooks(layers), distance, until):
            return None
        rows, symptoms, kinds = self._bare.num_detectors, list[Symptom](), list[_Kind]()
        for kind, seen, observables in self._timed_faults(layers):
            for start in range(FOLDED_ROUNDS):
                fired = sorted([(d + start * rows) % (FOLDED_ROUNDS * rows) for d in seen])
                symptoms.append((tuple(fired), observables))
            kinds += [kind] * FOLDED_ROUNDS
        faults = self._search(symptoms, kinds, FOLDED_ROUNDS, distance, until)
        return LightSet(len(faults), [kinds[j].hook for j in faults if kinds[j].hook]) if faults else None

    def _in_one_round(self, hooks: Sequence[Hook], distance: int, until: float) -> Support:
        n = self._bare.num_faults
        symptoms, kinds = self._bare.symptoms(range(n)), list(map(_Kind, self._orbits.of_vertex[:n]))
        for hook in hooks:
            symptoms += (own := self._symptoms(hook))
            kinds += [_Kind(hook=hook)] * len(own)
        return self._search(symptoms, kinds, 1, distance, until) if distance > 1 else ()

    def _timed_faults(self, layers: Sequence[int]) -> Iterator[tuple[_Kind, Support, Support]]:
        """Each fault of a round: its orbit, its detectors of that round and the next, its observables."""
        orbits, tanner, bare = self._orbits, self._orbits.tanner, self._bare
        rows, first = bare.num_detectors, self._first_row
        readings = [
            sorted((layers[orbits.of_gate[tanner.number[first + row, qubit]]], row) for row in seen)
            for qubit, seen in enumerate(bare.detectors)
        ]

        def fired(qubit: int, layer: int) -> list[int]:
            return [row + rows * (read < layer) for read, row in readings[qubit]]

        for row in range(rows):
            yield _Kind(orbits.of_vertex[first + row]), (row, row + rows), ()
        for qubit, own in enumerate(readings):
            # An error after the last reading is one before the first of the next round.
            for layer, _ in own or [(0, 0)]:
                yield (
                    _Kind(orbits.of_vertex[qubit], layer),
                    tuple(fired(qubit, layer)),
                    bare.observables[qubit],
                )
        for hook in self._hooks(layers):
            for check in self._members[orbits.checks[hook[0]]]:
                met = self._met(check, hook)
                seen = odd_support(d for qubit, gate in met for d in fired(qubit, layers[gate]))
                yield (
                    _Kind(hook=hook),
                    seen,
                    odd_support(o for qubit, _ in met for o in bare.observables[qubit]),
                )

    def _hooks(self, layers: Sequence[int]) -> list[Hook]:
        orbits, hooks = self._orbits, list[Hook]()
        for check in self._members:
            gates = [orbits.of_gate[gate] for gate in orbits.tanner.of_check[check]]
            order = sorted(gates, key=layers.__getitem__)
            # The two sides of a cut differ by the check, and a side of one gate is a data qubit's error.
            for cut in range(2, len(order) - 1):
                hooks.append(tuple(min(sorted(order[:cut]), sorted(order[cut:]))))
        return hooks

    def _met(self, check: int, hook: Hook) -> list[tuple[int, int]]:
        """The data qubits of the hook on this check, each with the orbit of its gate."""
        tanner, of_gate = self._orbits.tanner, self._orbits.of_gate
        return [(tanner.gates[g][1], of_gate[g]) for g in tanner.of_check[check] if of_gate[g] in hook]

    def _symptoms_of(self, hook: Hook) -> list[Symptom]:
        """What the hook flips on each check of its orbit."""
        checks = self._members[self._orbits.checks[hook[0]]]
        return [outcome(self._bare.symptoms(q for q, _ in self._met(check, hook))) for check in checks]

    def _search(
        self, symptoms: list[Symptom], kinds: list[_Kind], rounds: int, distance: int, until: float
    ) -> Support:
        detectors, observables = zip(*symptoms, strict=True)
        rows, numbers = rounds * self._bare.num_detectors, dict[_Kind, int]()
        self._work.spend(_NODES_A_FAULT * len(kinds) + 1000)
        if self._work.spent > until:
            raise Undecided
        model = FaultModel(rows, self._bare.num_observables, detectors, observables, (0.5,) * len(kinds))
        labels = np.array([numbers.setdefault(kind, len(numbers)) for kind in kinds])
        searcher = Searcher(model, budget := _Counted(work=self._work), labels)
        if distance >= _LEAST_LONG_SEARCH:
            self._work.spend(sum(map(len, detectors)) ** 2 // (8 * rows + 1))
            searcher.find_redundant_pairs()
        budget.most_nodes = max(until - self._work.spent, 0)
        # When the kernel asks depends on the clock, so a search that ends too late counts as stopped.
        with suppress(Undecided):
            faults, nodes = searcher.search(distance - 1)
            budget.watch(nodes)
            self._work.spend(nodes)
            return faults
        self._work.spend(budget.most_nodes)
        self._work.longest_stopped = max(self._work.longest_stopped, budget.most_nodes)
        raise Undecided
