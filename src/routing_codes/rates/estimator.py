"""What the estimators of a rate have in common."""

import math
from dataclasses import dataclass
from typing import Protocol

from routing_codes.errors import require_range
from routing_codes.rates.error_rate import ErrorRate
from routing_codes.sampling.counts import Counts
from routing_codes.sampling.population import SIZE
from routing_codes.sampling.scheduler import Requester

DEFAULT_ERRORS = 100
MAX_SHOTS = 10**15

_MAX_GROWTH = 8
_MIN_GROWTH = 1.05


class Estimator(Requester, Protocol):
    """The work towards one rate.

    Each request depends only on the results of those before it, and all of a request counts. So
    neither the number of workers nor their timing changes a result.
    """

    def rate(self) -> ErrorRate:
        """The estimate from what has been done so far."""


@dataclass(frozen=True)
class Limits:
    """Sampling ends at whichever is reached first. None is no limit, or else the estimator's default."""

    shots: int | None
    errors: int | None
    populations: int | None = None
    """Splitting's, for all tasks together."""
    population_size: int = SIZE
    seconds: float = math.inf
    """The point's share of a timeout, summed over the workers. The scheduler enforces it."""

    def fraction(self, counts: Counts) -> float:
        return min(
            max(counts.shots / (self.shots or MAX_SHOTS), counts.errors / (self.errors or math.inf)), 1
        )

    def reached(self, counts: Counts) -> bool:
        return self.shots == 0 or self.fraction(counts) == 1

    def next_total(self, counts: Counts) -> int:
        """The shots in all after the next request, which aims a little short of the last error."""
        most = self.shots or MAX_SHOTS
        if self.errors is None:
            return most
        missing = self.errors - counts.errors
        growth = 1 + missing / (counts.errors + math.sqrt(counts.errors) + 1e-9)
        total = max(counts.shots * min(max(growth, _MIN_GROWTH), _MAX_GROWTH), counts.shots + missing)
        return min(2 * math.ceil(total / 2), most)


def require_counts(least: int = 1, most: int = MAX_SHOTS, /, **counts: int | None) -> None:
    for name, value in counts.items():
        if value is not None:
            require_range(name, value, least, most, whole=False)
