from __future__ import annotations

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from routing_codes.cli import options
from routing_codes.cli.output import note, print_json, progress_display
from routing_codes.errors import Interrupted

if TYPE_CHECKING:
    from routing_codes.report.paper import Reproduction

_WIDTH = 100
_INDENT = 13


def command(
    out: Annotated[Path, options.out("the page and its data, from which a run resumes", "DIR")],
    effort: Annotated[
        Literal["quick", "full"],
        typer.Option(case_sensitive=False, help="On two cores: under 5 minutes, or under two hours."),
    ] = "quick",
    seed: options.Seed = 0,
    workers: options.Workers = None,
    as_json: options.Json = False,
) -> None:
    """Recompute the paper's tables and figures, and judge each of its claims."""
    from routing_codes.report.paper import reproduce_paper

    try:
        with progress_display() as progress:
            result = reproduce_paper(out, effort=effort, seed=seed, workers=workers, progress=progress)
    except Interrupted as stop:
        _show(stop.result, as_json)
        note("interrupted; the same command resumes")
        raise
    _show(result, as_json)


def _show(result: Reproduction, as_json: bool) -> None:
    if as_json:
        print_json(result.to_json())
        return
    for claim in result.claims:
        for lead, text in ((claim.verdict, claim.statement), ("", f"here ({claim.evidence}): {claim.ours}")):
            indents = lead.ljust(_INDENT), " " * _INDENT
            print(textwrap.TextWrapper(_WIDTH, *indents, break_on_hyphens=False).fill(text))
    if result.page:
        print(f"\nwrote {result.page}")
