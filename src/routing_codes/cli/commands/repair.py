from pathlib import Path
from typing import Annotated

import typer

from routing_codes.cli.options import (
    CodeArgument,
    GatesOption,
    JsonFlag,
    NoiseOption,
    SitesOption,
    WorkersOption,
)
from routing_codes.cli.output import note, print_fields, print_json, progress_display


def command(
    source: CodeArgument,
    device: Annotated[Path, typer.Option(metavar="FILE", help="The chip: its dead parts and its noise.")],
    sites: SitesOption = None,
    noise: NoiseOption = "uniform",
    gates: GatesOption = None,
    method: Annotated[
        str | None,
        typer.Option(help="gauge, drop or detour, perhaps with +search. By default the noise model chooses."),
    ] = None,
    timeout: Annotated[
        float,
        typer.Option(metavar="S", min=0, help="Give the bounds so far after this many seconds of proof."),
    ] = 300,
    certificate: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Keep the proof in this file, and resume from it.")
    ] = None,
    workers: WorkersOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Adapt a code's circuit to a chip with dead parts, and prove its circuit distance."""
    from routing_codes.distance import Distance, circuit_distance
    from routing_codes.errors import Interrupted
    from routing_codes.files import load_code, load_device
    from routing_codes.repair import Repair, repair_code

    def show(repair: Repair, distance: Distance | None) -> None:
        k = repair.k
        if repair.shortfall:
            note(f"warning: {repair.shortfall}")
        changes = {
            "dropped_gates": len(repair.dropped_gates),
            "detours": len(repair.detours),
            "added_measurements": len(repair.added_measurements),
            "removed_measurements": len(repair.removed_measurements),
        }
        facts = {"k": k, "method": repair.method, "mirror": str(repair.mirror), "depth": repair.depth}
        if as_json:
            lower, upper = (distance.lower, distance.upper) if distance else (1, None) if k else (0, 0)
            print_json(facts | {"lower": lower, "upper": upper, "device": repair.device.digest} | changes)
            return
        if distance:
            facts["circuit distance"] = f"{distance} ({'proven' if distance.exact else 'bounds only'})"
        counts = {name.replace("_", " "): count for name, count in changes.items() if count}
        print_fields({"chip": repair.device} | facts | counts)

    code, chip, repair, distance = load_code(source), load_device(device, sites=sites), None, None
    try:
        with progress_display() as progress:
            repair = repair_code(code, chip, noise=noise, gates=gates, method=method, progress=progress)
            if repair.k:
                distance = circuit_distance(
                    repair, timeout_s=timeout, workers=workers, certificate=certificate, progress=progress
                )
    except Interrupted as stop:
        show(*((repair, stop.result) if repair else (stop.result, None)))
        raise
    show(repair, distance)
