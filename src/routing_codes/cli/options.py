"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Literal

import typer

CodeArgument = Annotated[
    str,
    typer.Argument(
        metavar="CODE",
        help="A catalogue name such as 100-8-10, a route such as '18x4: NE3N', or a JSON or TOML file.",
    ),
]
JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
NoiseOption = Annotated[str, typer.Option("--noise", help="uniform (the paper's) or si1000.")]
GatesOption = Annotated[
    Literal["cxswap", "iswap", "cz"] | None,
    typer.Option(
        "--gates",
        case_sensitive=False,
        help="Compile to iswap or cz, or keep the gates as written (cxswap). By default a code gets its "
        "family's native gate under si1000, and all else runs as written.",
    ),
]
SitesOption = Annotated[
    Path | None,
    typer.Option("--sites", metavar="FILE", help="A table of qubit, x, y: the sites of a vendor's qubits."),
]
DeviceOption = Annotated[
    Path | None,
    typer.Option("--device", metavar="FILE", help="A real chip: its dead parts and its measured noise."),
]
AtlasOption = Annotated[
    Path | None,
    typer.Option("--atlas", metavar="FILE", help="An atlas that `atlas` wrote, in place of the package's."),
]
LogicalOption = Annotated[
    str | None,
    typer.Option("--logical", metavar="OP", help="A name from `gates`, or CNOT, MZ, MX, MZZ or M:Z0*X3."),
]
MemoryOption = Annotated[
    int, typer.Option("--memory", metavar="MB", min=1, help="The cap on the model and the tables.")
]
SeedOption = Annotated[int, typer.Option("--seed", min=0, help="Fixes the result.")]
WorkersOption = Annotated[
    int | None, typer.Option("--workers", min=1, max=1024, help="Cores to use; all by default.")
]
ClusterOption = Annotated[
    str | None, typer.Option("--cluster", metavar="ADDRESS", help="Run on the Dask scheduler there.")
]
