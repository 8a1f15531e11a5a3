"""Results go to standard output, progress to standard error."""

import json
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO, cast

from routing_codes.progress import OnProgress, Progress
from routing_codes.tabular import Part, Shown, Table, as_text, printable

_LOG_INTERVAL_S = 10


class _PrintableStream:
    def __init__(self, unfiltered: TextIO) -> None:
        self.unfiltered = unfiltered

    def write(self, text: str) -> int:
        # Typer writes bytes to find out whether a stream is binary.
        if not isinstance(text, str):
            raise TypeError("this stream takes text")
        self.unfiltered.write(printable(text, keep="\n\t"))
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


def print_text(*parts: Part | Shown) -> None:
    print(as_text(*parts))


def print_result(result: Any, as_json: bool) -> None:
    print(json.dumps(result.to_json(), allow_nan=False) if as_json else as_text(result))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print_text(Table(header, rows))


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
            task, description=printable(now.label), completed=now.done, total=now.total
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
