from pathlib import Path
from typing import Annotated

import typer

from routing_codes.cli.options import CodeArgument, JsonFlag
from routing_codes.cli.output import print_json


def command(
    source: CodeArgument,
    out: Annotated[Path, typer.Option("-o", "--out", metavar="PICTURE", help="A .png, .svg or .pdf file.")],
    layer: Annotated[
        int | None, typer.Option(help="Show the qubits after this many layers of gates.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Draw a code's qubits and couplers, and the walks of an X and a Z check."""
    from routing_codes.files import load_code
    from routing_codes.files.picture_file import require_suffix, save_figure
    from routing_codes.pictures.code import draw_code

    require_suffix(out)
    code = load_code(source)
    save_figure(draw_code(code, layer=layer), out)
    if as_json:
        print_json({"route": str(code), "path": str(out)})
