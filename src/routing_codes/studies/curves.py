"""Error rates against p, and the paper's fit to them."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from routing_codes.codes import parse_code
from routing_codes.distance import circuit_distance_bounds
from routing_codes.errors import InputError
from routing_codes.rates.error_rate import SIGMAS, ErrorRate, is_near_saturation
from routing_codes.rates.per_round import guessing_failure
from routing_codes.rates.splitting_rate import without_superseded
from routing_codes.sampling.identity import digest
from routing_codes.sampling.stim_identity import name_without_p
from routing_codes.tabular import Tabular

# A fit is extrapolated until its rate has fallen this many times, or is uncertain by this factor.
_MAX_FALL = 1000
_MAX_UNCERTAINTY = 10
_MAX_MISS = 2
_DISTANCE_TIMEOUT_S = 3
_BICYCLE_STEPS = 8


def is_measured(rate: ErrorRate) -> bool:
    """Whether observed failures, and not a limit, a fit or a collapsed population, give this rate."""
    return rate.rate_low > 0 and not (rate.extrapolated or rate.collapsed or is_saturated(rate))


def is_saturated(rate: ErrorRate) -> bool:
    """Whether the shots may be no better than guesses, so that they only bound a round's rate from below."""
    k = rate.identity.k
    return rate.rate > 0 and (rate.rounds or 1) > 1 and rate.rate_high * k >= guessing_failure(k)


def log_sigma(rate: ErrorRate) -> float:
    """The standard deviation of ln(rate), from its interval."""
    return max(math.log(rate.rate_high / rate.rate_low) / (2 * SIGMAS), 1e-9)


@dataclass(frozen=True)
class ErrorFit:
    """p_L = p^exponent · exp(c0 + c1·p + c2·p²), by weighted least squares on ln p_L.

    The exponent is d_circ/2 where that distance is known and the rates follow it; otherwise it is fitted,
    in place of c2. Two points fit only two parameters. Outside ``p_min`` to ``p_max`` the curve is
    an extrapolation.
    """

    exponent: float
    c0: float
    c1: float
    c2: float
    p_min: float
    p_max: float
    covariance: tuple[tuple[float, ...], ...] = field(repr=False)
    """Of (exponent, c0, c1, c2), widened where the points scatter more than their intervals allow."""
    p_least: float = 0.0
    """Nothing is drawn or compared below this p. ``error_curves`` puts it where the data's support ends."""

    def rate(self, p: float) -> float:
        return _chance(float(_terms(p) @ (self.exponent, self.c0, self.c1, self.c2)))

    def interval(self, p: float) -> tuple[float, float]:
        """The spread of the fit if its form is right. Outside the data nothing tests the form."""
        spread = SIGMAS * math.sqrt(max(_terms(p) @ np.array(self.covariance) @ _terms(p), 0))
        centre = math.log(self.rate(p))
        return _chance(centre - spread), _chance(centre + spread)


def _chance(logarithm: float) -> float:
    return math.exp(min(max(logarithm, -700), 0))


def _terms(p: float) -> NDArray[np.float64]:
    return np.array([math.log(p), 1, p, p * p])


def _fitted_points(rates: Iterable[ErrorRate]) -> list[tuple[float, ErrorRate]]:
    # Near saturation the rate levels off, which the fit's form cannot follow.
    return [(r.p, r) for r in rates if r.p and is_measured(r) and not is_near_saturation(r)]


