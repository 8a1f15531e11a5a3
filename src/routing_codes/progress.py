"""How long work tells its caller where it is. The library itself never prints."""

from collections.abc import Callable
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Progress:
    """How far long work has come. A function's ``progress`` is called with one from time to time.

    Args:
        label: What is being done, in words.
        done, total: The parts that are finished, and all of them. ``total`` is None if the end is unknown.
    """

    label: str
    done: float = 0
    total: float | None = None


OnProgress = Callable[[Progress], None]


def ignore_progress(_: Progress) -> None:
    """The default listener."""


def prefixed(progress: OnProgress, prefix: str) -> OnProgress:
    """A listener for one part of a larger job, whose labels start with that part's name."""
    return lambda now: progress(replace(now, label=f"{prefix}: {now.label}"))
