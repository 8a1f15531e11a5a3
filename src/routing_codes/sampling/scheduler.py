"""Sharing the workers and the time among the points of a sweep."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any, Protocol

from routing_codes.progress import OnProgress, Progress
from routing_codes.runs import Runner, uninterrupted

MIN_UNIT_S = 0.1
"""Shorter units of work would be mostly overhead."""

# A unit lasts a twentieth of its point's time so far, within these limits. So a crash costs
# little, and a long run does not write a row every second.
_UNIT_SHARE = 0.05
_FIRST_UNIT_S = 1.0
_MAX_UNIT_S = 20.0

WorkUnit = Callable[[], Any]


class Request(Protocol):
    """Work that must all be done before its estimator decides what comes next."""

    @property
    def label(self) -> str:
        """Its state, for a progress bar."""

    @property
    def has_units(self) -> bool:
        """Whether any of it can be handed out now."""

    def next_unit(self, duration_s: float, workers: int) -> WorkUnit:
        """A part that takes about this long, for a worker to call."""

    def record(self, unit: Any, outcome: Any) -> None: ...


class Requester(Protocol):
    @property
    def fraction(self) -> float | None:
        """About how much of its work is done; None while it does not know what the work will be."""

    def next_request(self) -> Request | None:
        """More work, or None at the end. It is called only when the last request is complete."""


@dataclass(eq=False)
class _Share:
    """A point's use of the workers."""

    requester: Requester
    request: Request | None = None
    under_way: int = 0
    spent_s: float = 0.0
    allowed_s: float = math.inf
    """Where ``spent_s`` ends this point's turn."""
    turns: int = 0
    units_this_turn: int = 0

    @property
    def turn_is_over(self) -> bool:
        # However short the turn, both memories get a unit.
        return self.spent_s >= self.allowed_s and self.units_this_turn >= 2


class Scheduler:
    """Works on as few points at a time as will fill the workers, so that their decoders stay compiled.

    Each point gets an equal share of the time until ``deadline``, on the monotonic clock, and goes
    to the back of the queue when that is spent.
    """

    def __init__(self, runner: Runner, deadline: float, progress: OnProgress) -> None:
        self._runner, self._deadline, self._progress = runner, deadline, progress
        runner.ahead = 2  # It then keeps asking for a unit while it waits, and each time we report progress.
        self._waiting: deque[_Share] = deque()
        self._active: list[_Share] = []
        self._under_way: dict[int, tuple[_Share, Request]] = {}
        self._points = 0

    def run(self, requesters: Sequence[Requester]) -> None:
        self._waiting.extend(map(_Share, requesters))
        self._points = len(requesters)
        with closing(self._runner.map(_timed, self._units(), timeout_s=self._left_s)) as finished:
            for unit, (outcome, seconds) in finished:
                with uninterrupted():
                    share, request = self._under_way.pop(id(unit))
                    request.record(unit, outcome)
                share.under_way -= 1
                share.spent_s += seconds
                self._report(request)

    @property
    def _left_s(self) -> float:
        return self._deadline - time.monotonic()

    def _report(self, request: Request) -> None:
        done = self._points - len(self._waiting) - len(self._active)
        if any(share.requester.fraction is None for share in (*self._active, *self._waiting)):
            # Such a point may take far longer than all before it, so no time left follows from theirs.
            self._progress(Progress(request.label + f" ({done} of {self._points} rates done)" * (done > 0)))
            return
        done_in_part = sum(share.requester.fraction or 0 for share in self._active)
        self._progress(Progress(request.label, done + done_in_part, self._points))

    def _units(self) -> Iterator[WorkUnit | None]:
        while self._waiting or self._active:
            unit = None
            if len(self._under_way) < self._runner.workers:
                unit = next(filter(None, map(self._unit_of, list(self._active))), None)
                if not unit and self._waiting:
                    self._start_turn(self._waiting.popleft())
                    continue
            if self._under_way:
                self._report(next(reversed(self._under_way.values()))[1])
            yield unit

    def _start_turn(self, share: _Share) -> None:
        self._active.append(share)
        sharers = len(self._active) + sum(other.turns <= share.turns for other in self._waiting)
        share.turns += 1
        share.allowed_s = share.spent_s + self._runner.workers * self._left_s / sharers
        share.units_this_turn = 0

    def _unit_of(self, share: _Share) -> WorkUnit | None:
        if not share.under_way and not (share.request and share.request.has_units):
            share.request = share.requester.next_request()
        if share.request is None or share.turn_is_over:
            if not share.under_way:
                self._active.remove(share)
                self._waiting.extend([share] if share.request else [])
            return None
        if not share.request.has_units:
            return None
        duration_s = min(max(_UNIT_SHARE * share.spent_s, _FIRST_UNIT_S), _MAX_UNIT_S)
        turn_s = (share.allowed_s - share.spent_s) / max(self._runner.workers, 2)
        duration_s = max(min(duration_s, turn_s, self._left_s / 3), MIN_UNIT_S)
        unit = share.request.next_unit(duration_s, self._runner.workers)
        self._under_way[id(unit)] = share, share.request
        share.under_way += 1
        share.units_this_turn += 1
        return unit


def _timed(unit: WorkUnit) -> tuple[Any, float]:
    started = time.monotonic()
    return unit(), time.monotonic() - started
