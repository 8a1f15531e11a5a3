"""Rare failures by splitting: how many populations to run, and the rate that they give together."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import fmean, median
from typing import Any

from routing_codes.errors import InputError
from routing_codes.rates.error_rate import TAIL, ErrorRate, error_rate
from routing_codes.rates.estimator import DEFAULT_ERRORS, Limits
from routing_codes.sampling.collector import Results
from routing_codes.sampling.counts import Counts
from routing_codes.sampling.noise_summary import SummaryRequest
from routing_codes.sampling.population import MAX_STRIKES, SIZE
from routing_codes.sampling.population_collector import PopulationCollector
from routing_codes.sampling.population_rows import StoredPopulation
from routing_codes.sampling.scheduler import Request
from routing_codes.sampling.task import Task

DEFAULT_SHOTS = 2_400_000
LEAST_POPULATIONS = 16
"""With fewer, the scatter among them says too little to stop on."""
TYPICAL_POPULATION_SHOTS = 150_000

_LEAST_FAMILIES = 20
_MAX_GROWTH = 2

ByBasis = Mapping[str, Sequence[StoredPopulation]]


class SplittingEstimator:
    """Adds populations until the rate is as precise as ``limits.errors`` failures would make it.

    It also ends at ``limits.populations``, or once they have decoded ``limits.shots`` shots, but never
    with fewer than two a task.
    """

    def __init__(self, tasks: Sequence[Task], results: Results, limits: Limits) -> None:
        self._tasks, self.collector = tasks, PopulationCollector(tasks, results, limits.population_size)
        is_limited = limits.shots or limits.errors or limits.populations
        self._limits = limits if is_limited else replace(limits, shots=DEFAULT_SHOTS, errors=DEFAULT_ERRORS)
        self.noise = SummaryRequest(tasks)

    @property
    def obstacle(self) -> str:
        """Why splitting cannot treat these tasks, as far as is known yet."""
        noise = self.noise.summary
        if noise and noise.obstacle:
            return f"it needs independent faults with chances below 0.5, but {noise.obstacle}"
        if noise and not 0 < noise.mean_strikes <= MAX_STRIKES:
            return f"a shot averages {noise.mean_strikes:,.0f} faults; the limits are 0 and {MAX_STRIKES:,}"
        return "failures are rare however strong the noise is made" * self.collector.found_no_start

    @property
    def fraction(self) -> float:
        populations = self.collector.populations
        shots = sum(population.shots for population in populations)
        by_errors = self._limits.fraction(Counts(0, int(min(self._equivalent_errors, 1e15))))
        return max(
            self._limits.fraction(Counts(shots, 0)),
            min(by_errors, len(populations) / LEAST_POPULATIONS),
            min(len(populations) / (self._limits.populations or math.inf), 1),
        )

    def next_request(self) -> Request | None:
        if self.noise.summary is None:
            return self.noise
        if self.obstacle:
            name = self._tasks[0].identity.code
            raise InputError(f"{name}: splitting cannot treat this: {self.obstacle}; use --method direct")
        self.collector.want(self._next_count())
        return self.collector if self.collector.has_units else None

    def rate(self) -> ErrorRate:
        return splitting_rate(self._tasks[0].decoder.name, self._tasks[0].metadata, self.collector.by_basis)

    @property
    def _equivalent_errors(self) -> float:
        """The failures of a direct sample with the same relative variance."""
        _, variance, freedom = _mean_and_variance(self.collector.by_basis)
        return 1 / max(variance, 1e-15) if freedom else 0

    def _next_count(self) -> int:
        """The populations of each task after the next request."""
        populations, limits, tasks = self.collector.populations, self._limits, len(self._tasks)
        counts = [len(stored) for stored in self.collector.by_basis.values()]
        each, least = min(counts), LEAST_POPULATIONS // tasks
        if each < least:
            wanted: float = least
        else:
            # A request aims short of the limits, since both are only estimates.
            growth = (limits.errors or math.inf) / max(self._equivalent_errors, 1e-9)
            wanted = each * min(growth, _MAX_GROWTH)
        if limits.shots:
            typical = TYPICAL_POPULATION_SHOTS * limits.population_size / SIZE
            shots = fmean(p.shots for p in populations) if populations else typical
            wanted = min(wanted, limits.shots / shots / tasks)
        if limits.populations:
            wanted = min(wanted, limits.populations / tasks)
        return max(math.ceil(wanted), 2, *counts)


def splitting_rate(decoder: str, metadata: Mapping[str, Any], by_basis: ByBasis) -> ErrorRate:
    """The mean of the populations, with Student's interval for its logarithm.

    Each population is unbiased, so they are averaged before any logarithm is taken. When the mean
    rests on few of the first failing shots, it has collapsed: there may be failures that need one
    fault fewer, and that were just too rare to be among those shots. They would have gained on the
    others by the factor by which the noise was weakened from there on, so the upper end takes it too.
    """
    from scipy.special import stdtrit

    by_basis = {basis: stored for basis, stored in by_basis.items() if stored}
    counts = {b: sum((Counts(p.shots, p.errors) for p in stored), Counts()) for b, stored in by_basis.items()}
    mean, variance, freedom = _mean_and_variance(by_basis)
    low, high, notes, collapsed = 0.0, 1.0, [], False
    if freedom:
        factor = math.exp(stdtrit(freedom, 1 - TAIL) * math.sqrt(variance))
        low, high = mean / factor, mean * factor
    elif by_basis:
        notes.append("an interval needs two populations of one memory")
    # Each family's share of the mean, squared and summed, is one over their effective number.
    squares = sum(
        (p.estimate.failure / mean / len(stored) / len(by_basis)) ** 2 / p.estimate.families
        for stored in by_basis.values()
        for p in stored
        if mean
    )
    if freedom and (collapsed := squares > 1 / _LEAST_FAMILIES):
        widening = max(median(p.estimate.collapse for stored in by_basis.values() for p in stored), 2)
        high *= widening
        notes.append(
            f"the populations have collapsed: the rate rests on about {1 / squares:.0f} of their first "
            f"failing shots and may be too low, so its upper end is widened {widening:,.1f} times"
        )
    rate = error_rate(decoder, metadata, counts, (min(mean, 1), min(low, 1), min(high, 1)))
    return replace(rate, method="splitting", collapsed=collapsed, notes=(*rate.notes, *notes))


def _mean_and_variance(by_basis: ByBasis) -> tuple[float, float, int]:
    """The average of the bases' means, its relative variance, and the degrees of freedom of that."""
    samples = [[p.estimate.failure for p in stored] for stored in by_basis.values()]
    samples = [sample for sample in samples if sample]
    mean = fmean(map(fmean, samples)) if samples else 0.0
    freedom = sum(len(sample) - 1 for sample in samples)
    if not (mean and freedom):
        return mean, math.inf, 0
    # The bases are taken to scatter alike, relative to their own means.
    means = [fmean(sample) for sample in samples]
    scatter = math.fsum(
        (x / m - 1) ** 2 for sample, m in zip(samples, means, strict=True) for x in sample if m
    )
    shares = math.fsum((m / mean / len(samples)) ** 2 / len(s) for s, m in zip(samples, means, strict=True))
    return mean, scatter / freedom * shares, freedom
