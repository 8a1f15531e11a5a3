"""Rare failures from the failure spectrum (Beverland et al., arXiv:2511.15177).

With f(w) the chance of failing given w faults, a shot fails with chance Σ f(w)·Pr[w faults].
f is sampled at some weights, and interpolated between them. Below the lightest weight that shows
failures it is a fit, f(w) = C(w, w₀)·exp(a + b·w), where w₀ = ⌈d_circ/2⌉ is the onset.

The fit gives only the estimate. A decoder may fail on fewer than w₀ faults, too rarely to show at
the sampled weights, and at a low p such failures outweigh all others. So the interval takes nothing
from the fit: it assumes only that f does not fall as w grows.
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
"""A weight with fewer errors informs the fit, but is not taken as measured."""
MAX_MEAN_FAULTS = 2_000

_FITTED_WEIGHTS = 5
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
    decoder: str, metadata: Mapping[str, Any], by_weight: Mapping[int, Mapping[str, Counts]]
) -> ErrorRate:
    """The rate, from each weight's counts in each basis."""
    samples = {weight: pooled(list(counts.values())) for weight, counts in by_weight.items()}
    estimate = estimate_failure(samples, mean_faults=metadata["mean_faults"], onset=metadata["onset"])
    totals: dict[str, Counts] = {}
    for counts in by_weight.values():
        totals |= {basis: totals.get(basis, Counts()) + count for basis, count in counts.items()}
    rate = error_rate(decoder, metadata, totals, (estimate.failure, estimate.low, estimate.high))
    return replace(rate, method="spectrum", fit_fraction=estimate.fit_fraction)


def estimate_failure(
    samples: Mapping[int, tuple[float, float]], *, mean_faults: float, onset: int
) -> SpectrumEstimate:
    """The estimate from each weight's (errors, shots)."""
    table = np.array([(w, *samples[w]) for w in sorted(samples) if samples[w][1]]).reshape(-1, 3)
    weights, errors, shots = table.T
    chances = fault_count_chances(mean_faults, int(weights.max(initial=0)))
    # Each weight's upper limit on f holds for all lighter weights too.
    ceiling = np.ones(len(chances))
    ceiling[0] = 0
    for weight, *counts in table:
        lighter = ceiling[: int(weight) + 1]
        np.minimum(lighter, binomial_interval(*counts)[1], out=lighter)
    measured = errors >= MIN_ERRORS
    if measured.sum() < 2:
        return SpectrumEstimate(0.0, 0.0, min(float(ceiling @ chances), 1), 0.0)

    lightest, heaviest = (int(w) for w in weights[measured][[0, -1]])
    # Row 0 is the data itself, and the other rows are resampled.
    drawn = np.vstack([errors, np.random.default_rng(0).gamma(errors, size=(_DRAWS, len(errors)))])
    log_f = np.log(np.minimum(drawn[:, measured] / shots[measured], 1))
    # Interpolation is linear, so it is one matrix for all the draws. Above the top weight f stays level.
    places, knots = np.log(np.arange(lightest, len(chances))), np.log(weights[measured])
    blend = np.array([np.interp(places, knots, unit) for unit in np.eye(len(knots))])
    seen = np.exp(log_f @ blend) @ chances[lightest:]
    low, high = np.quantile(seen, [TAIL, 1 - TAIL]).tolist()
    high += float(ceiling[:lightest] @ chances[:lightest])
    high += float(chances[heaviest + 1 :].sum() * -np.expm1(log_f[0, -1]))

    # A decoder that is not optimal can fail below the onset. Such failures are far rarer than any smooth
    # continuation of f would make them, so they count as they were observed, and do not move the onset.
    strays = np.zeros(min(onset, lightest))
    for weight, failed, tried in table[(errors > 0) & (weights < len(strays))]:
        strays[int(weight) :] = failed / tried
    unseen = 0.0
    if onset < lightest:
        fitted = (weights >= onset) & (weights <= weights[measured][:_FITTED_WEIGHTS][-1])
        log_f_below = _continuation(weights[fitted], errors[fitted], shots[fitted], onset, lightest)
        # Where the samples refute the fit, it is lowered to their limit, and so is all of it below.
        excess = np.maximum(log_f_below - np.log(ceiling[onset:lightest]), 0)
        log_f_below -= np.maximum.accumulate(excess[::-1])[::-1]
        unseen = float(np.exp(log_f_below) @ chances[onset:lightest])
    failure = min(float(seen[0] + strays @ chances[: len(strays)]) + unseen, 1)
    fit_fraction = unseen / failure if failure else 1.0
    return SpectrumEstimate(failure, min(low, failure), min(max(high, failure), 1), fit_fraction)


def _continuation(weights: Array, errors: Array, shots: Array, onset: int, lightest: int) -> Array:
    """The fit of ln f(w), for w from ``onset`` to just below ``lightest``."""
    below = np.arange(onset, lightest, dtype=float)
    exposure = shots * np.exp(_log_growth(weights, onset, lightest))
    level, slope = _poisson_line(weights / lightest - 1, errors, exposure)
    # A mild fall is usual, as f begins to level off. Here a power of w would be several times too high.
    if slope >= -onset / 2:
        return np.asarray(level + _log_growth(below, onset, lightest) + slope * (below / lightest - 1))
    # f grows far more slowly than the number of sets of `onset` faults does, so a power of w stands in.
    level, power = _poisson_line(np.log(weights / lightest), errors, shots)
    return np.asarray(level + power * np.log(below / lightest))


def _log_growth(weights: Array, onset: int, reference: int) -> Array:
    """ln C(w, onset) − ln C(reference, onset)."""
    from scipy.special import gammaln

    at_reference = gammaln(reference + 1) - gammaln(reference - onset + 1)
    return np.asarray(gammaln(weights + 1) - gammaln(weights - onset + 1) - at_reference)


def _poisson_line(x: Array, counts: Array, exposure: Array) -> tuple[float, float]:
    """The likeliest (a, b), if the counts are Poisson with the means exposure·exp(a + b·x)."""
    target, slope = counts @ x / counts.sum(), 0.0
    # With a eliminated, b makes the model's mean of x equal the data's.
    for _ in range(_NEWTON_STEPS):
        means = exposure * np.exp(slope * x)
        first, second = (means @ x**power / means.sum() for power in (1, 2))
        slope += float(np.clip((target - first) / (second - first**2), -2, 2))
    return math.log(counts.sum() / (np.exp(slope * x) @ exposure)), slope
