"""Which codes enter a race: those that distance alone does not rule out."""

from collections import Counter
from collections.abc import Iterable

from routing_codes.search.frontier import Candidate, Costs, no_dearer

MARGIN = 1
"""A code may fall this far short of the circuit distance of a code that costs no more."""


class Entrants:
    """Takes the place of ``Frontier`` in the screens, and keeps its near-misses and ties too.

    A candidate is dropped if a code that costs no more has a distance greater by more than
    ``MARGIN``. It is also dropped if ``ties`` others have its own distance and would each displace
    it from a frontier. Whatever drops one of those codes drops the candidate too, so the result does
    not depend on the order of arrival.
    """

    def __init__(
        self, least_distance: int, ties: int, known: Iterable[Candidate], candidates: Iterable[Candidate] = ()
    ) -> None:
        self._least_distance, self._ties, self._known = least_distance, ties, tuple(known)
        self.candidates = list(candidates)
        self._nearest: dict[Costs, tuple[int, list[Candidate]]] = {}

    def needed(self, new: Candidate) -> int:
        """The least distance with which a candidate could join."""
        floor, tied = self._floor_and_ties(new)
        while tied[floor] >= self._ties:
            floor += 1
        return floor

    def add(self, new: Candidate) -> None:
        """Take in a candidate, or better bounds for one that is already here."""
        if any(old.route == new.route for old in self.candidates):
            self._keep(old for old in self.candidates if old.route != new.route)
        if self._stays(new):
            self._keep([*self.candidates, new])
            self._keep(old for old in self.candidates if not no_dearer(new, old) or self._stays(old))

    def _keep(self, candidates: Iterable[Candidate]) -> None:
        self.candidates = list(candidates)
        self._nearest.clear()

    def _stays(self, candidate: Candidate) -> bool:
        if candidate.upper is None:
            return True
        floor, tied = self._floor_and_ties(candidate)
        possible = range(max(floor, candidate.lower), candidate.upper + 1)
        return any(tied[distance] < self._ties for distance in possible)

    def _floor_and_ties(self, new: Candidate) -> tuple[int, Counter[int]]:
        """The distance that the margin demands, and how many codes of each distance go before this one."""
        if new.costs not in self._nearest:
            cheaper = [old for old in self.candidates if no_dearer(old, new)]
            known = [old for old in self._known if no_dearer(old, new)]
            floor = max([self._least_distance, *(old.lower - MARGIN for old in cheaper + known)])
            self._nearest[new.costs] = floor, [old for old in cheaper if floor <= old.lower == old.upper]
        floor, near = self._nearest[new.costs]
        before = (old for old in near if old.costs != new.costs or old.precedence < new.precedence)
        return floor, Counter(old.lower for old in before)
