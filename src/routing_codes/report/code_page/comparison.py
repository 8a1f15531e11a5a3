"""Error rates of the codes, and of the surface and bicycle codes to judge them by."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from routing_codes.codes import BicycleCode, Code, SurfaceCode, catalogue, catalogue_entry, parse_code
from routing_codes.errors import Interrupted
from routing_codes.pictures.error_curves import draw_error_curves
from routing_codes.pictures.qubit_overhead import draw_qubit_costs
from routing_codes.progress import OnProgress
from routing_codes.rates import ErrorRate, sweep
from routing_codes.report.code_page.findings import CodeDraft
from routing_codes.report.html import figure_uri
from routing_codes.studies import ErrorCurve, error_curves, readings

MAX_QUBITS = 1_000
ROUNDS = 10
MAX_ERRORS = 100
MAX_SHOTS = 10_000_000
LEAST_FITTED_ERRORS = 5
COST_P = 0.003

_PS = (0.002, COST_P, 0.004, 0.006)
# Failures at the paper's p are too rare to be seen in a short run.
_PAPER_P, _PAPER_P_BUDGET_S = 0.001, 300
_SURFACE_DISTANCES = range(3, 16, 2)
_MAX_SURFACES = 4
# Starting the workers and building the decoders takes about this long.
_LEAST_SWEEP_S = 1.5


@dataclass(eq=False)
class ComparedCode:
    """A code to simulate, and the rates that have shots so far."""

    name: str
    code: Code
    role: str = ""
    """Why a code that was not asked for is there."""
    circuit_distance: int | None = None
    rates: dict[float, ErrorRate] = field(default_factory=dict)

    @property
    def decoder(self) -> str:
        return "matching-correlated" if isinstance(self.code, SurfaceCode) else "relay"

    @property
    def qubits_per_logical(self) -> float:
        return len(self.code.schedule.sites) / self.code.k

    def curve(self) -> ErrorCurve:
        """Its rates, fitted without those from a stray failure or two, which would bend the curve."""
        rates = []
        for rate in self.rates.values():
            # Given d in place of n, the fit starts no search for the circuit distance.
            metadata = {key: value for key, value in rate.metadata.items() if key != "n"}
            rates.append(replace(rate, metadata=metadata | {"d": self.circuit_distance}))
        (curve,) = error_curves(rates)
        firm = error_curves(rate for rate in rates if rate.errors >= LEAST_FITTED_ERRORS)
        return replace(curve, fit=firm[0].fit if firm else None)


def physical_rates(budget_s: float) -> tuple[float, ...]:
    """Where to simulate, given the budget for each code."""
    return (_PAPER_P, *_PS) if budget_s >= _PAPER_P_BUDGET_S else _PS


def is_finished(rate: ErrorRate) -> bool:
    return rate.errors >= MAX_ERRORS or rate.shots >= MAX_SHOTS


def choose_compared_codes(drafts: Sequence[CodeDraft]) -> list[ComparedCode]:
    """The codes, the bicycle code nearest to each in size, and surface codes from equal cost to distance."""
    admitted = [draft for draft in drafts if draft.admits("rates", MAX_QUBITS)]
    own = [ComparedCode(d.name, d.code, circuit_distance=_circuit_distance(d)) for d in admitted]
    baselines, bicycles = {}, [entry for entry in catalogue() if entry.source == "bicycle"]
    for compared in own:
        if not isinstance(compared.code, BicycleCode):
            entry = min(bicycles, key=lambda entry: abs(entry.n - compared.code.n))
            baseline = ComparedCode(
                entry.name, parse_code(entry.name), "nearest in size", entry.circuit_distance
            )
            baselines[baseline.name] = baseline
    for distance, role in _surfaces(admitted):
        baselines[f"surface-{distance}"] = ComparedCode(
            f"surface-{distance}", SurfaceCode(distance), role, distance
        )
    return own + [
        baseline for baseline in baselines.values() if all(baseline.code != mine.code for mine in own)
    ]


def _circuit_distance(draft: CodeDraft) -> int | None:
    if draft.circuit_distance and draft.circuit_distance.exact:
        return draft.circuit_distance.lower
    entry = catalogue_entry(str(draft.code))
    return entry.circuit_distance if entry else None


def _surfaces(drafts: Sequence[CodeDraft]) -> list[tuple[int, str]]:
    """The odd distances that matter most, each with its reason."""

    def nearest(distance: float) -> int:
        return min(_SURFACE_DISTANCES, key=lambda odd: (abs(odd - distance), -odd))

    known = [_circuit_distance(d) or (d.circuit_distance and d.circuit_distance.lower) for d in drafts]
    matched = [nearest(distance) for distance in known if distance]
    roles = dict.fromkeys(sorted(matched, reverse=True)[: _MAX_SURFACES - 1], "near in circuit distance")
    for draft in drafts:
        # A surface code of distance d has 2d² − 1 qubits.
        roles.setdefault(nearest(math.sqrt((draft.qubits / draft.code.k + 1) / 2)), "near in cost")
    if matched and min(roles) < min(matched) - 2:
        roles.setdefault(min(matched) - 2, "in between")
    return sorted(list(roles.items())[:_MAX_SURFACES])


def simulate_codes(
    compared_codes: Sequence[ComparedCode],
    ps: Sequence[float],
    *,
    deadline: float,
    seed: int,
    workers: int,
    progress: OnProgress,
) -> None:
    """A sweep for each decoder, beginning with that of the first code."""
    waiting = list(compared_codes)
    while waiting and (left_s := deadline - time.monotonic()) >= _LEAST_SWEEP_S:
        decoder = waiting[0].decoder
        group = [compared for compared in waiting if compared.decoder == decoder]
        share = len(group) / len(waiting)
        waiting = [compared for compared in waiting if compared not in group]
        try:
            # The high rates go first: they end early, and leave their time to the low ones.
            rates = sweep(
                [compared.code for compared in group],
                sorted(ps, reverse=True),
                rounds=ROUNDS,
                decoders=[decoder],
                max_shots=MAX_SHOTS,
                max_errors=MAX_ERRORS,
                timeout_s=max(share * left_s, _LEAST_SWEEP_S),
                seed=seed,
                workers=workers,
                progress=progress,
            )
        except Interrupted as stop:
            _record(group, stop.result)
            raise
        _record(group, rates)


def _record(group: Sequence[ComparedCode], rates: Sequence[ErrorRate]) -> None:
    by_route = {str(compared.code): compared for compared in group}
    routes = {entry.name: entry.route for entry in catalogue()}
    for rate in rates:
        # A rate averages two memories, so one alone is no estimate of it.
        if rate.p and len(rate.bases) == 2:
            compared = by_route[routes.get(rate.code, rate.code)]
            compared.rates[rate.p] = replace(rate, code=compared.name)


def comparison_pictures(compared_codes: Sequence[ComparedCode]) -> dict[str, str]:
    """The ``curves`` and the ``costs``, where there is something to draw."""
    curves = [compared.curve() for compared in compared_codes if compared.rates]
    if not curves:
        return {}
    from matplotlib.figure import Figure

    size = 5.2, 4.6 + 0.09 * len(curves)
    figures = {"curves": Figure(figsize=size, layout="constrained")}
    axes = figures["curves"].add_subplot()
    draw_error_curves(axes, curves)
    axes.set_title(f"Memory over {ROUNDS} rounds", fontsize=10)
    if len(readings(curves, COST_P)) > 1:
        figures["costs"] = Figure(figsize=size, layout="constrained")
        draw_qubit_costs(figures["costs"].add_subplot(), curves, COST_P)
    return {name: figure_uri(figure) for name, figure in figures.items()}
