"""The claims that set the weight-7 codes against surface codes at p = 0.1%.

Each is judged twice: with one decoder for all, as in the paper, and with each family's best.
"""

import math
from collections.abc import Sequence
from statistics import geometric_mean

import numpy as np
from numpy.typing import NDArray

from routing_codes.rates.error_rate import SIGMAS, TAIL
from routing_codes.report.paper import published
from routing_codes.report.paper.comparisons import Comparisons, interval
from routing_codes.report.paper.efforts import ROUTING_DECODER, SURFACE_DECODER
from routing_codes.report.paper.verdicts import NO_DATA, Evidence, PaperClaim, Range, count_outcomes, judge
from routing_codes.studies import readings
from routing_codes.studies.overhead import Reading

_SAVING_BAND = 0.75 * published.SAVING, 1.25 * published.SAVING
_DRAWS = 4000
_STAND_IN = " Where a code lacks its best decoder, another's rate counts only in the code's favour."
_BEST_ON_ALL = (
    f"{ROUTING_DECODER} on the larger codes, by splitting. Sixteen small populations would take about half "
    "a CPU-hour on 90-8-9, and hours on the largest."
)


class _Comparison:
    """``decoders`` has each weight-7 code's. Those of ``stand_ins`` might do better with their best."""

    def __init__(self, study: Comparisons, surface_decoder: str) -> None:
        common, self.is_best = study.found.decoder, surface_decoder == SURFACE_DECODER
        self.curves = study.contenders(surface_decoder)
        self.decoders = {row.name: common for row in published.WEIGHT_7}
        self.decoders |= {c.code: c.decoder for c in self.curves if c.code in self.decoders}
        lacking = (name for name in self.decoders if not interval(study.sampled(name, ROUTING_DECODER)).low)
        self.stand_ins = set(lacking) if self.is_best else set()
        direct = study.evidence(*((c.code, c.decoder) for c in self.curves)) == "sampled"
        self.evidence: Evidence = "sampled" if direct else "splitting"
        self.suffix, self.opening, self.label = "", "With one decoder for all,", f"{common} for all"
        if self.is_best:
            self.suffix = "-best-decoders"
            self.opening = "With each family's best decoder, which the paper does not claim,"
            names = list(self.decoders.values())
            uses = (f"{name} on {names.count(name)} codes" for name in dict.fromkeys(names))
            self.label = f"{' and '.join(uses)}, against {surface_decoder}"


def below_surface(study: Comparisons, surface_decoder: str) -> PaperClaim:
    way, tests = _Comparison(study, surface_decoder), {}
    for row in published.WEIGHT_7:
        surface = study.sampled(f"surface-{row.circuit_distance_bound}", surface_decoder)
        test = interval(study.sampled(row.name, way.decoders[row.name])).below(interval(surface))
        tests[row.name] = test or None if row.name in way.stand_ins else test
    return PaperClaim(
        id=f"below-surface{way.suffix}",
        where="Sec. IV, Fig. 1b",
        statement=f"{way.opening} weight-7 codes fail less than surface codes of equal circuit distance.",
        ours=f"{way.label}: {count_outcomes(tests)}",
        verdict=judge(*tests.values()),
        evidence=way.evidence,
        rule="At p = 0.1%, each code's 95% interval lies below the surface code's; it differs if one lies "
        f"above. No fit is used.{_STAND_IN * way.is_best}",
        to_decide=_BEST_ON_ALL * any(tests[name] is None for name in way.stand_ins),
    )


def saving(study: Comparisons, surface_decoder: str) -> PaperClaim:
    way, savings = _Comparison(study, surface_decoder), study.savings(surface_decoder)
    measured = [reading for reading in readings(way.curves, published.COMPARISON_P) if reading.measured]
    codes = [reading for reading in measured if reading.curve.family != "surface"]
    surfaces = [reading for reading in measured if reading.curve.family == "surface"]
    test, ours = None, NO_DATA
    if len(codes) == len(published.WEIGHT_7) and surfaces:
        spread = _mean_saving(codes, surfaces)
        test = Range(spread.low, math.inf if way.stand_ins else spread.high).within(*_SAVING_BAND)
        ours = f"{geometric_mean(s.ratio for s in savings):.1f} ({spread.text('.1f')}) over all {len(codes)}"
        if not way.is_best and (capped := study.savings(surface_decoder, published.LARGEST_SURFACE)):
            ours += f"; {geometric_mean(s.ratio for s in capped):.1f} if the surface codes end at "
            ours += f"d = {published.LARGEST_SURFACE}, as in the paper"
    elif savings:
        ours = f"{geometric_mean(s.ratio for s in savings):.1f} over {len(savings)} codes, with fits and "
        ours += f"one-sided bounds; {len(codes)} have a rate of their own"
    return PaperClaim(
        id=f"eightfold{way.suffix}",
        where="Abstract, Fig. 1c",
        statement=f"{way.opening} weight-7 codes need about {published.SAVING} times fewer qubits than "
        "surface codes at p = 0.1%.",
        ours=f"{way.label}: {ours}",
        verdict=judge(test),
        evidence=way.evidence,
        rule="All eight codes are measured, and the 95% interval of their savings' geometric mean lies "
        f"within {Range(*_SAVING_BAND).text()}; it differs if wholly outside. No fit is used."
        + _STAND_IN
        * way.is_best,
        to_decide=_BEST_ON_ALL * (test is None and bool(way.stand_ins)),
    )


def _mean_saving(codes: Sequence[Reading], surfaces: Sequence[Reading]) -> Range:
    """The 95% interval of the savings' geometric mean, from rates that are drawn by their own intervals.

    A drawn rate beyond those of all surface codes bounds the saving only on one side. Where a distance is
    missing between the two surface codes around a rate, the saving may be that of either.
    """
    rng = np.random.default_rng(0)
    ours, theirs = _drawn_logs(codes, rng)[:, :, None], _drawn_logs(surfaces, rng)[:, None, :]
    qubits = np.array([surface.qubits_per_logical for surface in surfaces])
    distances = np.array([surface.curve.circuit_distance for surface in surfaces], float)
    nearest = np.abs(ours - theirs).argmin(axis=2)
    # The neighbour that could be nearer, were it measured, lies on the side of the code's rate.
    is_lower = np.take_along_axis(ours - theirs, nearest[:, :, None], axis=2)[:, :, 0] < 0
    has_next, has_last = (np.isin(distances + step, distances)[nearest] for step in (1, -1))
    low = np.where(~is_lower & ~has_last, np.append(1e-300, qubits)[nearest], qubits[nearest])
    high = np.where(is_lower & ~has_next, np.append(qubits, np.inf)[nearest + 1], qubits[nearest])
    own = geometric_mean(code.qubits_per_logical for code in codes)
    lows, highs = (np.exp(np.log(end).mean(axis=1)) / own for end in (low, high))
    return Range(float(np.quantile(lows, TAIL)), float(np.quantile(highs, 1 - TAIL, method="higher")))


def _drawn_logs(rates: Sequence[Reading], rng: np.random.Generator) -> NDArray[np.float64]:
    """Shape (draws, rates). Each side of a rate has its own width, since a collapse widens only the upper."""
    low, centre, high = np.log([(r.low, r.rate, r.high) for r in rates]).T
    steps = rng.normal(size=(_DRAWS, len(rates))) / SIGMAS
    return np.asarray(centre + steps * np.where(steps > 0, high - centre, centre - low))
