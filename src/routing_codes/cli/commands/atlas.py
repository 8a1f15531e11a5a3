from pathlib import Path
from typing import Annotated

import typer

from routing_codes.cli.options import (
    ClusterOption,
    GatesOption,
    JsonFlag,
    NoiseOption,
    SeedOption,
    WorkersOption,
)
from routing_codes.cli.output import note, print_json, progress_display
from routing_codes.defaults import DEFAULT_DECODER


def command(
    out: Annotated[
        Path, typer.Option("-o", "--out", metavar="DIR", help="Write atlas.json here, and resume from here.")
    ],
    codes: Annotated[
        list[str] | None,
        typer.Argument(metavar="[CODE]...", help="By default, those of the package's atlas."),
    ] = None,
    noise: NoiseOption = "uniform",
    gates: GatesOption = None,
    decoder: Annotated[str, typer.Option(help="For all but surface codes.")] = DEFAULT_DECODER,
    rounds: Annotated[int, typer.Option(help="Rounds of a memory.")] = 10,
    max_shots: Annotated[int | None, typer.Option(help="For a code at p = 0.003; more at lower p.")] = None,
    max_errors: Annotated[int, typer.Option(help="For a code at p = 0.003; fewer at other p.")] = 100,
    seed: SeedOption = 0,
    workers: WorkersOption = None,
    cluster: ClusterOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Measure the atlas again, or one of your own. This takes long; `best` only looks things up."""
    from routing_codes.atlas.rebuild import MAX_SHOTS, rebuild_atlas

    try:
        with progress_display() as progress:
            atlas = rebuild_atlas(
                out,
                codes or (),
                noise=noise,
                gates=gates,
                decoder=decoder,
                rounds=rounds,
                max_shots=MAX_SHOTS if max_shots is None else max_shots,
                max_errors=max_errors,
                seed=seed,
                workers=workers,
                cluster=cluster,
                progress=progress,
            )
    except KeyboardInterrupt:
        note(f"interrupted; the shots so far are in {out}, and the same command resumes")
        raise
    path, rates = out / "atlas.json", sum(len(code.measurements) for code in atlas.codes)
    if as_json:
        print_json({"path": str(path), "codes": len(atlas.codes), "measurements": rates})
    else:
        print(f"{path}: {len(atlas.codes)} codes, {rates} rates. Use it as `best --atlas {path}`.")
