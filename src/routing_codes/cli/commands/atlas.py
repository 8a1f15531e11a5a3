from pathlib import Path
from typing import Annotated

import typer

from routing_codes.cli import options
from routing_codes.cli.output import note, print_json, progress_display
from routing_codes.defaults import DEFAULT_DECODER


def command(
    out: Annotated[Path, options.out("atlas.json and the shots, from which a run resumes", "DIR")],
    codes: Annotated[
        list[str] | None,
        typer.Argument(metavar="[CODE]...", help="By default, those of the package's atlas."),
    ] = None,
    noise: options.Noise = "uniform",
    gates: options.Gates = None,
    decoder: Annotated[str, options.decoder("Surface codes get matching-correlated.")] = DEFAULT_DECODER,
    rounds: Annotated[int, options.rounds()] = 10,
    max_shots: Annotated[
        int | None,
        typer.Option("--base-shots", metavar="N", help="Shots for a code at p = 0.003; lower p get more."),
    ] = None,
    max_errors: Annotated[int, options.max_errors("That is at p = 0.003; other p get fewer.")] = 100,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    cluster: options.Cluster = None,
    as_json: options.Json = False,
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
