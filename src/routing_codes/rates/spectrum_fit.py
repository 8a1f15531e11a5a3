"""Rare failures from the failure spectrum (Beverland et al., arXiv:2511.15177).

With f(w) the chance of failing given w faults, a shot fails with chance Σ f(w)·Pr[w faults].
f is sampled at some weights, the rungs, and interpolated between them. Below the lightest rung that
shows failures it is a fit, f(w) = C(w, w₀)·exp(a + b·w), where w₀ = ⌈d_circ/2⌉ is the onset.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from routing_codes.rates.error_rate import TAIL, ErrorRate, binomial_interval, error_rate, pooled
from routing_codes.sampling.counts import Counts

MIN_ERRORS = 5
"""A rung with fewer errors informs the fit, but is not taken as measured."""
MAX_MEAN_FAULTS = 2_000

_FITTED_RUNGS = 5
_DRAWS = 2000
_NEWTON_STEPS = 30

Array = NDArray[np.float64]


@dataclass(frozen=True)
class SpectrumEstimate:
    """The chance that a shot fails."""

    failure: float
    low: float
    high: float
    fit_fraction: float


def fault_count_chances(mean_faults: float, up_to: int) -> Array:
    """Pr[w faults] for w = 0, 1, …, at least to ``up_to`` and until the rest is negligible."""
    from scipy.special import gammaln, xlogy

    weights = np.arange(max(up_to, math.ceil(mean_faults + 12 * math.sqrt(mean_faults))) + 20)
    return np.asarray(np.exp(xlogy(weights, mean_faults) - mean_faults - gammaln(weights + 1)))


def spectrum_rate(
    decoder: str, metadata: Mapping[str, Any], rungs: Mapping[int, Mapping[str, Counts]]
) -> ErrorRate:
    """The rate, from each weight's counts in each basis."""
    samples = {weight: pooled(list(counts.values())) for weight, counts in rungs.items()}
    estimate = estimate_failure(samples, mean_faults=metadata["mean_faults"], onset=metadata["onset"])
    totals: dict[str, Counts] = {}
    for counts in rungs.values():
        totals |= {basis: totals.get(basis, Counts()) + count for basis, count in counts.items()}
    rate = error_rate(decoder, metadata, totals, (estimate.failure, estimate.low, estimate.high))
    return replace(rate, method="spectrum", fit_fraction=estimate.fit_fraction)


def estimate_failure(
    rungs: Mapping[int, tuple[float, float]], *, mean_faults: float, onset: int
) -> SpectrumEstimate:
    """The estimate from each weight's (errors, shots).

    The interval covers the sampling noise, by resampling the counts, and the choice of fit, by
    spanning several forms that the rungs cannot tell apart.
    """
    table = np.array([(w, *rungs[w]) for w in sorted(rungs) if rungs[w][1]]).reshape(-1, 3)
    weights, errors, shots = table.T
    chances = fault_count_chances(mean_faults, int(weights.max(initial=0)))
    measured = errors >= MIN_ERRORS
    if measured.sum() < 2:
        return _bounds_only(table, chances)
    # A decoder that is not optimal can fail below half the distance.
    onset = min(onset, int(weights[errors > 0][0]))
    # Row 0 is the data itself, and the other rows are resampled.
    drawn = np.vstack([errors, np.random.default_rng(0).gamma(errors, size=(_DRAWS, len(errors)))])

    lightest, heaviest = (int(w) for w in weights[measured][[0, -1]])
    log_f = np.log(np.minimum(drawn[:, measured] / shots[measured], 1))
    # Interpolation is linear, so it is one matrix for all the draws. Above the top rung f stays level.
    places, knots = np.log(np.arange(lightest, len(chances))), np.log(weights[measured])
    blend = np.array([np.interp(places, knots, unit) for unit in np.eye(len(knots))])
    seen = np.exp(log_f @ blend) @ chances[lightest:]
    above_top = float(chances[heaviest + 1 :].sum() * -np.expm1(log_f[0, -1]))

    fitted = (weights >= onset) & (weights <= weights[measured][:_FITTED_RUNGS][-1])
    unseen = [
        np.exp(np.minimum(log_f_below, 0)) @ chances[lightest - log_f_below.shape[1] : lightest]
        for log_f_below in _continuations(weights[fitted], drawn[:, fitted], shots[fitted], onset, lightest)
    ]
    failure = min(float(seen[0] + unseen[0][0]), 1)
    low = float(np.quantile(seen + np.min(unseen, axis=0), TAIL))
    high = float(np.quantile(seen + np.max(unseen, axis=0), 1 - TAIL)) + above_top
    fit_fraction = float(unseen[0][0]) / failure if failure else 1.0
    return SpectrumEstimate(failure, min(low, failure), min(max(high, failure), 1), fit_fraction)


