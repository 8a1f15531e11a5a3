"""Where the curves of a family cross."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from routing_codes.rates.error_rate import TAIL
from routing_codes.studies.curves import ErrorCurve, circuit_variant, log_sigma, unusual_cycle

_DRAWS = 2000

Reals = NDArray[np.float64]


@dataclass(frozen=True)
class Threshold:
    """The p above which the larger of these codes stop being the better.

    It is where the slope of ln p_L against circuit distance turns positive; for two codes, where
    their curves cross. ``p_low`` to ``p_high`` spans the 95% interval from sampling, and the values
    with any one code left out. It describes these codes, not the limit of infinite size.
    """

    family: str
    decoder: str
    noise: str
    codes: tuple[str, ...]
    p: float
    p_low: float
    p_high: float


def thresholds(curves: Iterable[ErrorCurve]) -> list[Threshold]:
    """One for each family, decoder, noise model and circuit variant whose curves cross within their data."""
    groups: defaultdict[tuple[str, str, str, int | None, str], list[ErrorCurve]] = defaultdict(list)
    for curve in curves:
        if curve.circuit_distance and len(curve.measured()) > 1:
            # Other programs often run d rounds for distance d.
            rounds = curve.rounds if curve.rates[0].identity.n else None
            variant = unusual_cycle(curve.rates[0]) + circuit_variant(curve.rates[0])
            groups[curve.family, curve.decoder, curve.noise, rounds, variant].append(curve)
    return [found for group in groups.values() if (found := _threshold(group))]


def _threshold(curves: Sequence[ErrorCurve]) -> Threshold | None:
    data = [curve.measured() for curve in curves]
    least, most = max(min(rates) for rates in data), min(max(rates) for rates in data)
    grid = np.log(sorted({p for rates in data for p in rates if least <= p <= most}))
    distances = np.array([curve.circuit_distance for curve in curves], dtype=float)
    if len(grid) < 2 or not np.ptp(distances):
        return None
    rng, logs = np.random.default_rng(0), []
    for rates in data:
        # Row 0 is the data itself, and the other rows are resampled.
        noise = np.vstack([np.zeros(len(rates)), rng.normal(size=(_DRAWS, len(rates)))])
        drawn = np.log([r.rate for r in rates.values()]) + noise * [log_sigma(r) for r in rates.values()]
        blend = np.array([np.interp(grid, np.log(list(rates)), unit) for unit in np.eye(len(rates))])
        logs.append(drawn @ blend)
    table = np.array(logs)
    crossings = _crossings(grid, distances, table)
    if not np.isfinite(crossings[0]):
        return None
    spread = list(np.quantile(np.clip(crossings, grid[0], grid[-1]), [TAIL, 1 - TAIL]))
    for left_out in range(len(curves)):
        kept = np.arange(len(curves)) != left_out
        if np.ptp(distances[kept]):
            spread.append(np.clip(_crossings(grid, distances[kept], table[kept, :1])[0], grid[0], grid[-1]))
    p, low, high = np.exp([crossings[0], min(*spread, crossings[0]), max(*spread, crossings[0])]).tolist()
    first = curves[0]
    return Threshold(first.family, first.decoder, first.noise, tuple(c.code for c in curves), p, low, high)


def _crossings(grid: Reals, distances: Reals, logs: Reals) -> Reals:
    """For each draw, the first ln p at which the slope turns positive; infinite if it is off the grid.

    ``logs`` has shape (codes, draws, grid).
    """
    slopes = np.tensordot(distances - distances.mean(), logs, axes=1)
    turns = (slopes[:, :-1] < 0) & (slopes[:, 1:] >= 0)
    found = np.where(slopes[:, -1] < 0, np.inf, -np.inf)
    draws = np.flatnonzero(turns.any(axis=1))
    steps = turns[draws].argmax(axis=1)
    before, after = slopes[draws, steps], slopes[draws, steps + 1]
    found[draws] = grid[steps] + np.diff(grid)[steps] * before / (before - after)
    return found
