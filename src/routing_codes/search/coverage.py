"""Working through the numbered routes in stretches, on any number of workers and from a journal."""

import os
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Protocol, TypeVar

from routing_codes.errors import InputError
from routing_codes.runs import Runner

# Raise this with any change to the numbering or order of routes or tori, and migrate the older journals.
NUMBERING = 1
_MOST_ROUTES_A_BLOCK = 50_000


class _Block(Protocol):
    @property
    def positions(self) -> range: ...


class _Screened(Protocol):
    @property
    def stop(self) -> int: ...


Block = TypeVar("Block", bound=_Block)
Screened = TypeVar("Screened", bound=_Screened)


@contextmanager
def replaying(journal: str | os.PathLike[str] | None) -> Iterator[None]:
    """Blame the journal for whatever goes wrong while its records are read."""
    try:
        yield
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{journal} holds a damaged record ({error}); name another file") from None


def gaps_between(done: Iterable[tuple[int, int]], size: int) -> list[range]:
    """The positions below ``size`` that no stretch (start, stop) covers."""
    gaps, reached = [], 0
    for start, stop in sorted(done):
        if start < reached:
            raise ValueError("two records cover the same routes")
        gaps.append(range(reached, min(start, size)))
        reached = stop
    return [gap for gap in [*gaps, range(reached, size)] if gap]


def screen_gaps(
    screen: Callable[[Block], Screened],
    block_of: Callable[[range, float], Block],
    gaps: Iterable[range],
    *,
    size: int,
    deadline: float,
    runner: Runner,
) -> Iterator[tuple[Block, Screened]]:
    """Screen blocks made from some positions and the seconds left. What one leaves is handed out again."""
    waiting = deque(gaps)

    def blocks() -> Iterator[Block | None]:
        while (left_s := deadline - time.monotonic()) > 0:
            if not waiting:
                yield None
                continue
            gap = waiting.popleft()
            count = min(size // (64 * max(runner.workers, 1)) + 1, _MOST_ROUTES_A_BLOCK)
            if gap[count:]:
                waiting.appendleft(gap[count:])
            yield block_of(gap[:count], left_s)

    for block, screened in runner.map(screen, blocks(), timeout_s=deadline - time.monotonic()):
        yield block, screened
        if rest := range(screened.stop, block.positions.stop):
            waiting.appendleft(rest)