def _continuations(weights: Array, errors: Array, shots: Array, onset: int, lightest: int) -> list[Array]:
    """Fits of ln f(w) for the weights just below ``lightest``, a row a draw. The first is the estimate."""

    def flat_fit(start: int) -> tuple[Array, Array]:
        """ln f if each failure at the lightest rung is due to ``start`` of its faults; and the slope b."""
        exposure = shots * np.exp(_log_growth(weights, start, lightest))
        level, slope = _poisson_line(weights / lightest - 1, errors, exposure)
        return level[:, None] + _log_growth(np.arange(start, lightest, dtype=float), start, lightest), slope

    below = np.arange(onset, lightest) / lightest
    flat, slope = flat_fit(onset)
    usual, steep = flat + np.outer(slope, below - 1), flat + np.outer(slope, np.log(below))
    level, power = _poisson_line(np.log(weights / lightest), errors, shots)
    power_law = level[:, None] + np.outer(power, np.log(below))
    # If f grows more slowly than the sets of `onset` faults do, the usual form does not describe it.
    forms = [usual, flat, steep, power_law] if slope[0] >= 0 else [power_law, usual, flat, steep]
    # If that is beyond doubt, the decoder may fail on fewer faults: allow for as few as would explain it.
    if np.quantile(slope, 1 - TAIL) < 0:
        while onset > 1 and slope[0] < 0:
            onset -= 1
            flat, slope = flat_fit(onset)
        forms.append(flat)
    return forms


def _log_growth(weights: Array, onset: int, reference: int) -> Array:
    """ln C(w, onset) − ln C(reference, onset)."""
    from scipy.special import gammaln

    at_reference = gammaln(reference + 1) - gammaln(reference - onset + 1)
    return np.asarray(gammaln(weights + 1) - gammaln(weights - onset + 1) - at_reference)


def _poisson_line(x: Array, counts: Array, exposure: Array) -> tuple[Array, Array]:
    """For each row of counts, the likeliest (a, b) if they are Poisson with mean exposure·exp(a + b·x)."""
    total = counts.sum(axis=1)
    target, slope = counts @ x / total, np.zeros(len(counts))
    # With a eliminated, b makes the model's mean of x equal the data's.
    for _ in range(_NEWTON_STEPS):
        means = exposure * np.exp(slope[:, None] * x)
        first, second = (means @ x**power / means.sum(axis=1) for power in (1, 2))
        slope += np.clip((target - first) / (second - first**2), -2, 2)
    return np.log(total / (np.exp(slope[:, None] * x) @ exposure)), slope


def _bounds_only(table: Array, chances: Array) -> SpectrumEstimate:
    """Too few failures for a fit. That f grows with w still bounds the sum from above."""
    ceiling = np.ones(len(chances))
    ceiling[0] = 0
    for weight, errors, shots in table:
        lighter = ceiling[: int(weight) + 1]
        np.minimum(lighter, binomial_interval(errors, shots)[1], out=lighter)
    return SpectrumEstimate(0.0, 0.0, min(float(ceiling @ chances), 1), 0.0)
