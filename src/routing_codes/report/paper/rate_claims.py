"""The claims about logical error rates. Each names its decoder, since none is the paper's."""

from collections.abc import Iterator
from statistics import geometric_mean

import numpy as np

from routing_codes.report.paper import published
from routing_codes.report.paper.comparisons import Comparisons, interval
from routing_codes.report.paper.verdicts import NO_DATA, PaperClaim, Range, count_outcomes, judge
from routing_codes.studies import Threshold, is_measured

_THRESHOLD_BAND = published.THRESHOLD - 0.001, published.THRESHOLD + 0.001
_SAVING_BAND = 0.75 * published.SAVING, 1.25 * published.SAVING
_LEAST_SAVINGS = 3
_LEAST_FREEDOM = 3
_SHORTFALL = (
    "A worse value counts only if our decoder beat BP-OSD somewhere in this run and lost to it nowhere."
)


def rate_claims(study: Comparisons) -> Iterator[PaperClaim]:
    yield _threshold(study)
    for decoder in study.surface_decoders:
        yield _below_surface(study, decoder)
    for decoder in study.surface_decoders:
        yield _saving(study, decoder)
    yield _extrapolation(study)
    yield _weight_trend(study)


def _crossing(found: Threshold) -> str:
    return f"{found.p:.2%} ({Range(found.p_low, found.p_high).text('.2%')})"


def _threshold(study: Comparisons) -> PaperClaim:
    test, decoder = None, study.found.decoder
    ours = "no crossing within the data"
    if found := study.threshold:
        ours = f"{_crossing(found)} with {decoder}"
        if surface := study.surface_threshold(decoder):
            ours += f"; surface codes {_crossing(surface)}"
        # The interval stops at the ends of the data, where it says nothing of what lies beyond.
        ps = [curve.measured() for curve in study.routing_curves if curve.code in found.codes]
        low = 0 if np.isclose(found.p_low, max(map(min, ps))) else found.p_low
        high = 1 if np.isclose(found.p_high, min(map(max, ps))) else found.p_high
        test = Range(low, high).within(*_THRESHOLD_BAND)
        if high < _THRESHOLD_BAND[0] and not study.outdoes_paper_decoder:
            test = None
    return PaperClaim(
        id="threshold",
        where="Abstract, Fig. 1b",
        statement=f"The weight-7 codes have a threshold of about {published.THRESHOLD:.1%}.",
        ours=ours,
        verdict=judge(test),
        evidence="sampled",
        rule=f"The crossing's interval lies within {Range(*_THRESHOLD_BAND).text('.1%')}; it differs if "
        f"wholly outside. {_SHORTFALL}",
    )


def _way(study: Comparisons, surface_decoder: str) -> tuple[str, str, str]:
    """The id's suffix, the statement's opening, and the decoders."""
    decoder = study.found.decoder
    if surface_decoder == decoder:
        return "", "With one decoder for all,", f"{decoder} for all"
    opening = "With each family's best decoder, which the paper does not claim,"
    return "-best-decoders", opening, f"{decoder} against {surface_decoder}"


def _below_surface(study: Comparisons, surface_decoder: str) -> PaperClaim:
    suffix, opening, decoders = _way(study, surface_decoder)
    tests = {
        row.name: interval(study.sampled(row.name, study.found.decoder)).below(
            interval(study.sampled(f"surface-{row.circuit_distance_bound}", surface_decoder))
        )
        for row in published.WEIGHT_7
    }
    return PaperClaim(
        id=f"below-surface{suffix}",
        where="Sec. IV, Fig. 1b",
        statement=f"{opening} weight-7 codes fail less than surface codes of equal circuit distance.",
        ours=f"{decoders}: {count_outcomes(tests)}",
        verdict=judge(*tests.values()),
        evidence="sampled",
        rule="At p = 0.1%, each code's 95% interval lies below the surface code's; it differs if one lies "
        "above. No fit is used.",
    )


