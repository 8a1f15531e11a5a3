"""How many shots a rate gets.

Shots are taken in waves. A wave's size depends only on the counts of the waves before it, and
every shot of a wave counts. So neither the number of workers nor their timing changes a result.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from routing_codes.rates.error_rate import ErrorRate, error_rate
from routing_codes.sampling.counts import Counts
from routing_codes.sampling.samples import Ledger, Sample
from routing_codes.sampling.task import Experiment

_MAX_GROWTH = 8
_MIN_GROWTH = 1.05


@dataclass(frozen=True)
class Limits:
    """Sampling ends at whichever is reached first."""

    shots: int
    errors: int | None

    def reached(self, counts: Counts) -> bool:
        return counts.shots >= self.shots or counts.errors >= (self.errors or math.inf)

    def fraction(self, counts: Counts) -> float:
        return min(max(counts.shots / self.shots, counts.errors / (self.errors or math.inf)), 1)

    def next_total(self, counts: Counts) -> int:
        """The shots in all after the next wave, which aims a little short of the last error."""
        if self.errors is None:
            return self.shots
        missing = self.errors - counts.errors
        growth = 1 + missing / (counts.errors + math.sqrt(counts.errors) + 1e-9)
        total = max(counts.shots * min(max(growth, _MIN_GROWTH), _MAX_GROWTH), counts.shots + missing)
        return min(2 * math.ceil(total / 2), self.shots)


class Plan(Protocol):
    """The work towards one rate."""

    @property
    def label(self) -> str:
        """Its state, for a progress bar."""

    @property
    def fraction(self) -> float:
        """About how much of it is done."""

    def next_wave(self) -> Sample | None:
        """A sample that now wants shots, or None at the end. Call it only between waves."""

    def rate(self) -> ErrorRate: ...


def describe(sample: Sample) -> str:
    experiment, total = sample.accounts[0].experiment, sample.total
    name, p, faults = (experiment.metadata.get(key) for key in ("code", "p", "faults"))
    point = [str(name), *([] if p is None else [f"p={p:g}"]), *([f"{faults} faults"] if faults else [])]
    return f"{', '.join(point)}, {experiment.decoder}: {total.errors:,} errors in {total.shots:,} shots"


class DirectPlan:
    def __init__(self, experiments: Sequence[Experiment], ledger: Ledger, limits: Limits) -> None:
        self._sample, self._limits = ledger.sample(experiments), limits

    @property
    def label(self) -> str:
        return describe(self._sample)

    @property
    def fraction(self) -> float:
        return self._limits.fraction(self._sample.total)

    def next_wave(self) -> Sample | None:
        if self._limits.reached(self._sample.total):
            return None
        self._sample.want(self._limits.next_total(self._sample.total))
        return self._sample

    def rate(self) -> ErrorRate:
        experiment = self._sample.accounts[0].experiment
        return error_rate(experiment.decoder, experiment.metadata, self._sample.by_basis)
