"""Where a search stands. Every change is a journal record, so replaying a journal restores it."""

import math
import operator
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from routing_codes.search.confirm import SecondProof
from routing_codes.search.coverage import gaps_between
from routing_codes.search.frontier import Candidate, Frontier
from routing_codes.search.known import is_connected
from routing_codes.search.limits import SearchLimits
from routing_codes.search.race.race import Race
from routing_codes.search.result import FoundCode, RatedCode, SearchResult
from routing_codes.search.screen import SCREENS, Screened

Record = Mapping[str, Any]


def screened_record(start: int, screened: Screened, limits: SearchLimits) -> Record:
    found = [candidate._asdict() for candidate in screened.candidates]
    record = {"start": start, "stop": screened.stop, "reached": screened.reached, "found": found}
    record |= {"begun": screened.begun} if screened.begun else {}
    return record if limits.disconnected else record | {"connected_only": True}


def confirmed_record(proof: SecondProof) -> Record:
    record = proof._asdict()
    return {"confirmed": record.pop("candidate")._asdict()} | record


class SearchState:
    def __init__(
        self, limits: SearchLimits, size: int, known: Sequence[Candidate] = (), race: Race | None = None
    ) -> None:
        self._limits, self.size, self.race = limits, size, race
        self.known = tuple(filter(self._admits, known))
        self.frontier = Frontier(limits.min_distance, race.settings.ties if race else None, self.known)
        self.positions_done = 0
        self.begun: dict[int, int] = {}
        """How many candidates are done of the routes that a record left unfinished."""
        self._done: list[tuple[int, int]] = []
        self._reached: Counter[str] = Counter()
        self._second_proofs: dict[str, SecondProof] = {}
        self._both_kinds_agree = len(self.known) == len(known)

    def apply(self, record: Record) -> None:
        if self.race and "raced" in record:
            self.race.apply(record)
            return
        if "confirmed" in record:
            if self._admits(candidate := Candidate(**record["confirmed"])):
                # A race's second proofs come after it, and must not change who enters its rerun.
                if not self.race:
                    self.frontier.add(candidate)
                # Older records do not say whether the proof finished, so it is done again. And a
                # retry for the other distance may have had too little time for this one.
                earlier = self._second_proofs.get(candidate.route)
                if "finished" in record and (record["finished"] or not (earlier and earlier.finished)):
                    figures = (record[key] for key in SecondProof._fields[1:])
                    self._second_proofs[candidate.route] = SecondProof(candidate, *figures)
            return
        start, stop, connected_only = record["start"], record["stop"], "connected_only" in record
        found = [Candidate(**candidate) for candidate in record["found"]]
        admitted = found if connected_only else list(filter(self._admits, found))
        for candidate in admitted:
            self.frontier.add(candidate)
        # A search that admits disconnected codes does the same as one that does not, until it first
        # keeps one. From then on that code may hide connected ones. So the later stretches of either
        # kind of search give the other their codes, but have to be screened again.
        self._both_kinds_agree &= not connected_only and admitted == found
        if self._both_kinds_agree or connected_only != self._limits.disconnected:
            self._done.append((start, stop))
            self.positions_done += stop - start
            if "begun" in record:
                self.begun[stop] = max(operator.index(record["begun"]), 0)
            self._reached.update(record["reached"])

    def _admits(self, candidate: Candidate) -> bool:
        return self._limits.disconnected or is_connected(candidate.route)

    def gaps(self) -> list[range]:
        """The positions still to screen."""
        return gaps_between(self._done, self.size)

    @property
    def winners(self) -> list[Candidate]:
        return self.race.winners if self.race else self.frontier.candidates

    def unconfirmed(self, timeout_s: float) -> list[Candidate]:
        """The candidates that the general path has not settled, nor tried for this long."""

        def settled(earlier: SecondProof | None) -> bool:
            if earlier is None:
                return False
            return (earlier.finished and earlier.other_distance is not None) or earlier.timeout_s >= timeout_s

        by_size = sorted(self.winners, key=lambda c: (c.costs, c.route))
        return [candidate for candidate in by_size if not settled(self._second_proofs.get(candidate.route))]

    def result(self, *, interrupted: bool = False) -> SearchResult:
        """Only a finished second proof puts a code on the frontier, unless Ctrl-C came before its turn.

        After a race it takes a fresh measurement instead.
        """
        race = self.race if self.race and self.race.entrants() else None
        frontier: list[FoundCode] = []
        undecided: list[FoundCode] = []
        for candidate in sorted(
            race.winners if race else self.frontier.candidates, key=lambda c: (c.costs, c.route)
        ):
            code, proven = self._found(candidate, trusted=interrupted or self.race is not None)
            if race and (estimate := race.measured(candidate)):
                frontier.append(RatedCode(**vars(code), **estimate._asdict()))
            else:
                (frontier if proven and not self.race else undecided).append(code)
        if race:
            frontier.sort(key=operator.attrgetter("rate", "rate_high"))
        done = self.positions_done == self.size and (race is None or race.finished)
        return SearchResult(
            frontier=tuple(frontier),
            undecided=tuple(undecided),
            screens={screen: self._reached[screen] for screen in SCREENS},
            covered=self.positions_done / self.size,
            complete=done and not undecided and not interrupted,
            race=race.entrants() if race else (),
        )

    def _found(self, candidate: Candidate, *, trusted: bool) -> tuple[FoundCode, bool]:
        """The code, and whether its distance is proven. If ``trusted``, a missing second proof is no bar."""
        second = self._second_proofs.get(candidate.route)
        route, n, k, degree, length_squared, lower, upper = (
            second.candidate if second and self.race else candidate
        )
        proven = second.finished if second else trusted and lower == upper
        if not proven and lower == upper:
            lower = second.lower if second else 1
        ranked, other = lower if proven else None, second.other_distance if second else None
        d, circuit = (other, ranked) if self._limits.by_circuit else (ranked, other)
        return FoundCode(route, n, k, d, circuit, degree, math.sqrt(length_squared), lower, upper), proven
