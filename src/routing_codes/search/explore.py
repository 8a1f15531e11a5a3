"""Running a search on the runner, with its journal."""

import math
import os
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import asdict

from routing_codes.codes import Code
from routing_codes.errors import InputError, Interrupted
from routing_codes.progress import OnProgress, Progress, ignore_progress
from routing_codes.runs import Journal, Runner, uninterrupted
from routing_codes.search.confirm import Claim, confirm
from routing_codes.search.known import as_contenders, fingerprint
from routing_codes.search.limits import SearchLimits
from routing_codes.search.result import FoundCode, SearchResult
from routing_codes.search.routes import Routes
from routing_codes.search.screen import Block, screen
from routing_codes.search.state import Record, State, confirmed_record, screened_record

# Raise this with any change to the numbering or order of routes or tori, and migrate the older journals.
_NUMBERING = 1
_MOST_ROUTES_A_BLOCK = 50_000


def search_codes(
    limits: SearchLimits,
    *,
    beat: Iterable[Code | FoundCode] = (),
    timeout_s: float | None = None,
    candidate_timeout_s: float = 60,
    journal: str | os.PathLike[str] | None = None,
    seed: int = 0,
    workers: int | None = None,
    cluster: str | None = None,
    progress: OnProgress = ignore_progress,
) -> SearchResult:
    """The best routing codes within the limits, each proven a second time through its Stim circuit.

    A code is left out if one in ``beat`` is as good in every respect; that spares most proofs.
    Routes come in an order that ``seed`` fixes, for at most ``timeout_s``; the second proofs follow.
    One distance may take ``candidate_timeout_s``. A complete result depends only on the limits and
    ``beat``. ``journal`` keeps the work, and a rerun goes on from it. Ctrl-C raises Interrupted,
    which holds the result so far.

    >>> result = search_codes(SearchLimits(weight=5, max_n=36, min_k=4, min_distance=4), workers=1)
    >>> result.complete, [(code.n, code.k, code.circuit_distance) for code in result.frontier][:1]
    (True, [(24, 4, 4)])
    """
    if not (timeout_s is None or timeout_s >= 0) or not 0 <= candidate_timeout_s < math.inf:
        raise InputError("a time-out must be a finite number of seconds, 0 or more")
    by_circuit = limits.rank_by == "circuit"
    known = tuple(as_contenders(beat, circuit=by_circuit, timeout_s=candidate_timeout_s))
    state = State(limits, Routes(limits).size, known)
    with ExitStack() as stack:
        runner = stack.enter_context(Runner(workers=workers, cluster=cluster))
        job = {"kind": "search", "numbering": _NUMBERING, "seed": seed} | asdict(limits)
        job |= {"beat": fingerprint(known)} if known else {}
        file = None if journal is None else stack.enter_context(Journal(journal, job))
        try:
            for record in file.records if file else ():
                state.apply(record)
            gaps = deque(state.gaps())
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"{journal} holds a damaged record ({error}); name another file") from None

        def keep(record: Record) -> None:
            with uninterrupted():
                if file:
                    file.append(record)
                state.apply(record)

        deadline = math.inf if timeout_s is None else time.monotonic() + timeout_s
        template = Block(limits, seed, known, range(0), 0, [], candidate_timeout_s, math.inf)
        try:
            _screen_gaps(gaps, template, deadline, state, runner, keep, progress)
            claims = state.unconfirmed(candidate_timeout_s)
            # A contender that an earlier proof has beaten needs none of its own.
            units = (
                Claim(c, by_circuit, candidate_timeout_s) for c in claims if c in state.frontier.contenders
            )
            for done, (_, confirmed) in enumerate(runner.map(confirm, units), 1):
                keep(confirmed_record(confirmed))
                progress(Progress("proving the winners again", done, len(claims)))
        except KeyboardInterrupt:
            raise Interrupted(state.result()) from None
    return state.result()


def _screen_gaps(
    gaps: deque[range],
    template: Block,
    deadline: float,
    state: State,
    runner: Runner,
    keep: Callable[[Record], None],
    progress: OnProgress,
) -> None:
    def blocks() -> Iterator[Block | None]:
        while (left_s := deadline - time.monotonic()) > 0:
            if not gaps:
                yield None
                continue
            gap = gaps.popleft()
            size = min(state.size // (64 * max(runner.workers, 1)) + 1, _MOST_ROUTES_A_BLOCK)
            if gap[size:]:
                gaps.appendleft(gap[size:])
            contenders = list(state.frontier.contenders)
            begun = state.begun.get(gap.start, 0)
            yield template._replace(
                positions=gap[:size], begun=begun, contenders=contenders, timeout_s=left_s
            )

    for block, screened in runner.map(screen, blocks(), timeout_s=deadline - time.monotonic()):
        keep(screened_record(block.positions.start, screened))
        if rest := range(screened.stop, block.positions.stop):
            gaps.appendleft(rest)
        label = f"screening routes, {len(state.frontier.contenders)} codes unbeaten"
        progress(Progress(label, state.positions_done, state.size))
