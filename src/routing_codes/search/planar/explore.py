"""Running a planar search on the runner: estimate every route, then choose the patches of the best."""

import math
import os
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import asdict
from typing import NamedTuple

from routing_codes.codes import Code, parse_vectors
from routing_codes.codes.torus import length_squared
from routing_codes.distance import code_distance
from routing_codes.errors import InputError, Interrupted
from routing_codes.files import load_code
from routing_codes.progress import OnProgress, Progress
from routing_codes.runs import Cluster, Journal, Runner, uninterrupted
from routing_codes.runs.budget import Budget, OutOfTime
from routing_codes.search.coverage import NUMBERING, replaying, screen_gaps
from routing_codes.search.known import as_candidates
from routing_codes.search.limits import SearchLimits
from routing_codes.search.planar.choose import NoPatch, new_drafts, prove_best
from routing_codes.search.planar.drafts import Draft
from routing_codes.search.planar.screen import MAX_SHORTLIST, Block, order_of, screen
from routing_codes.search.planar.state import PlanarState
from routing_codes.search.race.race import Race
from routing_codes.search.race.shots import RaceSettings
from routing_codes.search.result import FoundCode, FoundPatch, SearchResult
from routing_codes.search.routes import Route
from routing_codes.search.state import Record

_SHORTLIST = 10
_TRIES = 2


class Finalist(NamedTuple):
    route: str
    distance: int
    seed: int
    timeout_s: float


def search_planar(
    limits: SearchLimits,
    *,
    beat: Iterable[Code | FoundCode],
    race: RaceSettings | None,
    deadline: float,
    candidate_timeout_s: float,
    shortlist: int | None,
    sample: int | None,
    journal: str | os.PathLike[str] | None,
    seed: int,
    workers: int | None,
    cluster: Cluster | None,
    progress: OnProgress,
) -> SearchResult:
    """``search_codes`` for planar limits."""
    shortlist = _SHORTLIST if shortlist is None else shortlist
    if not 1 <= shortlist <= MAX_SHORTLIST:
        raise InputError(f"shortlist = {shortlist} is out of range: the limits are 1 and {MAX_SHORTLIST}")
    if sample is not None and sample < 1:
        raise InputError(f"sample = {sample} is out of range: the least is 1")
    state = PlanarState(limits, 1, 1, shortlist)

    def keep(record: Record) -> None:
        with uninterrupted():
            if file:
                file.append(record)
            state.apply(record)

    with ExitStack() as stack:
        try:
            candidates = as_candidates(
                beat, circuit=True, timeout_s=candidate_timeout_s, deadline=deadline, progress=progress
            )
            known = [_found_patch(load_code(c.route), c.lower, c.upper) for c in candidates]
            size = order_of(limits, seed).routes.size
            state = PlanarState(
                limits, size, sample or size, shortlist, known, Race(race, seed) if race else None
            )
            runner = stack.enter_context(Runner(workers=workers, cluster=cluster))
            job = {"kind": "planar search", "numbering": NUMBERING, "seed": seed} | asdict(limits)
            job["rank_by"] = "circuit"  # The ranking changes no estimate or patch, so both share a journal.
            file = None if journal is None else stack.enter_context(Journal(journal, job))
            with replaying(journal):
                for record in file.records if file else ():
                    state.apply(record)
                state.gaps()
                state.result()
            # The estimates are worth nothing without their patches, which get half of the time.
            _screen_routes(limits, seed, (time.monotonic() + deadline) / 2, state, runner, keep, progress)
            template = Finalist("", limits.min_distance, seed, (_TRIES + 1) * candidate_timeout_s)
            # A race gets half of what then remains.
            pause = (time.monotonic() + deadline) / 2 if race else deadline
            _choose_patches(template, pause, state, runner, keep, progress)
            if state.race:
                state.race.run(*state.entrants(), deadline, runner, keep, progress)
            return state.result()
        except KeyboardInterrupt:
            raise Interrupted(state.result(interrupted=True)) from None


def _screen_routes(
    limits: SearchLimits,
    seed: int,
    deadline: float,
    state: PlanarState,
    runner: Runner,
    keep: Callable[[Record], None],
    progress: OnProgress,
) -> None:
    def block_of(positions: range, left_s: float) -> Block:
        return Block(limits, seed, positions, [estimate.merit for estimate in state.estimates], left_s)

    for block, (stop, reached, found) in screen_gaps(
        screen, block_of, state.gaps(), size=state.sample, deadline=deadline, runner=runner
    ):
        estimates = [estimate._asdict() for estimate in found]
        keep({"start": block.positions.start, "stop": stop, "reached": reached, "found": estimates})
        best = f", the best at about {state.estimates[0].merit:.2f}" if state.estimates else ""
        progress(Progress(f"screening routes{best}", state.positions_done, state.sample))


def _choose_patches(
    template: Finalist,
    deadline: float,
    state: PlanarState,
    runner: Runner,
    keep: Callable[[Record], None],
    progress: OnProgress,
) -> None:
    routes = state.waiting(template.timeout_s)

    def finalists() -> Iterator[Finalist]:
        for route in routes:
            yield template._replace(
                route=route, timeout_s=min(template.timeout_s, deadline - time.monotonic())
            )

    progress(Progress("choosing patches", 0, len(routes)))
    records = runner.map(_patch_record, finalists(), timeout_s=deadline - time.monotonic())
    for done, (_, record) in enumerate(records, 1):
        keep(record)
        progress(Progress("choosing patches", done, len(routes)))


def _patch_record(finalist: Finalist) -> Record:
    v, budget = tuple(parse_vectors(finalist.route)), Budget(time.monotonic() + finalist.timeout_s)
    record = {"patched": finalist.route, "timeout_s": finalist.timeout_s, "patch": None}
    drafts: dict[int, Draft | None] = {}
    try:
        with suppress(OutOfTime), Runner(workers=1) as runner:
            for number, found in new_drafts(
                Route(v, v[::-1]), finalist.distance, _TRIES, finalist.seed, drafts, runner, budget
            ):
                drafts[number] = found
        chosen = prove_best(drafts, finalist.distance, budget)
    except NoPatch:
        return record | {"finished": budget.left_s > 0 and len(drafts) in (0, _TRIES)}
    bounds = chosen.circuit_distance
    static = code_distance(chosen.code, timeout_s=max(budget.left_s, 0), workers=1)
    patch = _found_patch(chosen.code, bounds.lower, bounds.upper, static.lower if static.exact else None)
    return record | {"patch": asdict(patch), "finished": bounds.exact and len(drafts) == _TRIES}


def _found_patch(code: Code, lower: int, upper: int | None, d: int | None = None) -> FoundPatch:
    length, qubits = (
        math.sqrt(max(map(length_squared, code.long_vectors), default=1)),
        len(code.schedule.sites),
    )
    proven, merit = lower if lower == upper else None, code.k * lower**2 / qubits
    return FoundPatch(str(code), code.n, code.k, d, proven, code.degree, length, lower, upper, qubits, merit)
