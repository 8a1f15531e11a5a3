from pathlib import Path
from typing import Annotated

import typer

from routing_codes.cli import options
from routing_codes.cli.output import note, progress_display


def command(
    certificate: Annotated[
        Path, typer.Argument(metavar="FILE", help="A file from `distance --certificate`.")
    ],
    search: Annotated[bool, typer.Option("--search", help="Prove the lower bound again too.")] = False,
    timeout: options.Timeout = None,
    memory: options.MemoryMb = 2048,
    workers: options.Workers = None,
    cluster: options.Cluster = None,
    as_json: options.Json = False,
) -> None:
    """Check a certificate's witness and proofs against the problem that it states."""
    from routing_codes.cli.distance_output import print_distance
    from routing_codes.distance import verify_certificate
    from routing_codes.errors import Interrupted

    try:
        with progress_display() as progress:
            distance = verify_certificate(
                certificate,
                search=search,
                timeout_s=timeout,
                workers=workers,
                memory_mb=memory,
                cluster=cluster,
                progress=progress,
            )
    except Interrupted as stop:
        print_distance(stop.result, as_json)
        raise
    print_distance(distance, as_json)
    if distance.lower_bound == "as recorded":
        advice = "the new search ran out of time" if search else "--search searches again"
        note(f"No flaw was found, but the lower bound is only as recorded: {advice}.")
