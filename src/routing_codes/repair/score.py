"""A score that predicts how often a plan fails.

A decoder confuses the two halves of a set of faults that flips a logical operator and no check. The chance
of one half is about the product of √p over the whole set. The score is the sum of these products over the
sets that are known. It ranks plans, and is no estimate of a rate.
"""

from functools import cached_property
from math import exp, fsum, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from routing_codes.codes import BASES, Basis
from routing_codes.repair.chances import Chances
from routing_codes.repair.detectors import crowded_places
from routing_codes.repair.one_round import COST_UNIT, MAX_FAULTS, OneRound
from routing_codes.repair.plan import Plan
from routing_codes.repair.subsystem import Subsystem
from routing_codes.runs.budget import Budget

WORTH_OF_DISTANCE = 1.5
"""A unit of distance outweighs this factor in the score, since it counts for ever more as the noise falls."""
WORTH_OF_MATCHING = 4
"""Keeping a graph for a matching decoder outweighs up to this factor."""


class Goal(NamedTuple):
    """What the plans for one code on one chip are judged by."""

    k: int
    is_graph: bool
    """Whether each fault of the perfect circuit flips at most two checks of a basis, as matching needs."""
    chances: Chances
    budget: Budget


class Shortfall(NamedTuple):
    lost: int
    """The logical qubits that a plan fails to protect."""
    spare: int
    """Those that it has besides the ones it keeps. They are a sign of missing checks."""


class Candidate:
    def __init__(self, plan: Plan, goal: Goal) -> None:
        self.plan, self.goal, self.subsystem = plan, goal, Subsystem(plan)
        self.verified_nodes = 0
        """The limit within which the exact search has looked for its lightest failure."""

    @cached_property
    def shortfall(self) -> Shortfall:
        k = min(len(self.subsystem.logicals["x"]), self.goal.k)
        return Shortfall(lost=self.goal.k - k, spare=self.subsystem.k - k)

    @cached_property
    def faults_past_matching(self) -> int:
        """Where the perfect circuit can be decoded by matching, its repair should stay so."""
        return crowded_places(self.subsystem, self.goal.budget) if self.goal.is_graph else 0

    @cached_property
    def chances(self) -> dict[Basis, NDArray[np.float64]]:
        return {basis: self.goal.chances.of(self.plan, basis) for basis in BASES}

    @cached_property
    def noise_factor(self) -> float:
        """Heavy failures, which no search lists, grow about as the total noise to half the distance.

        The square root of the number of data qubits stands in for the distance.
        """
        total = sum(fsum(each.tolist()) for each in self.chances.values())
        return float(total ** (sqrt(self.plan.num_sites / 2) / 2))

    @cached_property
    def problems(self) -> dict[Basis, OneRound]:
        return {basis: OneRound(self.subsystem, basis, self.chances[basis]) for basis in BASES}


class Failures:
    """Sets of places that made some plan fail. Plans with the same gates have the same places.

    Testing a plan against these is far quicker than searching for its own, and can only underrate its score.
    """

    def __init__(self) -> None:
        self._known: dict[Basis, set[tuple[int, ...]]] = {"x": set(), "z": set()}
        self._places = {basis: np.zeros((0, 0), np.intp) for basis in BASES}
        self._searched: set[tuple[Basis, bytes]] = set()
        self.work = 0
        """What the searches have cost, in nodes of the exact search."""

    def explore(self, candidate: Candidate) -> None:
        """Add the candidate's likely failures."""
        for basis, problem in candidate.problems.items():
            candidate.goal.budget.watch()
            if (key := (basis, problem.effects.tobytes())) not in self._searched:
                self._searched.add(key)
                self._add(basis, problem.likely_failures())
                self.work += problem.beam_work

    def verify(self, candidate: Candidate, max_nodes: int) -> None:
        """Add a failure that is lighter than all that are known of the candidate, if there is one."""
        candidate.verified_nodes = max_nodes
        for basis, problem in candidate.problems.items():
            places, nodes = problem.lighter_failure(
                self.lightest(candidate), max_nodes, candidate.goal.budget
            )
            self._add(basis, [places] if places else [])
            self.work += nodes

    def afresh(self, candidate: Candidate) -> "Failures":
        """Only the candidate's likely failures, and the lightest of these."""
        fresh = Failures()
        fresh.explore(candidate)
        for basis in BASES:
            sets = [[place for place in each if place >= 0] for each in self._of(candidate, basis).T.tolist()]
            fresh._add(basis, sorted(sets, key=len)[:1])
        return fresh

    def lightest(self, candidate: Candidate) -> int:
        sizes = ((self._of(candidate, basis) >= 0).sum(axis=0) for basis in BASES)
        return min(int(each.min(initial=MAX_FAULTS)) for each in sizes)

    def rank(self, candidate: Candidate) -> float:
        """The lower the better, among candidates that keep as many logical qubits."""
        score = self.score(candidate) * candidate.noise_factor / WORTH_OF_DISTANCE ** self.lightest(candidate)
        return score * (WORTH_OF_MATCHING - (WORTH_OF_MATCHING - 1) / (1 + candidate.faults_past_matching))

    def score(self, candidate: Candidate) -> float:
        terms = []
        for basis, problem in candidate.problems.items():
            sets = self._of(candidate, basis)
            # Different places may be one fault here, so sets are told apart by a hash of their effects.
            _, distinct = np.unique((problem.effects**3)[sets].sum(axis=0), return_index=True)
            costs, counts = np.unique(problem.costs[sets[:, distinct]].sum(axis=0), return_counts=True)
            terms += [
                n * exp(-cost / COST_UNIT) for cost, n in zip(costs.tolist(), counts.tolist(), strict=True)
            ]
        return fsum(terms)

    def _of(self, candidate: Candidate, basis: Basis) -> NDArray[np.intp]:
        """The sets that make this candidate fail, one in each column, padded with −1."""
        problem, sets = candidate.problems[basis], self._places[basis]
        sets = sets[:, np.bitwise_xor.reduce(problem.syndromes[sets]) == 0]
        failing: NDArray[np.intp] = sets[:, np.bitwise_xor.reduce(problem.observables[sets]) != 0]
        return failing

    def _add(self, basis: Basis, sets: list[list[int]]) -> None:
        new = sorted({tuple(sorted(places)) for places in sets} - self._known[basis])
        self._known[basis].update(new)
        old = self._places[basis]
        size = max([len(old), *map(len, new)])
        added = np.array([places + (-1,) * (size - len(places)) for places in new], np.intp)
        padded = np.pad(old, ((0, size - len(old)), (0, 0)), constant_values=-1)
        self._places[basis] = np.hstack([padded, added.reshape(len(new), size).T])
