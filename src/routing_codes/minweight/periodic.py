"""k and distances straight from a walk, without matrices or Stim: the design search's inner loop."""

import time
from collections.abc import Sequence

from routing_codes.codes import Torus, Vector
from routing_codes.codes.walk import Walk
from routing_codes.minweight._minweight import Problem, dependent_checks, is_connected

MAX_QUBITS = 1024

_Triple = tuple[int, int, int]

_QUICK_REACH = 3
_WEIGHT_WORTH_PAIRS = 7


class TooHard(Exception):
    """The nodes or the time ran out."""


def cells_of(torus: Torus) -> _Triple:
    """The torus in cells of 2 × 2 sites."""
    return torus.width // 2, torus.height // 2, torus.twist // 2


class PeriodicCodes:
    """The codes that one walk makes on the tori where it is valid.

    ``dual`` vouches that a symmetry exchanges X and Z, as one does if w is v or v reversed.
    """

    def __init__(self, walk: Walk, *, dual: bool) -> None:
        x, z = map(_in_cells, walk)
        self._sides = [(x, z)] if dual else [(x, z), (z, x)]

    def dimensions(self, tori: Sequence[_Triple]) -> list[int]:
        """k on each torus, given by ``cells_of``."""
        counts = [dependent_checks(check, tori) for check, _ in self._sides]
        return [x + z for x, z in zip(counts[0], counts[-1], strict=True)]

    def is_connected(self, cells: _Triple) -> bool:
        """Whether the code's Tanner graph is."""
        return is_connected(cells, *self._sides[0])

    def distance_unless_below(
        self, cells: _Triple, floor: int, *, circuit: bool, nodes: int, deadline: float = float("inf")
    ) -> int | None:
        """The distance, or None if it is less than ``floor``. Needs k > 0.

        The circuit's is that of one round, which folding shows to be that of any number. Past about
        ``nodes`` in one search, or past the deadline, this raises TooHard.
        """

        def watch(spent: int) -> None:
            if spent > nodes or time.monotonic() > deadline:
                raise TooHard

        def exists(problems: list[Problem], weight: int, reach: float) -> bool:
            searches = (p.search(weight, reach=reach, threads=1, watch=watch) for p in problems)
            return weight > 0 and any(answer.solution for answer in searches)

        # The circuit's distance is at most the code's, which is far cheaper to bound.
        problems = [Problem.of_walk(cells, *side, False) for side in self._sides]
        weight = floor - 1
        if exists(problems, weight, _QUICK_REACH) or exists(problems, weight, weight):
            return None
        if circuit:
            problems = [Problem.of_walk(cells, *side, True) for side in self._sides]
        have_pairs = False
        while True:
            if weight >= _WEIGHT_WORTH_PAIRS and not have_pairs:
                # Most candidates have a far lighter witness, which is cheaper to find than the pairs.
                if exists(problems, _WEIGHT_WORTH_PAIRS - 1, _QUICK_REACH):
                    break
                for problem in problems:
                    problem.find_redundant_pairs(watch)
                have_pairs = True
            if exists(problems, weight, _QUICK_REACH) or exists(problems, weight, weight):
                break
            weight += 1
        return weight if weight >= floor else None


def _in_cells(visits: Sequence[Vector]) -> list[_Triple]:
    return [(x // 2, y // 2, x % 2) for x, y in visits]
