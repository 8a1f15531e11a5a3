"""Removing checks from a patch while its k and its circuit distance hold.

The faults here are those of the data and check qubits. Helper qubits add more, so a result still
needs its proof. Rounds run forwards and backwards in turn, so a fault lights the same detectors in
either once the detectors of even rounds are added up, and those of odd rounds. One round's faults
on these two detectors for each check therefore have the distance of any number of rounds.
"""

import random
from collections import Counter
from collections.abc import Collection
from itertools import product
from typing import NamedTuple

from routing_codes.algebra.gf2 import pack, transpose
from routing_codes.codes import BASES, Basis, PlanarCode, Vector
from routing_codes.codes.planar.patch import Patch, met
from routing_codes.minweight.rooted import has_witness
from routing_codes.runs.budget import Budget
from routing_codes.search.planar.footprint import Footprint


class PatchCheck(NamedTuple):
    basis: Basis
    cell: Vector


class _Symptoms:
    """The symptoms of the faults that one basis's checks see, by the data qubit or check that they strike."""

    def __init__(self, patch: Patch, basis: Basis) -> None:
        side, layers = BASES.index(basis), len(patch.route.x_visits)
        self.detectors = 2 * len(patch.cells(basis))
        self.rows = {cell: 3 << 2 * i for i, cell in enumerate(patch.cells(basis))}
        flipped = map(pack, transpose(patch.css.logicals(basis), patch.css.n))
        before = {
            q: [bits << self.detectors] * (layers + 1)
            for q, bits in zip(patch.data_homes, flipped, strict=True)
        }
        for i, cell in enumerate(patch.cells(basis)):
            for t, home in enumerate(met(patch.route[side], cell)):
                if home in before:
                    before[home] = [s ^ 1 << 2 * i + (t < layer) for layer, s in enumerate(before[home])]
        self.faults: dict[Vector | PatchCheck, set[int]] = {home: set(some) for home, some in before.items()}
        self.faults |= {PatchCheck(basis, cell): {rows} for cell, rows in self.rows.items()}
        for cell in patch.cells(BASES[1 - side]):
            hooks, hook = set(), 0
            for t, home in reversed(list(enumerate(met(patch.route[1 - side], cell)))):
                hook ^= before[home][t] if home in before else 0
                hooks.add(hook)
            self.faults[PatchCheck(BASES[1 - side], cell)] = hooks

    def drop_detectors(self, cell: Vector, private: list[Vector], distance: int, budget: Budget) -> bool:
        """Drop a check that alone sees errors on the ``private`` qubits, unless k or the distance would fall.

        The logical operators that hold those qubits are multiplied by the check, which clears them. That
        needs each operator to hold all of them or none. Any new witness has a fault that lit the check.
        """
        rows = self.rows[cell]
        flips = {s >> self.detectors << self.detectors for home in private for s in self.faults[home]}
        if len(flips) != 1:
            return False
        flipped, symptoms = flips.pop(), set[int]().union(*self.faults.values())
        changed = {s: s & ~rows ^ flipped * (s & rows != rows) for s in symptoms if s & rows}
        others = symptoms.difference(changed)
        roots = set(changed.values()) - others
        if has_witness(roots, others, detectors=self.detectors, weight=distance - 1, budget=budget):
            return False
        for place, some in self.faults.items():
            if not some.isdisjoint(changed):
                self.faults[place] = {changed.get(s, s) for s in some}
        return True


def falls_short(patch: Patch, basis: Basis, distance: int, budget: Budget, *, exact: bool) -> bool:
    """Whether fewer than ``distance`` faults break the basis's memory. One must flip an observable."""
    memory = _Symptoms(patch, basis)
    symptoms = set[int]().union(*memory.faults.values())
    roots = {symptom for symptom in symptoms if symptom >> memory.detectors}
    return has_witness(
        roots, symptoms, detectors=memory.detectors, weight=distance - 1, budget=budget, exact=exact
    )


def removable_checks(code: PlanarCode, distance: int, budget: Budget, rng: random.Random) -> list[PatchCheck]:
    """Checks that can go one after another, from a code that has the distance. Each saves most in its turn.

    A check can go if it is the only one of its type on some qubits, which go with it. The memory of the
    other type only loses faults by that, so it needs no test.
    """
    patch = code.patch
    memories = {basis: _Symptoms(patch, basis) for basis in BASES}
    footprint = Footprint(code.v, code.w, patch.x_cells + patch.z_cells)
    bits = {basis: footprint.bits(patch.cells(basis)) for basis in BASES}
    data = set(patch.data_homes)
    qubits = {
        PatchCheck(basis, cell): data.intersection(met(visits, cell))
        for basis, visits in zip(BASES, patch.route, strict=True)
        for cell in patch.cells(basis)
    }
    holders = Counter((check.basis, home) for check, homes in qubits.items() for home in homes)

    def private(check: PatchCheck) -> list[Vector]:
        return [home for home in qubits[check] & data if holders[check.basis, home] == 1]

    def without(check: PatchCheck) -> dict[Basis, int]:
        return bits | {check.basis: bits[check.basis] ^ footprint.bits([check.cell])}

    removed: list[PatchCheck] = []
    refused: set[PatchCheck] = set()
    savings: dict[PatchCheck, float] = {}
    count = footprint.count(*bits.values())
    while candidates := [check for check in qubits if check not in refused and private(check)]:
        # Savings change little, so only the newcomers and the leader are counted again.
        leader = max(candidates, key=lambda check: savings.get(check, 0))
        for check in candidates:
            if check not in savings or check == leader:
                savings[check] = count - footprint.count(*without(check).values()) + rng.random()
        check = max(candidates, key=savings.__getitem__)
        if not memories[check.basis].drop_detectors(check.cell, lost := private(check), distance, budget):
            refused.add(check)
            continue
        bits = without(check)
        count = footprint.count(*bits.values())
        holders.subtract((check.basis, home) for home in qubits.pop(check))
        data.difference_update(lost)
        gone: list[Vector | PatchCheck] = [check, *lost]
        for memory, place in product(memories.values(), gone):
            del memory.faults[place]
        removed.append(check)
    return removed


def without_checks(code: PlanarCode, checks: Collection[PatchCheck]) -> PlanarCode:
    cells = ([c for c in code.patch.cells(basis) if PatchCheck(basis, c) not in checks] for basis in BASES)
    return code.with_cells(*cells)