def fit_rates(rates: Iterable[ErrorRate], circuit_distance: int | None) -> ErrorFit | None:
    """The fit to the measured rates, or None if they are at fewer than two values of p."""
    points = _fitted_points(rates)
    ps = {p for p, _ in points}
    if len(ps) < 2:
        return None
    free = ([1, 2, 3] if circuit_distance else [0, 1, 2])[: len(ps)]
    parameters = np.array([(circuit_distance or 0) / 2, 0, 0, 0])
    terms, sigmas = np.array([_terms(p) for p, _ in points]), np.array([log_sigma(r) for _, r in points])
    targets = (np.log([r.rate for _, r in points]) - terms @ parameters) / sigmas
    design = terms[:, free] / sigmas[:, None]
    # The columns differ in size by many orders, so they are scaled before the inversion.
    scales = np.linalg.norm(design, axis=0)
    solver = np.linalg.pinv(design / scales) / scales[:, None]
    parameters[free] = solver @ targets
    misfit = np.sum((design @ parameters[free] - targets) ** 2) / max(len(points) - len(free), 1)
    covariance = np.zeros((4, 4))
    covariance[np.ix_(free, free)] = solver @ solver.T * max(misfit, 1)
    exponent, c0, c1, c2 = parameters.tolist()
    return ErrorFit(exponent, c0, c1, c2, min(ps), max(ps), tuple(map(tuple, covariance.tolist())))


def _checked_fit(rates: Sequence[ErrorRate], circuit_distance: int | None) -> ErrorFit | None:
    """The fit with its ``p_least``. Its exponent is freed if only that lets it follow the rates."""
    points = _fitted_points(rates)

    def misses(fit: ErrorFit) -> bool:
        return any(not r.rate_low / _MAX_MISS < fit.rate(p) < r.rate_high * _MAX_MISS for p, r in points)

    fit = fit_rates(rates, circuit_distance)
    # With post-selection, for one, rates follow p^d and not p^(d/2).
    if fit and misses(fit) and (free := fit_rates(rates, None)) and not misses(free):
        fit = free
    return fit and replace(fit, p_least=_least_supported_p(fit))


def _least_supported_p(fit: ErrorFit) -> float:
    """Going down from the data, the last p at which the fit still falls, and is within both limits."""
    least, floor = fit.p_min, fit.rate(fit.p_min) / _MAX_FALL
    for p in np.geomspace(fit.p_min, fit.p_min / _MAX_FALL, 300)[1:].tolist():
        rate = fit.rate(p)
        if not floor <= rate < fit.rate(least) or fit.interval(p)[0] < rate / _MAX_UNCERTAINTY:
            break
        least = p
    return least


@dataclass(frozen=True)
class ErrorCurve(Tabular):
    """The rates of one code under one decoder and noise model, in order of p.

    ``decoder`` has a suffix where the data holds that decoder with several settings, and ``code``
    has one where the name alone does not tell the circuit. ``noise`` ends with the ``circuit_variant``
    where the data holds several for the family. ``family`` is
    "routing", "bicycle" or "surface" for our codes, and ``qubits`` counts data and check qubits.
    ``circuit_distance`` is None unless proven, or given as ``d`` by another program's metadata.
    """

    code: str
    decoder: str
    family: str
    noise: str
    rounds: int | None
    k: int
    qubits: int | None
    circuit_distance: int | None
    rates: tuple[ErrorRate, ...] = field(repr=False)
    fit: ErrorFit | None

    def measured(self) -> dict[float, ErrorRate]:
        """The most precise measured rate at each p that has one."""
        best_last = sorted(filter(is_measured, self.rates), key=log_sigma, reverse=True)
        return dict(sorted({rate.p: rate for rate in best_last if rate.p}.items()))


def error_curves(rates: Iterable[ErrorRate]) -> list[ErrorCurve]:
    """Group rates into curves, and fit each. Rates without shots or without a positive p are left out."""
    usable = [rate for rate in rates if rate.p and rate.shots]
    variants = Counter(decoder for decoder, _ in {(rate.decoder, rate.settings_id) for rate in usable})
    groups: defaultdict[tuple[str, str, str, int | None], list[ErrorRate]] = defaultdict(list)
    for rate, code, noise in zip(usable, _circuit_names(usable), _noise_names(usable), strict=True):
        decoder = rate.decoder if variants[rate.decoder] == 1 else f"{rate.decoder} #{rate.settings_id}"
        groups[code, decoder, noise, rate.rounds].append(rate)
    curves = [
        _curve(*key, sorted(without_superseded(group), key=lambda rate: rate.p or 0))
        for key, group in groups.items()
    ]
    return sorted(curves, key=lambda c: (c.family, c.circuit_distance or 0, c.qubits or 0, c.code, c.decoder))


