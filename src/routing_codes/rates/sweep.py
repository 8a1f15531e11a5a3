"""Logical error rates by sampling: one point, or every combination of codes, p and decoders."""

import math
import os
import secrets
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from itertools import product
from typing import Literal, NamedTuple

from routing_codes.circuits import noise_model
from routing_codes.codes import Code
from routing_codes.decoding import decoder_settings
from routing_codes.errors import InputError, Interrupted, unknown_name
from routing_codes.files.results_csv import ResultsFile
from routing_codes.progress import OnProgress, Progress, ignore_progress
from routing_codes.rates.direct import DirectPlan, Limits, Plan
from routing_codes.rates.error_rate import ErrorRate
from routing_codes.rates.known_distance import circuit_distance_bounds
from routing_codes.rates.scheduler import Scheduler
from routing_codes.rates.spectrum import SpectrumPlan, with_spectrum
from routing_codes.runs import Runner
from routing_codes.sampling.samples import Ledger
from routing_codes.sampling.task import (
    DEFAULT_ROUNDS,
    Experiment,
    Noisy,
    Source,
    file_experiment,
    load_source,
    memory_experiments,
)

DEFAULT_ERRORS = 100
DEFAULT_SHOTS = {"direct": 1_000_000, "spectrum": 500_000}
MAX_SHOTS = 10**15
MAX_POINTS = 2_000

_DISTANCE_TIMEOUT_S = 20

Method = Literal["direct", "spectrum"]


def simulate(
    code: Source,
    p: float | None = None,
    *,
    rounds: int | None = None,
    noise: str = "uniform",
    decoder: str = "relay",
    method: Method = "direct",
    max_shots: int | None = None,
    max_errors: int | None = None,
    timeout_s: float | None = None,
    seed: int | None = None,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    progress: OnProgress = ignore_progress,
) -> ErrorRate:
    """The logical error rate of one code at one p, or of one Stim circuit. ``sweep`` explains the options.

    >>> result = simulate("surface-3", 0.005, rounds=3, max_shots=2000, seed=1, workers=1)
    >>> result.shots, 0.002 < result.rate_low < result.rate < result.rate_high < 0.02
    (2000, True)
    """
    try:
        (rate,) = sweep(
            [code],
            [] if p is None else [p],
            rounds=rounds,
            noise=noise,
            decoders=[decoder],
            method=method,
            max_shots=max_shots,
            max_errors=max_errors,
            timeout_s=timeout_s,
            seed=seed,
            out=out,
            workers=workers,
            cluster=cluster,
            progress=progress,
        )
    except Interrupted as stop:
        raise Interrupted(next(iter(stop.result), None)) from None
    return rate


def sweep(
    codes: Iterable[Source],
    ps: Iterable[float] = (),
    *,
    rounds: int | None = None,
    noise: str = "uniform",
    decoders: Iterable[str] = ("relay",),
    method: Method = "direct",
    max_shots: int | None = None,
    max_errors: int | None = None,
    timeout_s: float | None = None,
    seed: int | None = None,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    progress: OnProgress = ignore_progress,
) -> list[ErrorRate]:
    """A rate for each code, p and decoder, in that order.

    A code runs X and Z memories of ``rounds`` rounds, 10 by default. A Stim circuit or error model
    runs once, under its own noise; ``rounds`` then only scales its rate.

    A point ends at ``max_shots`` or soon after ``max_errors``; given neither, at 100 errors or a
    million shots. ``method="spectrum"`` takes ``max_errors`` for each number of faults, and
    ``max_shots`` (500,000) in all. ``timeout_s`` is shared among the points; one that it leaves
    without shots has the widest interval.

    A ``seed`` fixes the counts for any ``workers`` or ``cluster``, unless time runs out. Batches
    are added to the sinter CSV ``out`` as they finish, and its rows count towards the limits.
    Ctrl-C raises Interrupted, which holds the rates that have shots.
    """
    deadline = time.monotonic() + (math.inf if timeout_s is None else timeout_s)
    if method not in DEFAULT_SHOTS:
        raise unknown_name("method", method, DEFAULT_SHOTS)
    for name, value in (("max_shots", max_shots), ("max_errors", max_errors), ("rounds", rounds)):
        if value is not None and not 1 <= value <= MAX_SHOTS:
            raise InputError(f"{name} = {value} is out of range: the limits are 1 and {MAX_SHOTS:.0e}")
    if timeout_s is not None and not timeout_s > 0:
        raise InputError(f"the timeout must be positive, not {timeout_s}")
    codes = [codes] if isinstance(codes, str) else codes
    decoders = [decoders] if isinstance(decoders, str) else list(decoders)
    plans: list[tuple[str, Plan]] = []
    try:
        sources = [load_source(code) for code in codes]
        points = _points(sources, list(ps), decoders, rounds and int(rounds), noise, progress)
        if method == "spectrum":
            points = _as_spectra(points, deadline)
        # A point that is asked for twice must not take its shots twice.
        distinct = {point.experiments[0].strong_id: point for point in points}
        with ExitStack() as stack:
            runner = stack.enter_context(Runner(workers=workers, cluster=cluster))
            results = None if out is None else stack.enter_context(ResultsFile(out))
            ledger = Ledger(results, secrets.randbits(48) if seed is None else seed)
            for name, _, experiments in distinct.values():
                limits = _limits(experiments[0], method, max_shots, max_errors)
                plan_type = SpectrumPlan if method == "spectrum" else DirectPlan
                plans.append((name, plan_type(experiments, ledger, limits)))
            Scheduler([plan for _, plan in plans], runner, deadline).run(progress)
    except KeyboardInterrupt:
        raise Interrupted([rate for rate in _rates(plans) if rate.shots]) from None
    return _rates(plans)


