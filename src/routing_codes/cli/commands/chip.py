from __future__ import annotations

from pathlib import Path
from typing import Annotated, Literal

import typer

import routing_codes as rc
from routing_codes.cli import options
from routing_codes.cli.calls import call
from routing_codes.cli.output import print_json, print_text
from routing_codes.cli.subjects import load_procedure
from routing_codes.errors import InputError


def command(
    context: typer.Context,
    source: Annotated[
        str,
        typer.Argument(
            metavar="CODE",
            help="A catalogue name, a route, a route or graph file, or a file of check matrices.",
        ),
    ],
    out: Annotated[
        list[Path] | None,
        options.out("tiers (.png, .svg, .pdf), geometry (.json) or couplers (.csv); repeatable"),
    ] = None,
    logical: options.Logical = None,
    unit: Annotated[bool, options.unit("Lay out the block with it.")] = False,
    gates: options.Gates = None,
    minimise: Annotated[
        Literal["complexity", "longest"],
        typer.Option(case_sensitive=False, help="HAL's score, or the longest coupler."),
    ] = "complexity",
    placement: Annotated[
        Literal["best", "coordinates", "sheared", "folded", "automatic", "optimised"],
        typer.Option(case_sensitive=False, help="best tries all the others."),
    ] = "best",
    grid: Annotated[
        Literal["rectangular", "square"] | None,
        typer.Option(case_sensitive=False, help="Use only this shape of tier."),
    ] = None,
    placements: Annotated[
        int | None,
        typer.Option(metavar="N", help="How many the optimiser anneals: 18, or fewer for large codes."),
    ] = None,
    journal: options.JournalFile = None,
    seed: options.Seed = 0,
    grid_cells: Annotated[int, typer.Option(help="The side of a square tier.")] = 500,
    margin_cells: Annotated[int, typer.Option(help="The part of that side without qubits.")] = 10,
    pad_cells: Annotated[int, typer.Option(help="The side of a qubit's pad; odd.")] = 3,
    clearance_cells: Annotated[int, typer.Option(help="From a trace to any other trace or pad.")] = 1,
    max_pieces: Annotated[int, typer.Option(help="A route's stretches between changes of layer.")] = 10,
    max_tiers: Annotated[int, typer.Option(help="Tier 0 included.")] = 64,
    diagonal_cost: Annotated[int, typer.Option(help="What A* pays for a diagonal step: 1 or 2.")] = 2,
    bump_cost: Annotated[int, typer.Option(help="What A* pays for a change of layer.")] = 1,
    workers: options.Workers = None,
    as_json: options.Json = False,
) -> None:
    """Lay out a code on a multi-tier superconducting chip, and score it as HAL does."""
    from routing_codes.experiments import Memory
    from routing_codes.files.picture_file import require_suffix
    from routing_codes.hardware.chip import SUFFIXES

    paths = out or []
    for path in paths:
        require_suffix(path, SUFFIXES)
        if not path.parent.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {path.parent}")

    def show(layout: rc.ChipLayout, as_json: bool) -> None:
        for path in paths:
            layout.save(path)
        if as_json:
            print_json(layout.summary())
        else:
            print_text(_description(layout))

    if unit and logical is not None:
        raise InputError("give --unit or --logical, not both")
    rules = call(context, rc.ChipRules)
    # Every product of ports has the whole unit as its chip.
    procedure = rc.logical_operation(source, "ports:YY") if unit else load_procedure(source, logical=logical)
    subject = procedure or source
    if gates == "iswap":  # A surface or bicycle code then has other couplers.
        subject = (Memory(rc.load_code(subject)) if isinstance(subject, str) else subject).with_swaps()
    call(context, rc.lay_out_chip, subject, rules=rules, show=show, kept_by="journal")


def _description(layout: rc.ChipLayout) -> dict[str, str]:
    counts = " + ".join(str(len(tier)) for tier in layout.traces_by_tier)
    return {
        "complexity": f"{layout.complexity:.3f}",
        "tiers": f"{layout.tiers} ({counts} couplers)",
        "length": f"{layout.length:.2f}",
        "bumps": f"{layout.bumps:.2f}",
        "TSVs": f"{layout.tsvs:.2f}",
        "wire length": f"{layout.wire_length:,.0f} times the shortest trace on tier 0",
        "longest": f"{layout.longest_coupler:.2f} spacings straight, {layout.longest_wire:.2f} as routed",
        "crossings": f"{layout.crossings:,}",
        "placement": f"{layout.placement}, on a {layout.grid} grid",
    }
