"""What the atlas holds for each code."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from routing_codes.tabular import Tabular

Family = Literal["toric", "planar", "surface", "bicycle"]
Origin = Literal["measured", "interpolated", "extrapolated"]

LEAST_ERRORS = 10
"""A measurement with fewer failures only sets limits."""


@dataclass(frozen=True)
class MeasuredRate:
    """The fields of an ``ErrorRate`` that the atlas keeps."""

    p: float
    method: str
    shots: int
    errors: int
    rate: float
    rate_low: float
    rate_high: float
    collapsed: bool = False


class RateAtP(NamedTuple):
    rate: float
    rate_low: float
    rate_high: float
    origin: Origin


@dataclass(frozen=True)
class RateCurve:
    """Measurements by rising p, of something with this circuit distance whose rate is at most ``most``."""

    measurements: Sequence[MeasuredRate]
    distance: int
    most: float = 1.0

    @property
    def usable(self) -> Sequence[MeasuredRate]:
        """The measurements that have enough failures to draw a curve through."""
        return [m for m in self.measurements if m.errors >= LEAST_ERRORS and m.rate]

    def sources(self, p: float) -> Sequence[MeasuredRate]:
        """The usable measurement at this p; or else one on each side; or else the nearest and the next."""
        usable = self.usable
        if own := [m for m in usable if math.isclose(m.p, p)]:
            return own
        below, above = [m for m in usable if m.p < p], [m for m in usable if m.p > p]
        return [below[-1], above[0]] if below and above else (above or below[::-1])[:2]

    def rate_at(self, p: float) -> RateAtP:
        """The error rate that follows from the ``sources`` for this p.

        Between two, the logarithms of the rate and of its interval's ends are linear in ln p. Beyond
        them the rate is p^⌈d/2⌉·exp(a + b·p), where d is the circuit distance and b is 0 or more; a
        single measurement leaves b = 0. Such a rate has no interval. Its limits are those that hold
        given only that the rate rises with p. With no measurement, the rate is the upper limit.
        """
        sources = self.sources(p)
        if sources and math.isclose((own := sources[0]).p, p):
            return RateAtP(own.rate, own.rate_low, own.rate_high, "measured")
        low = max((m.rate_low for m in self.measurements if m.p <= p), default=0.0)
        high = min((m.rate_high for m in self.measurements if m.p >= p), default=self.most)
        if sources and sources[0].p < p < sources[-1].p:
            a, b = sources
            share = math.log(p / a.p) / math.log(b.p / a.p)
            ends = (a.rate, b.rate), (a.rate_low, b.rate_low), (a.rate_high, b.rate_high)
            rate, least, most = (x ** (1 - share) * y**share for x, y in ends)
            # Shots with too few failures for a rate may still rule out that line.
            if rate > high:
                return RateAtP(high, min(low, high), high, "interpolated")
            return RateAtP(rate, least, most, "interpolated")
        if not sources:
            return RateAtP(high, low, high, "extrapolated")
        a, *others = sources
        power, growth = math.ceil(self.distance / 2), 0.0
        for b in others:
            growth = max((math.log(b.rate / a.rate) - power * math.log(b.p / a.p)) / (b.p - a.p), 0)
        logarithm = math.log(a.rate) + power * math.log(p / a.p) + growth * (p - a.p)
        return RateAtP(min(max(math.exp(min(logarithm, 0)), low), high), low, high, "extrapolated")


@dataclass(frozen=True)
class AtlasEntry(Tabular):
    """A connected code. ``name`` is its name in the catalogue, or else its route; ``load_code`` reads both.

    ``qubits`` counts data, checks and helpers. ``d`` is None unless proven, and the circuit distance is
    proven to lie between its two bounds. ``measurements`` come by rising p. ``coupler_length`` is the longest
    coupler on the code's own lattice or torus, and ``chip_length`` the longest in the best placement found
    on a flat chip, in units of the least distance between two qubits. An older atlas has None there.
    """

    name: str
    route: str
    family: Family
    n: int
    k: int
    qubits: int
    weight: int
    degree: int
    coupler_length: float
    d: int | None
    circuit_distance_lower: int
    circuit_distance_upper: int | None
    decoder: str
    measurements: tuple[MeasuredRate, ...] = ()
    chip_length: float | None = None

    @property
    def circuit_distance(self) -> int | None:
        """The circuit distance where it is proven, else None."""
        lower, upper = self.circuit_distance_lower, self.circuit_distance_upper
        return lower if lower == upper else None

    @property
    def is_baseline(self) -> bool:
        return self.family in ("surface", "bicycle")

    @property
    def curve(self) -> RateCurve:
        return RateCurve(self.measurements, self.circuit_distance_lower, 1 / self.k)

    @property
    def usable(self) -> Sequence[MeasuredRate]:
        """The measurements that have enough failures to draw a curve through."""
        return self.curve.usable

    def sources(self, p: float) -> Sequence[MeasuredRate]:
        """The measurements from which the rate at this p follows."""
        return self.curve.sources(p)

    def rate_at(self, p: float) -> RateAtP:
        """The error rate at this p: measured, interpolated or extrapolated."""
        return self.curve.rate_at(p)


@dataclass(frozen=True)
class Atlas(Tabular):
    """Codes with their simulated error rates, as ``load_atlas`` gives them."""

    noise: str
    """The name of the noise model."""
    rounds: int
    """The length of each simulated memory."""
    codes: tuple[AtlasEntry, ...]
    """Each code's sizes, distances and measurements."""
    gates: str = "cxswap"
    """Those of its routing codes. With ``"iswap"`` the baselines have CZ."""
