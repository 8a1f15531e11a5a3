from pathlib import Path
from typing import Annotated

import typer

import routing_codes as rc
from routing_codes.cli import options
from routing_codes.cli.calls import call
from routing_codes.cli.output import print_json


def command(
    context: typer.Context,
    out: Annotated[Path, options.out("the page", "FILE.html")] = Path("atlas.html"),
    atlas: options.AtlasFile = None,
    as_json: options.Json = False,
) -> None:
    """Write the atlas as one offline page: qubits against error rate, with filters and each code's walk."""
    codes = call(context, rc.write_explorer, out)
    if as_json:
        print_json({"path": str(out), "codes": codes})
    else:
        print(f"{out}: {codes} codes")
