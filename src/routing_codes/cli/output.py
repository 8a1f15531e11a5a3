"""Results go to standard output, progress to standard error."""

import json
import re
import sys
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO, cast

from routing_codes.progress import OnProgress, Progress

_LOG_INTERVAL_S = 10
# What a terminal obeys and does not show: control characters, and those that break or reverse a line.
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def _printable(text: object, keep: str = "") -> str:
    """The text with its control characters spelled out. A backslash would spoil a printed Stim tag."""
    return _CONTROLS.sub(lambda c: c[0] if c[0] in keep else f"<U+{ord(c[0]):04X}>", str(text))


class _PrintableStream:
    def __init__(self, unfiltered: TextIO) -> None:
        self.unfiltered = unfiltered

    def write(self, text: str) -> int:
        # Typer writes bytes to find out whether a stream is binary.
        if not isinstance(text, str):
            raise TypeError("this stream takes text")
        self.unfiltered.write(_printable(text, keep="\n\t"))
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.unfiltered, name)


@contextmanager
def printable_output() -> Iterator[None]:
    """Within this block no name from a user's file can steer the terminal, whoever prints it."""
    out, err = (cast(TextIO, stream and _PrintableStream(stream)) for stream in (sys.stdout, sys.stderr))
    with redirect_stdout(out), redirect_stderr(err):
        yield


def print_json(document: object) -> None:
    print(json.dumps(document, allow_nan=False))


def print_fields(fields: Mapping[str, object]) -> None:
    """One aligned line for each name and value."""
    width = max(map(len, fields))
    for name, value in fields.items():
        print(f"{name:<{width}}  {value}")


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Aligned columns that are never wrapped or cut, so that a route can be copied from them."""
    cells = [[_printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def rate_cells(rate: float, low: float, high: float) -> tuple[str, str]:
    """An error rate and its interval, for a table."""
    return (f"{rate:.2e}", f"{low:.2e} to {high:.2e}") if rate else ("no failure", f"below {high:.2e}")


def note(message: str) -> None:
    """Something for the person, which a script that reads the result should not see."""
    print(message, file=sys.stderr, flush=True)


@contextmanager
def progress_display() -> Iterator[OnProgress]:
    """A listener that draws a bar on a terminal, and elsewhere logs a line now and then."""
    if not sys.stderr.isatty():
        yield _progress_log()
        return
    from rich import progress as bars
    from rich.console import Console

    label = bars.TextColumn("{task.description}", markup=False)
    columns = label, bars.BarColumn(), bars.TimeElapsedColumn(), bars.TimeRemainingColumn()
    console = Console(file=getattr(sys.stderr, "unfiltered", sys.stderr))
    bar = bars.Progress(*columns, console=console, transient=True, redirect_stdout=False)
    # The bar replaces standard error with a stream that obeys escapes, so that one is filtered too.
    with bar, printable_output():
        task = bar.add_task("", total=None)
        yield lambda now: bar.update(
            task, description=_printable(now.label), completed=now.done, total=now.total
        )


def _progress_log() -> OnProgress:
    started = logged = time.monotonic()
    first: Progress | None = None

    def log(now: Progress) -> None:
        nonlocal first, started, logged
        clock = time.monotonic()
        if first is None or now.total != first.total or now.done < first.done:
            first, started = now, clock
        if clock - logged < _LOG_INTERVAL_S:
            return
        logged, line = clock, now.label
        if now.total and now.done > first.done:
            left_s = (clock - started) * (now.total - now.done) / (now.done - first.done)
            line += f" ({now.done / now.total:.0%}, about {left_s:,.0f} s left)"
        note(line)

    return log