def _rates(plans: Sequence[tuple[str, Plan]]) -> list[ErrorRate]:
    return [replace(plan.rate(), code=name) for name, plan in plans]


class _Point(NamedTuple):
    name: str
    source: Code | Noisy
    experiments: tuple[Experiment, ...]
    """Those that are averaged."""


def _points(
    sources: Sequence[tuple[str, Code | Noisy]],
    ps: Sequence[float],
    decoders: Sequence[str],
    rounds: int | None,
    noise: str,
    progress: OnProgress,
) -> Iterator[_Point]:
    models = [noise_model(noise, p) for p in ps]
    decoders = [decoder.strip().lower() for decoder in decoders]
    for decoder in decoders:
        decoder_settings(decoder)
    if (count := len(sources) * max(len(ps), 1) * len(decoders)) > MAX_POINTS:
        raise InputError(f"the sweep has {count:,} points; the limit is {MAX_POINTS:,}")
    for name, source in sources:
        progress(Progress(f"{name}: building circuits"))
        if not isinstance(source, Code):
            for decoder in decoders:
                yield _Point(name, source, (file_experiment(name, source, rounds=rounds, decoder=decoder),))
            continue
        if not models:
            raise InputError(f"{name} needs a physical error rate, such as -p 0.003")
        for model, decoder in product(models, decoders):
            memories = memory_experiments(
                name, source, noise=model, rounds=rounds or DEFAULT_ROUNDS, decoder=decoder
            )
            yield _Point(name, source, memories)


def _as_spectra(points: Iterable[_Point], deadline: float) -> Iterator[_Point]:
    source, distance = None, 0
    for point in points:
        if point.source is not source:
            source = point.source
            timeout_s = min(_DISTANCE_TIMEOUT_S, max((deadline - time.monotonic()) / 4, 0.1))
            # A lower bound puts the onset early, which errs towards a higher rate.
            distance, _ = circuit_distance_bounds(source, timeout_s=timeout_s)
        yield point._replace(experiments=with_spectrum(point.experiments, max(distance, 1)))


def _limits(experiment: Experiment, method: Method, max_shots: int | None, max_errors: int | None) -> Limits:
    if max_shots is not None:
        return Limits(int(max_shots), max_errors)
    # Without noise no number of shots would reach max_errors.
    if max_errors is None or method == "spectrum" or _is_noiseless(experiment):
        return Limits(DEFAULT_SHOTS[method], max_errors or DEFAULT_ERRORS)
    return Limits(MAX_SHOTS, max_errors)


def _is_noiseless(experiment: Experiment) -> bool:
    if "noise" in experiment.metadata:
        return not experiment.metadata["p"]
    return not experiment.error_model().num_errors