def circuit_variant(rate: ErrorRate) -> str:
    """A suffix for the noise's name: the native gates, the revision of its rules, and any post-selection."""
    own = rate.identity
    named = {
        "": own.gates,
        "revision ": own.noise_revision,
        "postselect ": own.postselect,
        "discard ": own.discard,
    }
    parts = [f"{name}{value}" for name, value in named.items() if value]
    return f" ({', '.join(parts)})" if parts else ""


def full_noise_name(curve: ErrorCurve) -> str:
    """The curve's ``noise``, always with its variant."""
    variant = circuit_variant(curve.rates[0]) if curve.rates else ""
    return curve.noise.removesuffix(variant) + variant


def _noise_names(rates: Sequence[ErrorRate]) -> list[str]:
    """For each rate, a name that it shares within its family only with rates of the same variant."""
    kinds = [(r.identity.family, r.identity.noise or "", circuit_variant(r)) for r in rates]
    variants = Counter((family, noise) for family, noise, _ in set(kinds))
    return [noise + variant * (variants[family, noise] > 1) for family, noise, variant in kinds]


def _circuit_names(rates: Sequence[ErrorRate]) -> list[str]:
    """For each rate, a name that it shares only with rates of the same circuit at other strengths."""
    names = [name_without_p(rate.code) if rate.identity.is_file else rate.code for rate in rates]
    files = defaultdict(list)
    for place, rate in enumerate(rates):
        if rate.identity.is_file:
            files[names[place]].append(place)
        elif cycle := unusual_cycle(rate):
            names[place] += f" ({cycle})"
    for places in files.values():
        for place, suffix in zip(places, _file_suffixes([rates[place] for place in places]), strict=True):
            names[place] += suffix
    return names


def unusual_cycle(rate: ErrorRate) -> str:
    """The name of a bicycle code's cycle unless it is the published one, as in the rows of release 1."""
    steps = rate.identity.steps or _BICYCLE_STEPS
    return f"{steps}-step cycle" if rate.identity.family == "bicycle" and steps != _BICYCLE_STEPS else ""


def _file_suffixes(rates: Sequence[ErrorRate]) -> list[str]:
    """What tells apart the circuits in files of one name.

    Files of one curve have the same ``structure``, and there is one for each p. Where two compete
    for a p, nothing says which files belong together, so each stands alone.
    """
    kinds = [f"{rate.identity.structure} {rate.identity.k}" for rate in rates]
    files = [str(rate.identity.sha256) for rate in rates]
    at_p = Counter((kind, p) for kind, p, _ in set(zip(kinds, (r.p for r in rates), files, strict=True)))
    ambiguous = {kind for (kind, _), count in at_p.items() if count > 1}
    kinds = [file if kind in ambiguous else kind for kind, file in zip(kinds, files, strict=True)]
    if len(set(kinds)) == 1:
        return [""] * len(rates)
    sizes = [f" ({rate.identity.detectors} detectors)" if rate.identity.detectors else "" for rate in rates]
    if len(set(sizes)) == len(set(kinds)) == len(set(zip(sizes, kinds, strict=True))):
        return sizes
    return [f" #{digest(kind)[:6]}" for kind in kinds]


def _curve(code: str, decoder: str, noise: str, rounds: int | None, rates: Sequence[ErrorRate]) -> ErrorCurve:
    own = rates[0].identity
    distance = _proven_distance(rates[0].code) if own.n else own.labels.get("d")
    distance = distance if isinstance(distance, int) and 0 < distance < 1000 else None
    family, k, qubits = own.family or "other", own.k, own.qubits
    fit = _checked_fit(rates, distance)
    return ErrorCurve(code, decoder, family, noise, rounds, k, qubits, distance, tuple(rates), fit)


@cache
def _proven_distance(name: str) -> int | None:
    try:
        lower, upper = circuit_distance_bounds(parse_code(name), timeout_s=_DISTANCE_TIMEOUT_S)
    except InputError:
        return None
    return lower if lower == upper else None
