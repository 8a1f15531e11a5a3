from pathlib import Path
from typing import Annotated

from routing_codes.cli import options
from routing_codes.cli.output import print_json, progress_display


def command(
    out: Annotated[Path, options.out("the page", "FILE.html")] = Path("atlas.html"),
    atlas: options.Atlas = None,
    as_json: options.Json = False,
) -> None:
    """Write the atlas as one offline page: qubits against error rate, with filters and each code's walk."""
    from routing_codes.report.explorer import write_explorer

    with progress_display() as progress:
        codes = write_explorer(out, atlas=atlas, progress=progress)
    if as_json:
        print_json({"path": str(out), "codes": codes})
    else:
        print(f"{out}: {codes} codes")
