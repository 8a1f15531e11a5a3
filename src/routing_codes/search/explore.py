"""Running a search on the runner, with its journal."""

import math
import os
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import asdict

from routing_codes.codes import Code
from routing_codes.errors import InputError, Interrupted
from routing_codes.progress import OnProgress, Progress, ignore_progress
from routing_codes.runs import Cluster, Journal, Runner, uninterrupted
from routing_codes.search.confirm import Winner, confirm
from routing_codes.search.coverage import NUMBERING, replaying, screen_gaps
from routing_codes.search.known import as_candidates, fingerprint
from routing_codes.search.limits import SearchLimits
from routing_codes.search.planar.explore import search_planar
from routing_codes.search.race.race import Race
from routing_codes.search.race.shots import RaceSettings
from routing_codes.search.result import FoundCode, SearchResult
from routing_codes.search.routes import Routes
from routing_codes.search.screen import Block, screen
from routing_codes.search.state import Record, SearchState, confirmed_record, screened_record

_GRACE_S = 3
"""How far past the time-out the second proofs may go, so that a short search has winners too."""


def search_codes(
    limits: SearchLimits,
    *,
    beat: Iterable[Code | FoundCode] = (),
    race: RaceSettings | None = None,
    timeout_s: float | None = None,
    candidate_timeout_s: float = 60,
    shortlist: int | None = None,
    sample: int | None = None,
    journal: str | os.PathLike[str] | None = None,
    seed: int = 0,
    workers: int | None = None,
    cluster: Cluster | None = None,
    progress: OnProgress = ignore_progress,
) -> SearchResult:
    """The best routing codes within the limits, each proven a second time through its Stim circuit.

    A code is left out if one in ``beat`` is as good in every respect; that spares most proofs. A
    disconnected code in ``beat`` counts only if the limits admit such codes. Routes come in an
    order that ``seed`` fixes. ``timeout_s`` covers the second proofs too, give or take 3 seconds.
    One distance may take ``candidate_timeout_s``. A complete result depends only on the limits and
    ``beat``. ``journal`` keeps the work, and a rerun goes on from it. Ctrl-C raises Interrupted,
    which holds the result so far.

    Limits that rank by rate need ``race``. The screens then keep near-misses and ties too, these
    are simulated where their order is in doubt, and each winner is measured again on fresh shots.
    The codes in ``beat`` race with them. The seed fixes the shots.

    With planar limits every route gets an estimate, or only the first ``sample`` of the seeded order.
    The best ``shortlist`` of them, 10 by default, get a proven patch. The codes come by falling merit,
    or else those patches race.

    >>> result = search_codes(SearchLimits(weight=5, max_n=36, min_k=4, min_distance=4), workers=1)
    >>> result.complete, [(code.n, code.k, code.circuit_distance) for code in result.frontier][:1]
    (True, [(24, 4, 4)])
    """
    if not (timeout_s is None or timeout_s >= 0) or not 0 <= candidate_timeout_s < math.inf:
        raise InputError("a time-out must be a finite number of seconds, 0 or more")
    if (limits.rank_by == "rate") != (race is not None):
        raise InputError('rank_by="rate" and race=RaceSettings(p=…) go together; give both or neither')
    deadline = math.inf if timeout_s is None else time.monotonic() + timeout_s
    if limits.planar:
        return search_planar(
            limits,
            beat=beat,
            race=race,
            deadline=deadline,
            candidate_timeout_s=candidate_timeout_s,
            shortlist=shortlist,
            sample=sample,
            journal=journal,
            seed=seed,
            workers=workers,
            cluster=cluster,
            progress=progress,
        )
    if shortlist is not None or sample is not None:
        raise InputError("only a planar search takes a shortlist or a sample")
    state = SearchState(limits, 1)

    def keep(record: Record) -> None:
        with uninterrupted():
            if file:
                file.append(record)
            state.apply(record)

    with ExitStack() as stack:
        try:
            known = as_candidates(
                beat,
                circuit=limits.by_circuit,
                timeout_s=candidate_timeout_s,
                deadline=deadline,
                progress=progress,
            )
            state = SearchState(limits, Routes(limits).size, known, Race(race, seed) if race else None)
            runner = stack.enter_context(Runner(workers=workers, cluster=cluster))
            job = {"kind": "search", "numbering": NUMBERING, "seed": seed} | asdict(limits)
            del job["disconnected"], job["planar"]  # Each record says the first, and the kind the second.
            job |= {"beat": fingerprint(known)} if known else {}
            job |= {"ties": race.ties} if race else {}
            file = None if journal is None else stack.enter_context(Journal(journal, job))
            with replaying(journal):
                for record in file.records if file else ():
                    state.apply(record)
                state.gaps()
            template = Block(limits, seed, state.known, range(0), 0, [], candidate_timeout_s, math.inf)
            if state.race:
                template = template._replace(ties=state.race.settings.ties)
                _screen_routes(template, (time.monotonic() + deadline) / 2, state, runner, keep, progress)
                state.race.run(state.frontier.candidates, state.known, deadline, runner, keep, progress)
                _confirm_winners(template, deadline + _GRACE_S, state, runner, keep, progress)
                return state.result()
            while True:
                # A long search pauses before its end, to prove the winners so far while there is time.
                left_s = deadline - time.monotonic()
                pause = deadline - (left_s / 4 if _GRACE_S < left_s < math.inf else 0)
                _screen_routes(template, pause, state, runner, keep, progress)
                _confirm_winners(template, deadline + _GRACE_S, state, runner, keep, progress)
                if not state.gaps() or time.monotonic() >= deadline:
                    return state.result()
        except KeyboardInterrupt:
            raise Interrupted(state.result(interrupted=True)) from None


def _confirm_winners(
    template: Block,
    deadline: float,
    state: SearchState,
    runner: Runner,
    keep: Callable[[Record], None],
    progress: OnProgress,
) -> None:
    timeout_s, by_circuit = template.candidate_timeout_s, template.limits.by_circuit
    candidates = state.unconfirmed(timeout_s)

    def winners() -> Iterator[Winner]:
        for position, candidate in enumerate(candidates):
            # A candidate that an earlier proof has beaten needs none of its own.
            if candidate in state.winners:
                left_s = max(deadline - time.monotonic(), 0)
                yield Winner(candidate, by_circuit, timeout_s, left_s, len(candidates) - position)

    for done, (_, proof) in enumerate(
        runner.map(confirm, winners(), timeout_s=deadline - time.monotonic()), 1
    ):
        keep(confirmed_record(proof))
        progress(Progress("proving the winners again", done, len(candidates)))


def _screen_routes(
    template: Block,
    deadline: float,
    state: SearchState,
    runner: Runner,
    keep: Callable[[Record], None],
    progress: OnProgress,
) -> None:
    def block_of(positions: range, left_s: float) -> Block:
        candidates, begun = list(state.frontier.candidates), state.begun.get(positions.start, 0)
        return template._replace(positions=positions, begun=begun, candidates=candidates, timeout_s=left_s)

    for block, screened in screen_gaps(
        screen, block_of, state.gaps(), size=state.size, deadline=deadline, runner=runner
    ):
        keep(screened_record(block.positions.start, screened, template.limits))
        label = f"screening routes, {len(state.frontier.candidates)} codes unbeaten"
        progress(Progress(label, state.positions_done, state.size))
