"""What a search returns."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FoundCode:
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
class SearchResult:
    """The Pareto frontier over n, k, distance, degree and coupler length.

    A planar search counts all qubits in place of n, and lists the highest merit first.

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
    """

    @property
    def candidates(self) -> int:
        return max(self.screens.values())

    @property
    def emptied_by(self) -> str | None:
        """The screen that removed the last candidates, if none are left."""
        reached = [screen for screen, count in self.screens.items() if count]
        return None if self.frontier or self.undecided or not reached else reached[-1]
