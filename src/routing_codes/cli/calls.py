"""Calling a public function with a command's options."""

from collections.abc import Callable
from contextlib import nullcontext
from inspect import signature
from typing import Any, TypeVar

import typer

from routing_codes.cli.output import note, progress_display
from routing_codes.errors import Interrupted

Result = TypeVar("Result")


def options_for(context: typer.Context, function: Callable[..., object], skip: int = 0) -> dict[str, Any]:
    """The command's parameters that the function has by the same name, after its first ``skip``."""
    names = list(signature(function).parameters)[skip:]
    return {name: value for name, value in context.params.items() if name in names}


def call(
    context: typer.Context,
    function: Callable[..., Result],
    *arguments: object,
    show: Callable[[Result, bool], None] = lambda result, as_json: None,
    kept_by: str = "",
    **keywords: Any,
) -> Result:
    """Call the function, display its progress, and ``show`` its result, or on Ctrl-C the result so far.

    The command's options fill the parameters that ``arguments`` and ``keywords`` leave. ``kept_by`` names
    the option with which an interrupted run can resume.
    """
    given, keywords = context.params, options_for(context, function, len(arguments)) | keywords
    try:
        with (
            progress_display() if "progress" in signature(function).parameters else nullcontext() as progress
        ):
            result = function(*arguments, **keywords, **{"progress": progress} if progress else {})
    except KeyboardInterrupt as stop:
        if isinstance(stop, Interrupted):
            show(stop.result, given["as_json"])
        advice = "the same command resumes" if given.get(kept_by) else f"with --{kept_by} a run can resume"
        note(f"interrupted; {advice}" if kept_by else "interrupted")
        raise
    show(result, given["as_json"])
    return result
