from pathlib import Path
from typing import Annotated

import typer

from routing_codes.cli.options import AtlasOption, JsonFlag
from routing_codes.cli.output import print_json, progress_display


def command(
    out: Annotated[Path, typer.Option("-o", "--out", metavar="FILE.html", help="The page to write.")] = Path(
        "atlas.html"
    ),
    atlas: AtlasOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Write the atlas as one offline page: qubits against error rate, with filters and each code's walk."""
    from routing_codes.report.explorer import write_explorer

    with progress_display() as progress:
        codes = write_explorer(out, atlas=atlas, progress=progress)
    if as_json:
        print_json({"path": str(out), "codes": codes})
    else:
        print(f"{out}: {codes} codes")
