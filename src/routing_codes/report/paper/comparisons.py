"""What follows from a run's error rates: fits, thresholds, savings and ratios to the surface code."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from routing_codes.rates import ErrorRate
from routing_codes.report.paper import published
from routing_codes.report.paper.efforts import PAPER_DECODER, SURFACE_DECODER
from routing_codes.report.paper.findings import Findings
from routing_codes.report.paper.verdicts import Range
from routing_codes.studies import ErrorCurve, Overhead, Threshold, fit_rates, overheads, readings, thresholds


class SurfaceRatio(NamedTuple):
    """A point of Fig. 2b.

    ``low`` and ``high`` divide opposite ends of the two rates' intervals. They are NaN if either rate is
    extrapolated, and so has no interval.
    """

    code: str
    weight: int
    surface_distance: int
    surface_decoder: str
    ratio: float
    low: float
    high: float
    measured: bool


def interval(rate: ErrorRate | None) -> Range:
    return Range(rate.rate_low, rate.rate_high) if rate else Range(0, math.inf)


@dataclass(frozen=True)
class Comparisons:
    """Routing codes always have the run's decoder; surface codes have that one, or matching."""

    found: Findings

    @property
    def surface_decoders(self) -> tuple[str, str]:
        return self.found.decoder, SURFACE_DECODER

    @cached_property
    def _curves(self) -> dict[tuple[str, str], ErrorCurve]:
        """Built here, because ``error_curves`` would take its distances from the catalogue."""
        groups = defaultdict(list)
        for rate in sorted(self.found.rates, key=lambda rate: rate.p or 0):
            if rate.method == "direct":
                groups[rate.code, rate.decoder].append(rate)
        curves = {}
        for (name, decoder), rates in groups.items():
            facts = rates[0].metadata
            if facts["family"] == "surface":
                distance: int | None = math.isqrt(facts["n"])
            else:
                low, high = self.found.circuit_distance(name)
                distance = int(low) if low == high else None
            about = facts["family"], facts["noise"], rates[0].rounds, facts["k"], facts["qubits"]
            fit = fit_rates(rates, distance)
            curves[name, decoder] = ErrorCurve(name, decoder, *about, distance, tuple(rates), fit)
        return curves

    @property
    def routing_curves(self) -> list[ErrorCurve]:
        keys = ((row.name, self.found.decoder) for row in published.WEIGHT_7)
        return [self._curves[key] for key in keys if key in self._curves]

    def surface_curves(self, decoder: str) -> list[ErrorCurve]:
        curves = (c for c in self._curves.values() if (c.family, c.decoder) == ("surface", decoder))
        return sorted(curves, key=lambda curve: curve.circuit_distance or 0)

    def curve(self, name: str) -> ErrorCurve | None:
        return self._curves.get((name, self.found.decoder))

    def sampled(self, name: str, decoder: str, p: float | None = published.COMPARISON_P) -> ErrorRate | None:
        curve = self._curves.get((name, decoder))
        return next((rate for rate in curve.rates if rate.p == p), None) if curve else None

    @cached_property
    def threshold(self) -> Threshold | None:
        return next(iter(thresholds(self.routing_curves)), None)

    def surface_threshold(self, decoder: str) -> Threshold | None:
        return next(iter(thresholds(self.surface_curves(decoder))), None)

    def savings(self, surface_decoder: str) -> list[Overhead]:
        wanted = "same decoder" if surface_decoder == self.found.decoder else "best decoders"
        found = overheads(self.routing_curves + self.surface_curves(surface_decoder), published.COMPARISON_P)
        return [saving for saving in found if saving.comparison == wanted]

    def surface_ratios(self, surface_decoder: str) -> list[SurfaceRatio]:
        """Each code of Fig. 2b over the surface code whose distance is its printed bound."""
        at_p = {
            (r.curve.code, r.curve.decoder): r
            for r in readings(self._curves.values(), published.COMPARISON_P)
        }
        ratios = []
        for row in published.FIGURE_2B:
            code = at_p.get((row.name, self.found.decoder))
            surface = at_p.get((f"surface-{row.circuit_distance_bound}", surface_decoder))
            if code and surface:
                about = row.name, self.found.codes[row.name].weight, row.circuit_distance_bound
                values = code.rate / surface.rate, code.low / surface.high, code.high / surface.low
                if code.extrapolated or surface.extrapolated:
                    values = values[0], math.nan, math.nan
                ratios.append(
                    SurfaceRatio(*about, surface_decoder, *values, code.measured and surface.measured)
                )
        return ratios

    @property
    def spectrum(self) -> ErrorRate | None:
        """The spectrum's estimate, if it starts from the circuit distance that this run has."""
        onset = math.ceil(self.found.circuit_distance(published.EXTRAPOLATED_CODE).low / 2)
        spectra = (rate for rate in self.found.rates if rate.method == "spectrum")
        return next((rate for rate in spectra if rate.rate and rate.metadata["onset"] == onset), None)

    @property
    def decoder_checks(self) -> list[tuple[ErrorRate, ErrorRate]]:
        """The paper's decoder and the run's, wherever both decoded a code at one p."""
        theirs = (rate for rate in self.found.rates if rate.decoder == PAPER_DECODER)
        return [(r, ours) for r in theirs if (ours := self.sampled(r.code, self.found.decoder, r.p))]

    @property
    def outdoes_paper_decoder(self) -> bool:
        """Whether, on routing codes, the run's decoder is clearly better somewhere and worse nowhere."""
        pairs = [(interval(a), interval(b)) for a, b in self.decoder_checks if a.code in self.found.codes]
        return any(b.below(a) for a, b in pairs) and not any(a.below(b) for a, b in pairs)
