"""Measuring the instructions' rates, in the order of what an estimate gains from each."""

import os
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from routing_codes.codes import code_name
from routing_codes.computer.failures import failures
from routing_codes.defaults import DEFAULT_DECODER
from routing_codes.errors import InputError, Interrupted
from routing_codes.experiments import Memory, Procedure
from routing_codes.files import load_code
from routing_codes.logical.unit import Unit, UnitSource
from routing_codes.progress import OnProgress, Progress, ignore_progress
from routing_codes.resources.routing import units_of
from routing_codes.resources.stand_ins import stand_ins, unit_hash
from routing_codes.resources.stored_rates import (
    SURFACE_P,
    InstructionRate,
    curve_of,
    has_instruction_rates,
    read_instruction_rates,
    write_instruction_rates,
)
from routing_codes.runs import Cluster, Runner
from routing_codes.tabular import ResultList

_SHOTS = "shots.csv"
_HIGHER_PS = (0.004, 0.003, 0.002, 0.0015)
_HIGHER_PS_UNMERGED = (0.008, 0.006, *_HIGHER_PS)
_OTHER_ROUNDS = (2, -2)
_LEAST_SHARE = 0.25
"""A measurement is not resumed for less than this part of its time, since its set-up would take that."""


class _Subject(NamedTuple):
    """One instruction of one code. A use of its ``procedure`` holds so many ``uses`` of the instruction."""

    code: str
    unit: str
    instruction: str
    operation: str
    rounds: int
    procedure: Callable[[], Procedure]
    uses: int = 1

    def has(self, rate: InstructionRate) -> bool:
        return (rate.code, rate.unit, rate.instruction, rate.rounds) == (*self[:3], self.rounds)


class _Goal(NamedTuple):
    """Sampling ends at so many failures, or once it has taken so many seconds in all runs together."""

    subject: _Subject
    p: float
    method: str
    errors: int
    seconds: float


def measure_instructions(
    out: str | os.PathLike[str],
    *,
    timeout_s: float,
    code: UnitSource | None = None,
    seed: int = 0,
    workers: int | None = None,
    cluster: Cluster | None = None,
    progress: OnProgress = ignore_progress,
) -> list[InstructionRate]:
    """Measure the rates that an estimate needs, or go on from the counts that a folder has.

    First come quick samples at higher p, from which any rate can be extrapolated. Then come p = 0.001,
    directly or by splitting; surface codes; other numbers of rounds; more precision; and p = 0.0001.
    Ctrl-C raises Interrupted, and keeps all shots.

    Args:
        out: The folder, which gets ``rates.json`` and ``shots.csv``. :func:`estimate_resources` takes it.
        timeout_s: The seconds after which it stops. The whole plan takes days on one core.
        code: The only routing code, or the file of its unit. By default, each that has a unit in the package.
        seed, workers, cluster, progress: As for :func:`sweep`.
    """
    if not 0 < timeout_s < float("inf"):
        raise InputError(f"the time to measure must be a positive number of seconds, not {timeout_s}")
    deadline, units = time.monotonic() + timeout_s, units_of(code)
    rates = ResultList(read_instruction_rates(out) if has_instruction_rates(out) else [])
    if rates and not (Path(out) / _SHOTS).exists():
        raise InputError(f"{os.fspath(out)} lacks the {_SHOTS} that its rates came from; use a new folder")
    Path(out).mkdir(parents=True, exist_ok=True)
    options = {"out": Path(out) / _SHOTS, "seed": seed, "workers": workers, "cluster": cluster}
    with Runner(workers=workers, cluster=cluster) as runner:
        cores = runner.workers
    try:
        for goal in _plan(units, rates):
            old = next((r for r in rates if goal.subject.has(r) and r.p == goal.p), None)
            spent_s, started = old.seconds if old else 0.0, time.monotonic()
            if spent_s > (1 - _LEAST_SHARE) * goal.seconds or (old and _is_precise(old, goal.errors)):
                continue
            if started >= deadline:
                break
            label = f"{goal.subject.code}, {goal.subject.instruction}, p = {goal.p:g}"
            told = partial(_tell, progress, label, deadline, timeout_s)
            allowed_s = min((goal.seconds - spent_s) / cores, deadline - started)
            new = _measured(goal, timeout_s=allowed_s, progress=told, **options)
            # Sampling that was cut short, as in a slow set-up, takes nothing from what was known.
            best = old if old and not new.shots else new
            best = replace(best, seconds=round(spent_s + cores * (time.monotonic() - started), 1))
            rates[:] = sorted([*(r for r in rates if r is not old), best], key=_order)
            write_instruction_rates(out, rates)
    except KeyboardInterrupt:
        raise Interrupted(rates) from None
    return rates


