from pathlib import Path
from typing import Annotated

import typer

import routing_codes as rc
from routing_codes.cli import options
from routing_codes.cli.calls import call
from routing_codes.cli.output import print_json, print_table, progress_display


def command(
    context: typer.Context,
    source: options.CodeText,
    out: Annotated[
        Path | None, options.out("the schedule (.json), an animation (.gif), or a .png, .svg or .pdf")
    ] = None,
    against: Annotated[
        list[str] | None,
        typer.Option(
            metavar="CODE",
            help="Compare with this; repeatable. The text shows the nearest bicycle code by default.",
        ),
    ] = None,
    spacing_um: Annotated[float, typer.Option(help="Micrometres between gate sites.")] = 12.0,
    clearance_um: Annotated[
        float, typer.Option(help="Micrometres from a moving trap to any other atom.")
    ] = 2.0,
    blockade_um: Annotated[
        float, typer.Option(help="A pulse entangles atoms within this many micrometres.")
    ] = 4.0,
    acceleration_m_s2: Annotated[
        float, typer.Option(help="In m/s². A move lasts √(distance / this).")
    ] = 2750.0,
    transfer_us: Annotated[float, typer.Option(help="Microseconds for one pick-up, or one drop.")] = 15.0,
    gate_us: Annotated[float, typer.Option(help="Microseconds for one layer of gates.")] = 0.0,
    readout_us: Annotated[float, typer.Option(help="Microseconds to measure and reset, once a cycle.")] = 0.0,
    as_json: options.Json = False,
) -> None:
    """Schedule a code's cycle on a neutral-atom array with one deflector."""
    from routing_codes.files.picture_file import require_suffix
    from routing_codes.hardware.atoms import SUFFIXES

    if out:
        require_suffix(out, SUFFIXES)
    settings = call(context, rc.AtomSettings)
    code, names = rc.load_code(source), against or []
    if not (against or as_json or code.family == "bicycle"):
        bicycles = (entry for entry in rc.catalogue() if entry.source == "bicycle")
        names = [min(bicycles, key=lambda entry: abs(entry.n - code.n)).name]
    baselines = [rc.load_code(name) for name in names]
    with progress_display() as progress:
        result = rc.schedule_atoms(code, settings=settings, progress=progress)
        if out:
            result.save(out, progress=progress)
        others = [rc.schedule_atoms(other, settings=settings, progress=progress) for other in baselines]
    if as_json:
        print_json(result.summary() | {"against": [other.summary() for other in others]})
        return
    rows = []
    for number, layer in enumerate(result.layers, 1):
        counts = (count or "?" for count in (layer.paper_steps, layer.chord_steps, layer.direct_steps))
        rows.append((number, *counts, layer.aod_steps, f"{layer.distance_um:.0f}", f"{layer.time_us:.0f}"))
    costs = "AOD steps", "distance (µm)", "time (µs)"
    print_table(("layer", "paper", "chord", "direct", *costs), rows)
    print(
        "\npaper, chord, direct: the fewest sets of moves along the couplers that do not meet on the torus,"
        "\ndo not meet when drawn across the array, or keep row and column order. AOD: the real schedule.\n"
    )
    cycles = (
        (name, s.code.n, s.code.k, s.aod_steps, f"{s.distance_um:.0f}", f"{s.cycle_time_us:.0f}", s.layout)
        for name, s in zip(("this code", *names), (result, *others), strict=True)
    )
    print_table(("one cycle of", "n", "k", *costs, "layout"), cycles)
