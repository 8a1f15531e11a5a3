"""How many qubits a code saves over the surface code."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from routing_codes.errors import InputError
from routing_codes.studies.curves import ErrorCurve, log_sigma

PAPER_P = 1e-3

# A rate known less well than from about ten failures is better read off the fit.
_MAX_LOG_SIGMA = 0.35


class Reading(NamedTuple):
    """A curve's rate at one p, measured there or else read off its fit.

    An ``extrapolated`` rate has no interval, so its ``low`` and ``high`` are the rate itself.
    """

    curve: ErrorCurve
    rate: float
    low: float
    high: float
    measured: bool
    extrapolated: bool = False
    by_splitting: bool = False

    @property
    def qubits_per_logical(self) -> float:
        return (self.curve.qubits or math.nan) / self.curve.k


@dataclass(frozen=True)
class Overhead:
    """The paper's ratio (2d*² − 1) / (2n/k), where d* is the surface code whose p_L is nearest the code's.

    ``comparison`` is "same decoder", as in the paper, or "best decoders", where each code has the
    decoder that gave it the lowest rate. ``ratio_low`` to ``ratio_high`` spans the surface codes
    that could be nearest within the rates' intervals. ``bound`` is "at least" or "at most" when
    the code's rate lies beyond every surface code in the data. ``measured`` is False if either
    rate comes from a fit. If either is ``extrapolated``, the ratio has no range, and both ends equal it.
    ``by_splitting`` says that splitting measured either.
    """

    code: str
    comparison: Literal["same decoder", "best decoders"]
    p: float
    decoder: str
    rate: float
    surface_decoder: str
    surface_distance: int
    surface_rate: float
    ratio: float
    ratio_low: float
    ratio_high: float
    bound: Literal["at least", "at most"] | None
    measured: bool
    extrapolated: bool = False
    by_splitting: bool = False


def readings(curves: Iterable[ErrorCurve], p: float) -> list[Reading]:
    """The rate at ``p`` of each curve that has one and whose qubits are known."""
    found = []
    for curve in (curve for curve in curves if curve.qubits):
        rate = curve.measured().get(p)
        if rate and (log_sigma(rate) <= _MAX_LOG_SIGMA or not curve.fit):
            values = rate.rate, rate.rate_low, rate.rate_high
            found.append(Reading(curve, *values, measured=True, by_splitting=rate.method == "splitting"))
        elif rate := next((r for r in curve.rates if r.p == p and r.extrapolated and r.rate), None):
            found.append(_extrapolation(curve, rate.rate))
        elif curve.fit and p < curve.fit.p_min:
            found.append(_extrapolation(curve, curve.fit.rate(p)))
        elif curve.fit and p <= curve.fit.p_max:
            found.append(Reading(curve, curve.fit.rate(p), *curve.fit.interval(p), measured=False))
    return found


def _extrapolation(curve: ErrorCurve, rate: float) -> Reading:
    return Reading(curve, rate, rate, rate, measured=False, extrapolated=True)


def comparison_p(curves: Iterable[ErrorCurve]) -> float:
    """The paper's p if the data reaches down to it, or else the data's lowest."""
    ps = {rate.p for curve in curves for rate in curve.rates if rate.p}
    return min(ps) if ps and (min(ps) > PAPER_P or max(ps) < PAPER_P) else PAPER_P


def overheads(curves: Iterable[ErrorCurve], p: float = PAPER_P) -> list[Overhead]:
    """Each code against the surface codes that ran under the same noise and for as many rounds."""
    if not 0 < p < 1:
        raise InputError(f"p = {p} is out of range: it must lie between 0 and 1")
    found = readings(curves, p)
    surfaces = [r for r in found if r.curve.family == "surface" and r.curve.circuit_distance and r.rate]
    codes = [r for r in found if r.curve.family != "surface"]
    same, best = [], []
    for code in codes:
        baselines = [r for r in surfaces if _conditions(r) == _conditions(code)]
        if alike := [r for r in baselines if r.curve.decoder == code.curve.decoder]:
            same.append(_overhead("same decoder", p, code, alike))
        if baselines and _is_best(code, codes):
            best.append(_overhead("best decoders", p, code, [r for r in baselines if _is_best(r, baselines)]))
    return same + best


def _conditions(reading: Reading) -> tuple[str, int | None]:
    return reading.curve.noise, reading.curve.rounds


def _is_best(reading: Reading, among: Sequence[Reading]) -> bool:
    same_code = [
        r for r in among if (r.curve.code, _conditions(r)) == (reading.curve.code, _conditions(reading))
    ]
    return reading is min(same_code, key=lambda r: r.rate)


def _overhead(
    comparison: Literal["same decoder", "best decoders"], p: float, code: Reading, surfaces: Sequence[Reading]
) -> Overhead:
    def nearest(rate: float, end: str) -> Reading:
        return min(surfaces, key=lambda r: abs(math.log(max(getattr(r, end), 1e-300) / max(rate, 1e-300))))

    match = nearest(code.rate, "rate")
    extrapolated = code.extrapolated or match.extrapolated
    candidates = [match] if extrapolated else [match, nearest(code.high, "low"), nearest(code.low, "high")]
    ratios = [surface.qubits_per_logical / code.qubits_per_logical for surface in candidates]
    bound: Literal["at least", "at most"] | None = None
    if code.rate < min(surface.rate for surface in surfaces):
        bound = "at least"
    elif code.rate > max(surface.rate for surface in surfaces):
        bound = "at most"
    return Overhead(
        code=code.curve.code,
        comparison=comparison,
        p=p,
        decoder=code.curve.decoder,
        rate=code.rate,
        surface_decoder=match.curve.decoder,
        surface_distance=match.curve.circuit_distance or 0,
        surface_rate=match.rate,
        ratio=ratios[0],
        ratio_low=min(ratios),
        ratio_high=max(ratios),
        bound=bound,
        measured=code.measured and match.measured,
        extrapolated=extrapolated,
        by_splitting=code.by_splitting or match.by_splitting,
    )
