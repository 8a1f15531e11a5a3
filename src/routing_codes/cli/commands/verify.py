from pathlib import Path
from typing import Annotated

import typer

import routing_codes as rc
from routing_codes.cli import options
from routing_codes.cli.calls import call
from routing_codes.cli.output import note, print_result


def command(
    context: typer.Context,
    certificate: Annotated[
        Path, typer.Argument(metavar="FILE", help="A file from `distance --certificate`.")
    ],
    search: Annotated[bool, typer.Option("--search", help="Prove the lower bound again too.")] = False,
    timeout_s: options.Timeout = None,
    memory_mb: options.MemoryMb = 2048,
    workers: options.Workers = None,
    cluster: options.ClusterAddress = None,
    as_json: options.Json = False,
) -> None:
    """Check a certificate's witness and proofs against the problem that it states."""
    if call(context, rc.verify_certificate, certificate, show=print_result).lower_bound == "as recorded":
        advice = "the new search ran out of time" if search else "--search searches again"
        note(f"No flaw was found, but the lower bound is only as recorded: {advice}.")
