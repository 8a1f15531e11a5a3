"""How many qubits a code saves over the surface code."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from routing_codes.errors import InputError
from routing_codes.studies.curves import ErrorCurve, circuit_variant, log_sigma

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
    ``by_splitting`` says that splitting measured either. ``noise`` and ``surface_noise`` name the noise
    model of each side, with its native gates and the revision of its rules, if any.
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
    noise: str = ""
    surface_noise: str = ""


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
        elif curve.fit and curve.fit.p_least <= p < curve.fit.p_min:
            found.append(_extrapolation(curve, curve.fit.rate(p)))
        elif curve.fit and curve.fit.p_min <= p <= curve.fit.p_max:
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
        for baselines in _baselines(code, surfaces):
            if alike := [r for r in baselines if r.curve.decoder == code.curve.decoder]:
                same.append(_overhead("same decoder", p, code, alike))
            if _is_best(code, codes):
                lowest = [r for r in baselines if _is_best(r, baselines)]
                best.append(_overhead("best decoders", p, code, lowest))
    return same + best


class _Conditions(NamedTuple):
    model: str
    rounds: int | None
    variant: str = ""
    gates: object = None
    revision: object = None

    @property
    def noise(self) -> str:
        return self.model + self.variant


def _conditions(reading: Reading) -> _Conditions:
    curve = reading.curve
    if not curve.rates:
        return _Conditions(curve.noise, curve.rounds)
    variant, facts = circuit_variant(curve.rates[0]), curve.rates[0].identity
    model = curve.noise.removesuffix(variant)
    return _Conditions(model, curve.rounds, variant, facts.gates, facts.noise_revision)


def _baselines(code: Reading, surfaces: Sequence[Reading]) -> list[list[Reading]]:
    """The surface codes of the circuit variant that is most like the code's, or of each of several such.

    A compiled circuit is compared only with compiled ones. Equal variants cannot be demanded: each family
    has its own native gate, and a revision marks only the circuits that it changed.
    """
    own, groups = _conditions(code), defaultdict(list)
    for surface in surfaces:
        its = _conditions(surface)
        if (its.model, its.rounds, bool(its.gates)) == (own.model, own.rounds, bool(own.gates)):
            groups[(its.gates != own.gates, its.revision != own.revision), its.variant].append(surface)
    return [group for (unlikeness, _), group in groups.items() if unlikeness == min(groups)[0]]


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
        noise=_conditions(code).noise,
        surface_noise=_conditions(match).noise,
    )