def _plan(units: list[Unit], rates: list[InstructionRate]) -> Iterator[_Goal]:
    """The goals in order. Which come next depends on ``rates``, which the caller keeps current."""
    # The strongest code decides what can be run at all, and measurements fail far more often than the rest.
    units = sorted(units, key=lambda unit: -stand_ins(unit)["product"].distance)
    usual = [subject for unit in units for subject in _subjects(unit, unit.merged_rounds)]
    others = [
        subject
        for more in _OTHER_ROUNDS
        for unit in units
        for subject in _subjects(unit, unit.merged_rounds + more)
        if subject.rounds > 1
    ]
    yield from (_Goal(_surface(d), SURFACE_P, "direct", 25, 60) for d in (5, 6, 7))
    yield from _at_higher_p(usual, rates, 30)
    yield from _at_higher_p(usual, rates, 120)
    for seconds in (400, 1_600):
        yield from _at_usual_p(usual, 20, seconds)
        yield from (_Goal(_surface(d), SURFACE_P, "auto", 20, seconds / 4) for d in range(15, 7, -1))
    yield from _at_usual_p(usual, 20, 6_400)
    yield from _at_higher_p(others, rates, 120)
    yield from _at_usual_p(others, 20, 6_400)
    yield from (_Goal(subject, 0.0001, "splitting", 20, 6_400) for subject in usual)
    yield from (_Goal(_surface(d), 0.0001, "splitting", 20, 1_600) for d in range(5, 12))
    yield from _at_usual_p(usual, 100, 25_600)


def _at_usual_p(subjects: list[_Subject], errors: int, seconds: float) -> Iterator[_Goal]:
    """A measurement is too large to split in such a time, and its direct shots give at least a limit."""
    return (_Goal(each, 0.001, "direct" if each.rounds > 1 else "auto", errors, seconds) for each in subjects)


def _at_higher_p(subjects: list[_Subject], rates: list[InstructionRate], seconds: float) -> Iterator[_Goal]:
    """Lower p for as long as it gives enough failures. The two lowest such p are those that count."""
    for subject in subjects:
        for p in _HIGHER_PS if subject.rounds > 1 else _HIGHER_PS_UNMERGED:
            if sum(m.p < p for m in curve_of(filter(subject.has, rates), 1).usable) < 2:
                yield _Goal(subject, p, "direct", 20, seconds)
                if all(m.p > p for m in curve_of(filter(subject.has, rates), 1).usable):
                    break


def _subjects(unit: Unit, rounds: int) -> Iterator[_Subject]:
    for name, each in stand_ins(unit).items():
        digest, length = (unit_hash(unit), rounds) if each.is_merged else ("", 1)
        about = code_name(unit.code), digest, name, each.operation, length
        yield _Subject(*about, partial(each.procedure, rounds), each.uses)


def _surface(distance: int) -> _Subject:
    name = f"surface-{distance}"
    return _Subject(name, "", "idle", "memory", 1, lambda: Memory(load_code(name)))


def _measured(goal: _Goal, **options: Any) -> InstructionRate:
    subject = goal.subject
    [found] = failures([subject.procedure()], goal.p, method=goal.method, max_errors=goal.errors, **options)
    rate, low, high = (
        float(f"{x / subject.uses:.4g}") for x in (found.rate, found.rate_low, found.rate_high)
    )
    counts = found.method, found.shots, found.errors, found.collapsed
    return InstructionRate(*subject[:5], goal.p, "uniform", DEFAULT_DECODER, *counts, rate, low, high, 0)


def _is_precise(rate: InstructionRate, errors: int) -> bool:
    """Whether it has so many failures, or from splitting an interval as narrow as they would give."""
    if rate.method == "direct":
        return rate.errors >= errors
    return not rate.collapsed and rate.rate_high < rate.rate_low * (1 + 2.4 / errors**0.5) ** 2


def _order(rate: InstructionRate) -> tuple[Any, ...]:
    return len(rate.code), rate.code, rate.unit, rate.instruction, rate.rounds, rate.p


def _tell(progress: OnProgress, label: str, deadline: float, total_s: float, _: Progress) -> None:
    progress(Progress(label, total_s - max(deadline - time.monotonic(), 0), total_s))
