from pathlib import Path
from typing import Annotated

import typer

from routing_codes.cli.options import JsonFlag, WorkersOption
from routing_codes.cli.output import progress_display


def command(
    names: Annotated[list[str] | None, typer.Argument(metavar="[NAME]…", help="All by default.")] = None,
    timeout: Annotated[float, typer.Option(metavar="S", help="Seconds for each distance.")] = 600,
    certificates: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep the proofs here, and resume from them.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option("-o", "--out", help="Write the whole catalogue, with these entries renewed."),
    ] = None,
    workers: WorkersOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Compute the figures that `list` shows again, from the routes alone."""
    from routing_codes.cli.entries import print_entries
    from routing_codes.codes.catalogue import catalogue, catalogue_text
    from routing_codes.distance.recompute import recompute_catalogue
    from routing_codes.files import write_text

    renewed = {}
    try:
        with progress_display() as progress:
            for entry in recompute_catalogue(
                names or (), timeout_s=timeout, certificates=certificates, workers=workers, progress=progress
            ):
                renewed[entry.name] = entry
                if out:
                    write_text(out, catalogue_text(renewed.get(old.name, old) for old in catalogue()))
    except KeyboardInterrupt:
        print_entries(renewed.values(), as_json)
        raise
    print_entries(renewed.values(), as_json)
