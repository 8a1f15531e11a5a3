"""What a search returns."""

from dataclasses import dataclass

from routing_codes.tabular import Tabular


@dataclass(frozen=True)
class FoundCode(Tabular):
    """A code that the search kept. ``route`` is text that ``load_code`` reads.

    ``d`` and ``circuit_distance`` are None unless proven. The one that the search ranks by lies
    from ``lower`` to ``upper``. ``coupler_length`` is that of the route's longest vector, in sites.
    """

    route: str
    n: int
    k: int
    d: int | None
    circuit_distance: int | None
    degree: int
    coupler_length: float
    lower: int
    upper: int | None


@dataclass(frozen=True)
class FoundPatch(FoundCode):
    """A code of a planar search. ``qubits`` counts data, checks and helpers; ``merit`` is k·lower²/qubits."""

    qubits: int
    merit: float


@dataclass(frozen=True)
class SampledRate:
    """The figures of an ``ErrorRate``."""

    rate: float
    rate_low: float
    rate_high: float
    shots: int
    errors: int


@dataclass(frozen=True)
class RatedCode(SampledRate, FoundCode):
    """A winner of a search that ranks by rate. Its rate is from fresh shots alone."""


@dataclass(frozen=True)
class RatedPatch(RatedCode, FoundPatch):
    """A winner of a planar search that ranks by rate."""


@dataclass(frozen=True)
class Entrant:
    """A code in a race, with the shots that it got there. ``lower`` bounds its circuit distance.

    Those shots chose the winners, so the winners' rates here are too low on average.
    """

    route: str
    n: int
    k: int
    lower: int
    rate: float
    rate_low: float
    rate_high: float
    shots: int
    errors: int
    beaten_by: str | None
    """The route of a code that costs no more, and whose rate came out lower."""


@dataclass(frozen=True)
class SearchResult(Tabular):
    """The Pareto frontier over n, k, distance, degree and coupler length.

    A planar search counts all qubits in place of n, and lists the highest merit first. A search
    that ranks by rate has the error rate in place of the distance, and lists the lowest first. There
    ``race`` holds every entrant, and ``undecided`` those that are neither beaten nor measured afresh.

    ``undecided`` holds candidates that may belong on it, but whose first or second proof ran out of
    time. ``screens`` counts the candidates, a route on a torus with equivalent ones as one, that
    reached each screen. ``covered`` is the fraction of the routes that were tried.
    """

    frontier: tuple[FoundCode, ...]
    undecided: tuple[FoundCode, ...]
    screens: dict[str, int]
    covered: float
    complete: bool
    """Whether the whole space was decided, so that nothing within the limits beats the frontier.

    A planar search proves no such thing. It is complete once its shortlist from all routes is settled.
    Nor does one that ranks by rate, which is complete once its race and measurements have finished too.
    """
    race: tuple[Entrant, ...] = ()

    @property
    def candidates(self) -> int:
        return max(self.screens.values())

    @property
    def emptied_by(self) -> str | None:
        """The screen that removed the last candidates, if none are left."""
        reached = [screen for screen, count in self.screens.items() if count]
        return None if self.frontier or self.undecided or not reached else reached[-1]
