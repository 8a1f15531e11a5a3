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

from routing_codes.simulation.rates import TAIL, ErrorRate, binomial_interval, error_rate, pooled
from routing_codes.simulation.tally import Counts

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
    spanning three continuations of g(w) = ln f(w) − ln C(w, w₀) from the lightest measured rung:
    linear in w (the estimate), constant (every failure there is due to w₀ of its faults), and
    linear in ln w (the fall stays as steep as a power of w).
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
    exposure = shots[fitted] * np.exp(_log_growth(weights[fitted], onset, lightest))
    level, slope = _poisson_line(weights[fitted] / lightest - 1, drawn[:, fitted], exposure)
    below = np.arange(onset, lightest, dtype=float)
    base = level[:, None] + _log_growth(below, onset, lightest)
    unseen = [
        np.exp(np.minimum(base + slope[:, None] * shape, 0)) @ chances[onset:lightest]
        for shape in (below / lightest - 1, 0 * below, np.log(below / lightest))
    ]
    failure = min(float(seen[0] + unseen[0][0]), 1)
    low = float(np.quantile(seen + np.min(unseen, axis=0), TAIL))
    high = float(np.quantile(seen + np.max(unseen, axis=0), 1 - TAIL)) + above_top
    fit_fraction = float(unseen[0][0]) / failure if failure else 1.0
    return SpectrumEstimate(failure, min(low, failure), min(max(high, failure), 1), fit_fraction)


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
