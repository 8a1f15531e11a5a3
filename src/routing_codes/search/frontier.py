"""The codes that no other beats."""

from collections.abc import Iterable
from typing import NamedTuple

Costs = tuple[int, int, int, int]


class Candidate(NamedTuple):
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


class RequiredDistance:
    """The distance that a code needs whatever the search finds: the least, and more than a known code's."""

    def __init__(self, least_distance: int, known: Iterable[Candidate] = ()) -> None:
        self._least_distance = least_distance
        self._known = sorted(known, key=lambda c: -c.lower)
        self._needed: dict[Costs, int] = {}

    def needed(self, new: Candidate) -> int:
        if (costs := new.costs) not in self._needed:
            strongest = next((old.lower for old in self._known if no_dearer(old, new)), 0)
            self._needed[costs] = max(self._least_distance, strongest + 1)
        return self._needed[costs]


class Frontier:
    """The candidates not proven to be beaten: by one no worse in every respect, and better in one."""

    def __init__(self, required: RequiredDistance, candidates: Iterable[Candidate] = ()) -> None:
        self._required = required
        self.candidates = list(candidates)
        self._strongest: dict[Costs, Candidate | None] = {}

    def needed(self, new: Candidate) -> int:
        """The distance with which a candidate would join."""
        if (costs := new.costs) not in self._strongest:
            cheaper = (old for old in self.candidates if no_dearer(old, new))
            self._strongest[costs] = min(
                cheaper, key=lambda c: (-c.lower, c.costs, c.precedence), default=None
            )
        old = self._strongest[costs]
        return max(self._required.needed(new), _needed_against(old, new) if old else 0)

    def add(self, new: Candidate) -> None:
        """Take in a candidate, or better bounds for one that is already here."""
        self.candidates = [old for old in self.candidates if old.route != new.route]
        self._strongest.clear()
        if new.upper is None or new.upper >= self.needed(new):
            self.candidates = [*(old for old in self.candidates if not _beats(new, old)), new]
            self._strongest.clear()


def _beats(a: Candidate, b: Candidate) -> bool:
    return no_dearer(a, b) and b.upper is not None and b.upper < _needed_against(a, b)


def _needed_against(old: Candidate, new: Candidate) -> int:
    return old.lower + (old.costs != new.costs or old.precedence < new.precedence)


def no_dearer(a: Candidate, b: Candidate) -> bool:
    return a.n <= b.n and a.k >= b.k and a.degree <= b.degree and a.length_squared <= b.length_squared
