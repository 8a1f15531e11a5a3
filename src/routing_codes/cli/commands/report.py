from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from routing_codes.cli import options
from routing_codes.cli.output import note, print_json, print_text, progress_display
from routing_codes.cli.subjects import load_chip
from routing_codes.errors import Interrupted

if TYPE_CHECKING:
    from routing_codes.report.code_page import Report


def command(
    sources: Annotated[
        list[str], typer.Argument(metavar="CODE...", help="Up to six catalogue names, routes or route files.")
    ],
    out: Annotated[Path, options.out("the page", "FILE.html")],
    device: options.Device = None,
    sites: options.Sites = None,
    budget: Annotated[float | None, options.timeout("45 for each code by default.")] = None,
    seed: Annotated[int, options.seed("It fixes whatever the timeout does not cut short.")] = 0,
    workers: options.Workers = None,
    as_json: options.Json = False,
) -> None:
    """Write one offline page on a code, or several: proofs, walk, error curves, chip and atoms."""
    from routing_codes.report.code_page import write_report

    chip = load_chip(device, sites)
    try:
        with progress_display() as progress:
            report = write_report(
                sources, out, device=chip, budget_s=budget, seed=seed, workers=workers, progress=progress
            )
    except Interrupted as stop:
        _show(stop.result, as_json)
        note("interrupted; the page has the results so far")
        raise
    _show(report, as_json)


def _show(report: Report, as_json: bool) -> None:
    if as_json:
        print_json(report.summary())
    else:
        print_text(report)
