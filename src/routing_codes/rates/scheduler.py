"""Cutting the plans' waves into batches that keep every worker busy."""

import math
import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass

from routing_codes.progress import OnProgress, Progress
from routing_codes.rates.direct import Plan
from routing_codes.runs import Runner, uninterrupted
from routing_codes.sampling.batch import Batch, least_shots, run_batch
from routing_codes.sampling.samples import Account, Sample

# A batch lasts a twentieth of its rate's time so far, within these limits. So a crash costs
# little, and a long run does not write a row every second.
_BATCH_SHARE = 0.05
_MIN_BATCH_S = 1.0
_MAX_BATCH_S = 20.0
_WORTH_SPLITTING_S = 0.1
_FIRST_BATCH_SHOTS = 4096


@dataclass(eq=False)
class _Work:
    plan: Plan
    wave: Sample | None = None
    wave_shots: int = 0
    under_way: int = 0
    spent_s: float = 0.0
    allowed_s: float = math.inf
    """Where ``spent_s`` ends this plan's turn."""
    turns: int = 0
    batches_this_turn: int = 0

    @property
    def turn_is_over(self) -> bool:
        # However short the turn, both memories get a batch.
        return self.spent_s >= self.allowed_s and self.batches_this_turn >= 2


class Scheduler:
    """Works on as few plans at a time as will fill the workers, so that their decoders stay compiled.

    Each plan gets an equal share of the time until ``deadline``, on the monotonic clock, and goes to
    the back of the queue when that is spent.
    """

    def __init__(self, plans: Sequence[Plan], runner: Runner, deadline: float) -> None:
        self._plans, self._runner, self._deadline = plans, runner, deadline
        self._waiting = deque(_Work(plan) for plan in plans)
        self._active: list[_Work] = []
        self._under_way: dict[int, tuple[_Work, Account]] = {}

    def run(self, progress: OnProgress) -> None:
        with closing(self._runner.map(run_batch, self._batches(), timeout_s=self._left_s)) as finished:
            for batch, outcome in finished:
                with uninterrupted():
                    work, account = self._under_way.pop(id(batch))
                    account.settle(batch, outcome)
                work.under_way -= 1
                work.spent_s += outcome.seconds + outcome.setup_s
                done = len(self._plans) - len(self._waiting) - len(self._active)
                done_in_part = sum(active.plan.fraction for active in self._active)
                progress(Progress(work.plan.label, done + done_in_part, len(self._plans)))

    @property
    def _left_s(self) -> float:
        return self._deadline - time.monotonic()

    def _batches(self) -> Iterator[Batch | None]:
        while self._waiting or self._active:
            if len(self._under_way) >= self._runner.workers:
                yield None
            elif batch := next(filter(None, map(self._batch_of, list(self._active))), None):
                yield batch
            elif self._waiting:
                self._start_turn(self._waiting.popleft())
            elif self._active:
                yield None

    def _start_turn(self, work: _Work) -> None:
        self._active.append(work)
        sharers = len(self._active) + sum(other.turns <= work.turns for other in self._waiting)
        share_s = self._runner.workers * self._left_s / sharers
        work.turns += 1
        work.allowed_s, work.batches_this_turn = work.spent_s + share_s, 0

    def _batch_of(self, work: _Work) -> Batch | None:
        if not work.under_way and not (work.wave and work.wave.wanted):
            work.wave = work.plan.next_wave()
            work.wave_shots = work.wave.wanted if work.wave else 0
        if work.wave is None or work.turn_is_over:
            if not work.under_way:
                self._active.remove(work)
                self._waiting.extend([work] if work.wave else [])
            return None
        account = max(work.wave.accounts, key=lambda account: account.wanted)
        if not account.wanted:
            return None
        batch = account.issue(*self._size(work, work.wave, account))
        self._under_way[id(batch)] = work, account
        work.under_way += 1
        work.batches_this_turn += 1
        return batch

    def _size(self, work: _Work, wave: Sample, account: Account) -> tuple[int, float]:
        """The shots of the next batch, and the time after which it gives up the rest."""
        duration_s = min(max(_BATCH_SHARE * work.spent_s, _MIN_BATCH_S), _MAX_BATCH_S)
        turn_s = (work.allowed_s - work.spent_s) / max(self._runner.workers, len(wave.accounts))
        duration_s = max(min(duration_s, turn_s, self._left_s / 3), _WORTH_SPLITTING_S)
        least = least_shots(account.experiment.decoder)
        share = math.ceil(work.wave_shots / self._runner.workers)
        if not (speed := account.shots_per_s):
            return max(min(share, _FIRST_BATCH_SHOTS), least), duration_s
        shots = max(min(speed * duration_s, share), speed * _WORTH_SPLITTING_S, least)
        # Equal parts leave no small batch at the end of a wave.
        return math.ceil(account.wanted / max(round(account.wanted / shots), 1)), 2 * duration_s
