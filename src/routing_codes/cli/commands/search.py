from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from routing_codes.cli import options
from routing_codes.cli.output import note, print_json, print_table, progress_display
from routing_codes.tabular import rate_cells

if TYPE_CHECKING:
    from routing_codes.search import FoundCode, SearchLimits, SearchResult


def command(
    weight: Annotated[int, typer.Option(help="Steps in a route: the check weight and circuit depth.")],
    max_n: Annotated[int | None, typer.Option(help="The most data qubits; required for tori.")] = None,
    min_n: Annotated[int, typer.Option(help="The fewest data qubits.")] = 2,
    min_k: Annotated[int, options.min_k()] = 1,
    min_distance: Annotated[int, typer.Option(help="The least distance of the kind ranked by.")] = 3,
    max_degree: options.MaxDegree = None,
    max_length: Annotated[float | None, options.max_length("Every vector up to it is allowed.")] = None,
    vectors: Annotated[
        str | None, typer.Option(help="Allow these long vectors, as in '(2,1) (3,0)'.")
    ] = None,
    long_vectors: Annotated[int, typer.Option(help="The most different long vectors in one route.")] = 1,
    signed: Annotated[bool, typer.Option("--signed", help="Allow negative coordinates.")] = False,
    twisted: Annotated[bool, typer.Option("--twisted", help="Allow twisted tori.")] = False,
    symmetry: Annotated[
        Literal["reversed", "identical", "both", "free"],
        typer.Option(case_sensitive=False, help="How w relates to v."),
    ] = "reversed",
    rank_by: Annotated[
        Literal["circuit", "code", "rate"],
        typer.Option(
            case_sensitive=False, help="The circuit's distance, the code's, or the error rate at -p."
        ),
    ] = "circuit",
    p: Annotated[float | None, options.p("For --rank-by rate.")] = None,
    noise: Annotated[str | None, options.noise("For --rank-by rate; uniform by default.")] = None,
    gates: options.Gates = None,
    long_coupler_factor: Annotated[
        float | None, typer.Option(metavar="F", help="By rate: how much noisier a coupler longer than 1 is.")
    ] = None,
    decoder: Annotated[
        str | None, options.decoder("For --rank-by rate; by default as in `simulate`.")
    ] = None,
    rounds: Annotated[int | None, options.rounds("For --rank-by rate; 10 by default.")] = None,
    max_errors: Annotated[int | None, options.max_errors("For --rank-by rate; 100 by default.")] = None,
    max_shots: Annotated[int | None, options.max_shots("For --rank-by rate; a million by default.")] = None,
    ties: Annotated[
        int | None, typer.Option(help="By rate: codes of equal distance that race; 4 by default.")
    ] = None,
    disconnected: Annotated[
        bool, typer.Option("--disconnected", help="Allow codes that are several smaller ones side by side.")
    ] = False,
    planar: Annotated[bool, options.planar("They are ranked by k·d_circ² over all qubits.")] = False,
    shortlist: Annotated[
        int | None, typer.Option(help="With --planar: the routes that get a proven patch; 10 by default.")
    ] = None,
    sample: Annotated[
        int | None, typer.Option(metavar="N", help="With --planar: try only the first N routes.")
    ] = None,
    beat: Annotated[
        list[str] | None,
        typer.Option(metavar="CODE", help="Keep only what improves on this code, or on a search's JSON."),
    ] = None,
    timeout: options.Timeout = None,
    candidate_timeout: Annotated[float, typer.Option(metavar="S", help="Seconds for one distance.")] = 60,
    journal: options.Journal = None,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    cluster: options.Cluster = None,
    as_json: options.Json = False,
) -> None:
    """Find the best routing codes within hardware limits, with proof.

    By default a route uses (1,0), (0,1) and one long vector (a,b), with 0 ≤ a ≤ 6 and 0 ≤ b ≤ 3 and
    shorter than (6,3).
    """
    from routing_codes.codes import parse_vectors
    from routing_codes.errors import Interrupted
    from routing_codes.search import search_codes
    from routing_codes.search.options import read_options

    limits, race = read_options(
        weight=weight,
        max_n=max_n,
        min_n=min_n,
        min_k=min_k,
        min_distance=min_distance,
        max_degree=max_degree,
        max_length=max_length,
        vectors=None if vectors is None else tuple(parse_vectors(vectors)),
        long_vectors=long_vectors,
        signed=signed,
        twisted=twisted,
        symmetry=symmetry,
        rank_by=rank_by,
        disconnected=disconnected,
        planar=planar,
        p=p,
        noise=noise,
        gates=gates,
        long_coupler_factor=long_coupler_factor,
        decoder=decoder,
        rounds=rounds,
        max_errors=max_errors,
        max_shots=max_shots,
        ties=ties,
    )
    try:
        with progress_display() as progress:
            result = search_codes(
                limits,
                beat=beat or (),
                race=race,
                timeout_s=timeout,
                candidate_timeout_s=candidate_timeout,
                shortlist=shortlist,
                sample=sample,
                journal=journal,
                seed=seed,
                workers=workers,
                cluster=cluster,
                progress=progress,
            )
    except Interrupted as stop:
        _print(stop.result, limits, as_json, bool(beat))
        raise
    _print(result, limits, as_json, bool(beat))


def _print(result: SearchResult, limits: SearchLimits, as_json: bool, against_known: bool) -> None:
    from routing_codes.search.options import advice
    from routing_codes.search.result import RatedCode

    for sentence in advice(result, limits, against_known=against_known):
        note(sentence)
    if as_json:
        print_json(asdict(result) | {"candidates": result.candidates, "emptied_by": result.emptied_by})
        return
    hardware = ("k·d²/qubits", "qubits") * limits.planar + ("degree", "length", "route")
    if rated := [code for code in result.frontier if isinstance(code, RatedCode)]:
        figures = (
            (
                c.n,
                c.k,
                c.d or "?",
                c.circuit_distance or "?",
                *rate_cells(c.rate, c.rate_low, c.rate_high),
                *_hardware(c),
            )
            for c in rated
        )
        print_table(("n", "k", "d", "d_circ", "p_L", "95% interval", *hardware), figures)
    elif result.frontier:
        rows = ((c.n, c.k, c.d or "?", c.circuit_distance or "?", *_hardware(c)) for c in result.frontier)
        print_table(("n", "k", "d", "d_circ", *hardware), rows)
    if result.undecided:
        print("\nUndecided; a longer --timeout or --candidate-timeout may settle these:")
        bounds = ((c.n, c.k, c.lower, c.upper or "?", *_hardware(c)) for c in result.undecided)
        print_table(("n", "k", "at least", "at most", *hardware), bounds)
    state = "complete" if result.complete else f"not complete, with {result.covered:.2%} of the routes tried"
    shots = sum(entrant.shots for entrant in result.race)
    raced = f", of which {len(result.race):,} raced over {shots:,} shots" if result.race else ""
    print(f"\n{result.candidates:,} candidates{raced}; the search is {state}.")


def _hardware(code: FoundCode) -> tuple[object, ...]:
    from routing_codes.search.result import FoundPatch

    planar = (f"{code.merit:.2f}", code.qubits) if isinstance(code, FoundPatch) else ()
    return *planar, code.degree, f"{code.coupler_length:.2f}", code.route
