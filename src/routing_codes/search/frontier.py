"""The codes that no other beats."""

from collections.abc import Callable, Iterable
from functools import cache, lru_cache
from operator import le
from typing import NamedTuple

MARGIN = 1
"""In a race, a code may fall this far short of the circuit distance of a code that costs no more."""

Costs = tuple[int, int, int, int]


class Contender(NamedTuple):
    """A candidate, with bounds on the distance that it is ranked by."""

    route: str
    n: int
    k: int
    degree: int
    length_squared: int
    lower: int
    upper: int | None

    @property
    def costs(self) -> Costs:
        return self.n, -self.k, self.degree, self.length_squared

    @property
    def precedence(self) -> tuple[bool, int, str]:
        """Which of two equal codes is kept, whichever is found first. Plain tori lead."""
        return "+" in self.route, len(self.route), self.route


class Frontier:
    """The candidates not proven to be beaten: by one no worse in every respect, and better in one.

    A candidate also needs the least distance, and more than any ``known`` code that costs no more.

    For a race, which gives ``ties``, it keeps near-misses and ties too. A candidate is then dropped if a
    code that costs no more has a distance greater by more than ``MARGIN``. It is also dropped if ``ties``
    others have its own distance and would each displace it from a frontier. Whatever drops one of those
    codes drops the candidate too, so the result does not depend on the order of arrival.
    """

    def __init__(
        self,
        least_distance: int,
        ties: int | None = None,
        known: tuple[Contender, ...] = (),
        candidates: Iterable[Contender] = (),
    ) -> None:
        self._least_distance, self._strongest_known = least_distance, _strongest_among(known)
        self._ties, self._margin, self._lead_over_known = (ties, MARGIN, -MARGIN) if ties else (1, 0, 1)
        self._keep(candidates)

    def needed(self, new: Contender) -> int:
        """The least distance with which a candidate could join."""
        floor, tied = self._floor_and_ties(new)
        while tied.count(floor) >= self._ties:
            floor += 1
        return floor

    def add(self, new: Contender) -> None:
        """Take in a candidate, or better bounds for one that is already here."""
        if any(old.route == new.route for old in self.candidates):
            self._keep(old for old in self.candidates if old.route != new.route)
        if self._stays(new):
            self._keep([*self.candidates, new])
            self._keep(
                old
                for old in self.candidates
                if old.lower > new.lower or not no_dearer(new, old) or self._stays(old)
            )

    def _keep(self, candidates: Iterable[Contender]) -> None:
        self.candidates = list(candidates)
        self._nearest: dict[Costs, tuple[int, list[Contender]]] = {}

    def _stays(self, candidate: Contender) -> bool:
        if candidate.upper is None:
            return True
        floor, tied = self._floor_and_ties(candidate)
        possible = range(max(floor, candidate.lower), candidate.upper + 1)
        return any(tied.count(distance) < self._ties for distance in possible)

    def _floor_and_ties(self, new: Contender) -> tuple[int, list[int]]:
        """The distance that the margin demands, and those of the codes that go before this one in a tie."""
        if (costs := new.costs) not in self._nearest:
            cheaper = [old for old in self.candidates if no_dearer(old, new)]
            floor = max(self._least_distance, self._strongest_known(costs) + self._lead_over_known)
            floor = max([floor, *(old.lower - self._margin for old in cheaper)])
            # Open bounds may hide a greater distance, which wins as a tie would only if there is no margin.
            sure = [old for old in cheaper if old.lower == old.upper or not self._margin]
            self._nearest[costs] = floor, [old for old in sure if old.lower >= floor]
        floor, near = self._nearest[costs]
        return floor, [old.lower for old in near if old.costs != costs or old.precedence < new.precedence]


@lru_cache(1)
def _strongest_among(known: tuple[Contender, ...]) -> Callable[[Costs], int]:
    """From some costs to the greatest distance that they buy. A worker keeps it from block to block."""
    falling = sorted(((old.lower, old.costs) for old in known), reverse=True)
    return cache(lambda costs: next((lower for lower, its in falling if all(map(le, its, costs))), 0))


def no_dearer(a: Contender, b: Contender) -> bool:
    return a.n <= b.n and a.k >= b.k and a.degree <= b.degree and a.length_squared <= b.length_squared
