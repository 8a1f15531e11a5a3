"""The exceptions that callers handle: bad input, and Ctrl-C."""

from collections.abc import Collection, Iterable
from math import inf
from numbers import Integral
from typing import Any


class InputError(ValueError):
    """The input cannot be used. The message names the cause; the command line exits 2 with it."""


class TimedOut(InputError):
    """The time-out ended a design, which must not depend on the clock. ``result`` is a draft, or None."""

    def __init__(self, unfinished: str, result: Any = None) -> None:
        super().__init__(unfinished)
        self.result = result

    def __str__(self) -> str:
        return f"the time-out ended before {self.args[0]} was finished; allow more"


class InputWarning(UserWarning):
    """Part of the input was left out, converted or stood in for. The command line prints it as a note."""


def excerpt(text: str, length: int = 40) -> str:
    """A user's text, quoted and cut short enough for a one-line message."""
    return repr(text if len(text) <= length else text[:length] + "…")


def unknown_name(kind: str, name: str, known: Iterable[str], *, otherwise: str = "") -> InputError:
    """An error that suggests the known names nearest to ``name``.

    When none is near it gives the advice ``otherwise``, or lists them all.

    >>> print(unknown_name("decoder", "realy", ["relay", "bposd"]))
    unknown decoder 'realy'; did you mean relay?
    """
    from difflib import get_close_matches

    names = list(known)
    near = get_close_matches(name[:100].lower(), names)
    advice = f"did you mean {' or '.join(near)}?" if near else otherwise or f"use {', '.join(names)}"
    return InputError(f"unknown {kind} {excerpt(name)}; {advice}")


def require_known(kind: str, name: object, known: Collection[str]) -> None:
    """Refuse anything but one of the known names."""
    if not isinstance(name, str) or name not in known:
        raise unknown_name(kind, str(name), known)


def require_count(whole: str, parts: str, count: int, limit: int) -> None:
    """Refuse a whole, such as a circuit, that has too many of some parts, such as detectors."""
    if count > limit:
        raise InputError(f"the {whole} has {count:,} {parts}; the limit is {limit:,}")


def require_range(name: str, value: float, low: int, high: float = inf, *, whole: bool = True) -> int:
    """Refuse a setting outside its limits. Returns it as Python's own integer, which NumPy's are not."""
    if whole and not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number, not {excerpt(str(value))}")
    if not low <= value <= high:
        limits = f"the least is {low:,}" if high == inf else f"the limits are {low:,} and {high:,}"
        raise InputError(f"{name} = {value} is out of range: {limits}")
    return int(value)


def listed_or_one(given: Any) -> list[Any]:
    """The entries of an argument that takes one thing or several. A text is one thing."""
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped long work.

    Args:
        result: What the function would return, as far as it got. It is kept as the attribute ``result``.
    """

    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = result
