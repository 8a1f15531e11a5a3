"""The claims that set the weight-7 codes against surface codes at p = 0.1%.

Each is judged twice: with one decoder for all, as in the paper, and with each family's best.
"""

import math
from collections import Counter
from collections.abc import Sequence
from statistics import geometric_mean

import numpy as np
from numpy.typing import NDArray

from routing_codes.rates.error_rate import SIGMAS, TAIL
from routing_codes.report.paper import published
from routing_codes.report.paper.comparisons import Comparisons, interval
from routing_codes.report.paper.efforts import BEST_DECODER
from routing_codes.report.paper.verdicts import NO_DATA, Evidence, PaperClaim, Range, count_outcomes, judge
from routing_codes.studies import readings
from routing_codes.studies.overhead import Reading

_SAVING_BAND = 0.75 * published.SAVING, 1.25 * published.SAVING
_DRAWS = 4000
_STAND_IN = (
    " Where a code lacks its best decoder, another's rate counts only in the code's favour, as does an "
    f"upper limit. A surface code has the lowest of its rates, one of which must be from {BEST_DECODER}."
)
_MORE_SHOTS = f"More shots with {BEST_DECODER} on both families, as in the full effort."
_SPLITTING_ON_ALL = (
    f"Splitting with {BEST_DECODER} on the largest codes, until it no longer collapses, and on surface "
    "codes up to d = 16, as in the full effort."
)


class _Comparison:
    """``decoders`` has each code's. The weight-7 codes of ``stand_ins`` might do better with their best."""

    def __init__(self, study: Comparisons, best: bool) -> None:
        self._study, self.curves = study, study.contenders(best=best)
        self.decoders = {curve.code: curve.decoder for curve in self.curves}
        names = [row.name for row in published.WEIGHT_7]
        self.stand_ins = {
            name for name in names if best and not interval(study.sampled(name, BEST_DECODER)).low
        }
        self._fallback = BEST_DECODER if best else study.found.decoder
        direct = study.evidence(*self.decoders.items()) == "sampled"
        self.evidence: Evidence = "sampled" if direct else "splitting"
        self.suffix, self.opening = "", "With one decoder for all,"
        self.label = f"{study.found.decoder} for all"
        if best:
            self.suffix = "-best-decoders"
            self.opening = "With each family's best decoder, which the paper does not claim,"
            ours, theirs = (
                Counter(curve.decoder for curve in self.curves if (curve.code in names) == is_routing)
                for is_routing in (True, False)
            )
            self.label = f"{_uses(ours, 'codes')}, against {_uses(theirs, 'surface codes')}"

    def interval(self, name: str) -> Range:
        """A code that is no contender may still have an upper limit."""
        return interval(self._study.sampled(name, self.decoders.get(name, self._fallback)))


def _uses(counts: Counter[str], codes: str) -> str:
    return f"{' and '.join(f'{name} on {count}' for name, count in counts.most_common()) or 'no'} {codes}"


def below_surface(study: Comparisons, *, best: bool) -> PaperClaim:
    way, tests = _Comparison(study, best), {}
    for row in published.WEIGHT_7:
        test = way.interval(row.name).below(way.interval(f"surface-{row.circuit_distance_bound}"))
        tests[row.name] = test or None if row.name in way.stand_ins else test
    return PaperClaim(
        id=f"below-surface{way.suffix}",
        where="Sec. IV, Fig. 1b",
        statement=f"{way.opening} weight-7 codes fail less than surface codes of equal circuit distance.",
        ours=f"{way.label}: {count_outcomes(tests)}",
        verdict=judge(*tests.values()),
        evidence=way.evidence,
        rule="At p = 0.1%, each code's 95% interval lies below the surface code's; it differs if one lies "
        f"above. No fit is used.{_STAND_IN * best}",
        to_decide=_MORE_SHOTS * any(tests[name] is None for name in way.stand_ins),
    )


def saving(study: Comparisons, *, best: bool) -> PaperClaim:
    way, savings = _Comparison(study, best), study.savings(best=best)
    measured = [reading for reading in readings(way.curves, published.COMPARISON_P) if reading.measured]
    codes = [reading for reading in measured if reading.curve.family != "surface"]
    surfaces = [reading for reading in measured if reading.curve.family == "surface"]
    test, ours = None, NO_DATA
    if len(codes) == len(published.WEIGHT_7) and surfaces:
        spread = _mean_saving(codes, surfaces)
        spread = Range(spread.low, math.inf) if way.stand_ins else spread
        test = spread.within(*_SAVING_BAND)
        ours = f"{geometric_mean(s.ratio for s in savings):.1f} ({spread.text('.1f')}) over all {len(codes)}"
        if limits := len(study.limited) * best:
            ours += f", with {limits} at the upper limit of their rate"
        if not best and (capped := study.savings(best=False, largest=published.LARGEST_SURFACE)):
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
        * best,
        to_decide=_SPLITTING_ON_ALL * (test is None and bool(way.stand_ins)),
    )


def _mean_saving(codes: Sequence[Reading], surfaces: Sequence[Reading]) -> Range:
    """The 95% interval of the savings' geometric mean, from rates that are drawn by their own intervals.

    A drawn rate beyond those of all surface codes bounds the saving only on one side. Where a distance is
    missing between the two surface codes around a rate, the saving may be that of either.

    A collapse can raise an upper end a thousandfold. Drawn that high, a large surface code would pass for a
    small one and raise the saving. So for the lower end, no surface code is drawn farther up than down.
    """
    even = [surface._replace(high=min(surface.high, surface.rate**2 / surface.low)) for surface in surfaces]
    return Range(_drawn_saving(codes, even).low, _drawn_saving(codes, surfaces).high)


def _drawn_saving(codes: Sequence[Reading], surfaces: Sequence[Reading]) -> Range:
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
