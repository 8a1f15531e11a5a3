"""Where a search stands. Every change is a journal record, so replaying a journal restores it."""

import math
import operator
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from routing_codes.search.confirm import Confirmed
from routing_codes.search.frontier import Bar, Contender, Frontier
from routing_codes.search.limits import SearchLimits
from routing_codes.search.result import FoundCode, SearchResult
from routing_codes.search.screen import SCREENS, Screened

Record = Mapping[str, Any]


def screened_record(start: int, screened: Screened) -> Record:
    found = [contender._asdict() for contender in screened.contenders]
    record = {"start": start, "stop": screened.stop, "reached": screened.reached, "found": found}
    return record | {"begun": screened.begun} if screened.begun else record


def confirmed_record(confirmed: Confirmed) -> Record:
    contender, other_distance, timeout_s = confirmed
    return {"confirmed": contender._asdict(), "other_distance": other_distance, "timeout_s": timeout_s}


class State:
    def __init__(self, limits: SearchLimits, size: int, known: Iterable[Contender] = ()) -> None:
        self._limits, self.size = limits, size
        self.frontier = Frontier(Bar(limits.min_distance, known))
        self.positions_done = 0
        self.begun: dict[int, int] = {}
        """How many candidates are done of the routes that a record left unfinished."""
        self._done: list[tuple[int, int]] = []
        self._reached: Counter[str] = Counter()
        self._confirmed: dict[str, Confirmed] = {}

    def apply(self, record: Record) -> None:
        if "confirmed" in record:
            contender = Contender(**record["confirmed"])
            self._confirmed[contender.route] = Confirmed(
                contender, record["other_distance"], record["timeout_s"]
            )
            self.frontier.add(contender)
            return
        self._done.append((record["start"], record["stop"]))
        self.positions_done += record["stop"] - record["start"]
        if "begun" in record:
            self.begun[record["stop"]] = max(operator.index(record["begun"]), 0)
        self._reached.update(record["reached"])
        for found in record["found"]:
            self.frontier.add(Contender(**found))

    def gaps(self) -> list[range]:
        """The positions still to screen."""
        gaps, reached = [], 0
        for start, stop in [*sorted(self._done), (self.size, self.size)]:
            if start < reached:
                raise ValueError("two records cover the same routes")
            gaps.append(range(reached, start))
            reached = stop
        return [gap for gap in gaps if gap]

    def unconfirmed(self, timeout_s: float) -> list[Contender]:
        """The contenders that the general path has not settled, nor tried for this long."""

        def settled(earlier: Confirmed | None) -> bool:
            if earlier is None:
                return False
            exact = earlier.contender.lower == earlier.contender.upper and earlier.other_distance is not None
            return exact or earlier.timeout_s >= timeout_s

        return [c for c in sorted(self.frontier.contenders) if not settled(self._confirmed.get(c.route))]

    def result(self) -> SearchResult:
        ordered = sorted(self.frontier.contenders, key=lambda c: (c.costs, c.route))
        codes = [self._found(contender) for contender in ordered]
        undecided = tuple(code for code in codes if code.lower != code.upper)
        return SearchResult(
            frontier=tuple(code for code in codes if code.lower == code.upper),
            undecided=undecided,
            screens={screen: self._reached[screen] for screen in SCREENS},
            covered=self.positions_done / self.size,
            complete=self.positions_done == self.size and not undecided,
        )

    def _found(self, contender: Contender) -> FoundCode:
        route, n, k, degree, length_squared, lower, upper = contender
        ranked = lower if lower == upper else None
        other = self._confirmed[route].other_distance if route in self._confirmed else None
        d, circuit = (other, ranked) if self._limits.rank_by == "circuit" else (ranked, other)
        return FoundCode(route, n, k, d, circuit, degree, math.sqrt(length_squared), lower, upper)
