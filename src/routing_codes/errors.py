"""The exceptions that callers handle: bad input, and Ctrl-C."""

from collections.abc import Iterable
from typing import Any


class InputError(ValueError):
    """The input cannot be used. The message names the cause; the command line exits 2 with it."""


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


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped long work. ``result`` is what the function would return, as far as it got."""

    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = result