def _saving(study: Comparisons, surface_decoder: str) -> PaperClaim:
    suffix, opening, decoders = _way(study, surface_decoder)
    savings = study.savings(surface_decoder)
    measured = [saving for saving in savings if saving.measured and not saving.bound]
    test, parts = None, []
    if measured:
        mean, low, high = map(
            geometric_mean, zip(*((s.ratio, s.ratio_low, s.ratio_high) for s in measured), strict=True)
        )
        parts.append(f"{mean:.1f} ({low:.1f} to {high:.1f}) over the {len(measured)} measured codes")
        test = Range(low, high).within(*_SAVING_BAND) if len(measured) >= _LEAST_SAVINGS else None
    if len(savings) > len(measured):
        mean = geometric_mean(saving.ratio for saving in savings)
        parts.append(f"{mean:.1f} over {len(savings)} codes, with fits and one-sided bounds")
    return PaperClaim(
        id=f"eightfold{suffix}",
        where="Abstract, Fig. 1c",
        statement=f"{opening} weight-7 codes need about {published.SAVING} times fewer qubits than "
        "surface codes at p = 0.1%.",
        ours=f"{decoders}: {'; '.join(parts) or NO_DATA}",
        verdict=judge(test),
        evidence="sampled",
        rule=f"Over at least {_LEAST_SAVINGS} codes whose rate and nearest surface code's rate are both "
        f"measured, the range of the geometric mean lies within {Range(*_SAVING_BAND).text()}; it differs "
        "if wholly outside.",
    )


def _extrapolation(study: Comparisons) -> PaperClaim:
    name, p, limit = published.EXTRAPOLATED_CODE, published.EXTRAPOLATED_P, published.EXTRAPOLATED_RATE
    curve, tests, parts = study.curve(name), [], []
    if curve and curve.fit and curve.circuit_distance:
        spread = Range(*curve.fit.interval(p))
        tests.append(spread.below(limit))
        parts.append(f"{curve.fit.rate(p):.1e} by the paper's fit ({spread.text('.1e')} if its form holds)")
    if spectrum := study.spectrum:
        tests.append(interval(spectrum).below(limit))
        limits = f"without a fit, its samples allow {interval(spectrum).text('.0e')}"
        parts.append(f"{spectrum.rate:.1e} by the failure spectrum ({limits})")
    agreed = tests == [True, True] or (tests == [False, False] and study.outdoes_paper_decoder)
    return PaperClaim(
        id="1e-13",
        where="Sec. IV",
        statement=f"Extrapolated to p = {p:.2%}, the rate of {name} is below {limit:.0e}.",
        ours=f"not measured; with {study.found.decoder}, {' and '.join(parts)}" if parts else NO_DATA,
        verdict=judge(tests[0] if agreed else None),
        evidence="extrapolated",
        rule="The range of the paper's fit, and the limits that the failure spectrum's samples set without "
        f"a fit, lie on the same side. {_SHORTFALL}",
    )


def _weight_trend(study: Comparisons) -> PaperClaim:
    from scipy.special import stdtrit

    decoder, points = study.found.decoder, []
    for row in published.FIGURE_2B:
        if (rate := study.sampled(row.name, decoder)) and is_measured(rate):
            points.append((row.circuit_distance_bound, study.found.codes[row.name].weight, np.log(rate.rate)))
    bounds, weights, logs = np.array(points).reshape(-1, 3).T
    # Codes with one bound share a surface code, whose rate drops out with the group's mean.
    for bound in set(bounds):
        for column in (weights, logs):
            column[bounds == bound] -= column[bounds == bound].mean()
    freedom, test, ours = len(points) - len(set(bounds)) - 1, None, "too few measured rates"
    if freedom >= _LEAST_FREEDOM and (leverage := weights @ weights):
        slope = weights @ logs / leverage
        spread = stdtrit(freedom, 0.975) * np.sqrt(np.sum((logs - slope * weights) ** 2) / freedom / leverage)
        factor = Range(*np.exp([slope - spread, slope + spread]).tolist())
        test = factor.above(1)
        ours = f"{np.exp(slope):.1f} times ({factor.text('.1f')}) for each unit of weight, "
        ours += f"over {len(points)} codes with {decoder}"
    return PaperClaim(
        id="weight-trend",
        where="Sec. IV, Fig. 2b",
        statement="The error rate, relative to the surface code's, rises with the weight.",
        ours=ours,
        verdict=judge(test),
        evidence="sampled",
        rule="Among codes with one printed bound on the circuit distance, the slope of ln p_L at p = 0.1% "
        "against weight has a 95% interval above zero. It differs if the interval is below.",
    )
