from pathlib import Path
from typing import Annotated

import typer

from routing_codes.cli.options import JsonFlag
from routing_codes.cli.output import note


def command(
    certificate: Annotated[Path, typer.Argument(help="A file from `distance --certificate`.")],
    as_json: JsonFlag = False,
) -> None:
    """Check a certificate's witness and symmetries again, without the search kernel."""
    from routing_codes.cli.distances import print_distance
    from routing_codes.distance import verify_certificate

    print_distance(verify_certificate(certificate), "distance", as_json)
    note(
        "The witness and symmetries hold. The excluded weights are as recorded: only a search rechecks them."
    )
