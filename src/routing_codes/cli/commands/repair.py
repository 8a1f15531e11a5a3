from pathlib import Path
from typing import Annotated

from routing_codes.cli import options
from routing_codes.cli.output import note, print_fields, print_json, progress_display


def command(
    source: options.Code,
    device: Annotated[Path, options.device()],
    sites: options.Sites = None,
    noise: options.Noise = "uniform",
    gates: options.Gates = None,
    method: Annotated[str | None, options.strategy()] = None,
    timeout: Annotated[float, options.timeout("Only the proof counts.")] = 300,
    certificate: options.Certificate = None,
    workers: options.Workers = None,
    as_json: options.Json = False,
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
