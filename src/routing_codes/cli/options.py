"""Arguments and options that several commands share, so that a flag has one meaning everywhere.

A command annotates a parameter with one of the types, or calls one of the functions to add a sentence.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from routing_codes.errors import InputError, excerpt


def _shared(flag: str, meaning: str, **settings: Any) -> Callable[..., Any]:
    return lambda detail="": typer.Option(flag, help=f"{meaning} {detail}".strip(), **settings)


def out(what: str, metavar: str = "FILE") -> Any:
    return typer.Option("-o", "--out", metavar=metavar, help=f"Where to write {what}.")


def distance(detail: str = "") -> Any:
    return typer.Option("-d", "--distance", help=f"The circuit distance wanted. {detail}".strip())


def decoder_settings(texts: list[str] | None) -> dict[str, str]:
    """What the repeats of --decoder-option say."""
    for text in texts or ():
        if "=" not in text:
            raise InputError(f"--decoder-option {excerpt(text)} has no value; write it as in windows=false")
    return dict(text.split("=", 1) for text in texts or ())


p = _shared("-p", "The physical error rate.", metavar="P")
noise = _shared("--noise", "The noise model: uniform (the paper's) or si1000.", metavar="NAME")
device = _shared(
    "--device",
    "A machine: willow, atoms, or a file of its dead parts, noise and times. A second one changes the first.",
    metavar="NAME|FILE",
)
rounds = _shared("--rounds", "Rounds of check measurements.", metavar="N")
basis = _shared("--basis", "The basis of the logical operators.", case_sensitive=False)
decoder = _shared("--decoder", "The decoder's name.", metavar="NAME")
max_shots = _shared("--max-shots", "The most shots for one error rate.", metavar="N", min=1)
max_errors = _shared("--max-errors", "End an error rate soon after this many failures.", metavar="N", min=1)
min_k = _shared("--min-k", "The fewest logical qubits.", metavar="K")
max_length = _shared("--max-length", "The longest coupler, in sites.", metavar="L")
planar = _shared("--planar", "Only patches of the plane, in which no coupler wraps.")
timeout = _shared("--timeout", "Give the result so far after this many seconds.", metavar="S", min=0)
proof_timeout = _shared("--proof-timeout", "Seconds for the proof of each distance.", metavar="S")
seed = _shared("--seed", "The seed of the random choices.", metavar="N", min=0)
method = _shared(
    "--method",
    "How a rate is estimated. splitting measures rates too low to sample directly, and auto takes direct "
    "or splitting, whichever is cheaper.",
    case_sensitive=False,
)
unit = _shared("--unit", "Use the code's unit, or that of a unit's file.")
strategy = _shared(
    "--strategy",
    "The kind of repair: gauge (which is quick), drop or detour, perhaps with +search. By default the noise "
    "model chooses.",
    metavar="NAME",
)

CodeText = Annotated[
    str,
    typer.Argument(
        metavar="CODE",
        help="A catalogue name such as 100-8-10, a route such as '18x4: NE3N', or a code's file.",
    ),
]
Gates = Annotated[
    Literal["cxswap", "iswap", "cz"] | None,
    typer.Option(
        "--gates",
        case_sensitive=False,
        help="Compile to iswap or cz, or keep the gates as written (cxswap). By default a code gets its "
        "family's native gate under si1000, and all else runs as written.",
    ),
]
SitesFile = Annotated[
    Path | None,
    typer.Option("--sites", metavar="FILE", help="A table of qubit, x, y: the sites of a vendor's qubits."),
]
AtlasFile = Annotated[
    Path | None,
    typer.Option("--atlas", metavar="FILE", help="An atlas that `atlas` wrote, in place of the package's."),
]
Logical = Annotated[
    str | None,
    typer.Option(
        "--logical",
        metavar="OP",
        help="A name from `gates`, or CNOT, MZ, MX, MZZ, M:Z0*X3 or a unit's ports:XZ.",
    ),
]
JournalFile = Annotated[
    Path | None, typer.Option("--journal", metavar="FILE", help="Keep the work here, and resume from it.")
]
Certificate = Annotated[
    Path | None,
    typer.Option("--certificate", metavar="FILE", help="Keep the proof here, and resume from it."),
]
MemoryMb = Annotated[
    int, typer.Option("--memory-mb", metavar="MB", min=1, help="The cap on the model and the tables.")
]
Workers = Annotated[
    int | None, typer.Option("--workers", metavar="N", min=1, max=1024, help="Cores to use; all by default.")
]
ClusterAddress = Annotated[
    str | None, typer.Option("--cluster", metavar="ADDRESS", help="Run on the Dask scheduler there.")
]
MaxDegree = Annotated[
    int | None, typer.Option("--max-degree", metavar="D", help="The most couplers at a site.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
Noise = Annotated[str, noise()]
DeviceFile = Annotated[list[str] | None, device()]
LayoutFile = Annotated[
    Path | None,
    typer.Option("--layout", metavar="FILE", help="The couplers' lengths, from `chip -o FILE.json`."),
]
Decoder = Annotated[str | None, decoder("relay-joint by default, or that of the run that is resumed.")]
DecoderOptions = Annotated[
    list[str] | None,
    typer.Option(
        "--decoder-option",
        metavar="KEY=VALUE",
        help="A setting of the decoders, such as windows=false. Repeatable.",
    ),
]
Timeout = Annotated[float | None, timeout()]
Seed = Annotated[int, seed("It fixes the result.")]
