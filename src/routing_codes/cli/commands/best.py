from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from routing_codes.cli import options
from routing_codes.cli.output import note, print_json, print_table, rate_cells

if TYPE_CHECKING:
    from routing_codes.atlas.best import BestCodes, Choice

_TOP = 10
_HARDWARE = ("n", "k", "qubits", "d_circ", "degree", "length")
_HEADER = ("code", *_HARDWARE, "p_L", "95% interval", "decoder", "method")


def command(
    max_qubits: Annotated[
        int | None, typer.Option(metavar="N", help="The most qubits in a block: data, checks and helpers.")
    ] = None,
    min_k: Annotated[int | None, options.min_k()] = None,
    max_degree: options.MaxDegree = None,
    max_length: Annotated[float | None, options.max_length()] = None,
    planar: Annotated[bool, options.planar()] = False,
    p: Annotated[float, options.p()] = 0.003,
    top: Annotated[
        int | None, typer.Option(min=1, metavar="N", help=f"List this many: {_TOP}, or with --json all.")
    ] = None,
    atlas: options.Atlas = None,
    as_json: options.Json = False,
) -> None:
    """Name the known routing codes of lowest error rate within hardware limits. Nothing is simulated."""
    from routing_codes.atlas.best import best_codes

    best = best_codes(
        max_qubits=max_qubits,
        min_k=min_k,
        max_degree=max_degree,
        max_length=max_length,
        planar=planar,
        p=p,
        atlas=atlas,
    )
    listed = best.codes[: top if as_json else top or _TOP]
    if as_json:
        print_json([asdict(code) for code in listed])
        if not listed:
            note(_nothing_fits(best))
        elif inferred := sum(code.origin != "measured" for code in listed):
            note(f"{inferred} of these rates are interpolated or extrapolated; see each code's origin.")
        return
    if not listed:
        print(_nothing_fits(best))
        return
    first = listed[0]
    rows = [*map(_cells, listed), [""] * len(_HEADER), *map(_cells, first.baselines)]
    print_table(_HEADER, rows if first.baselines else rows[:-1])
    print(f"\n{len(best.codes)} of the atlas's codes fit. The best is {first.route}")
    if first.baselines:
        print(
            "Below the gap are the surface and bicycle codes nearest to it in qubits for each logical qubit."
        )
    print(
        f"p_L is per logical qubit and round, at p = {p:g}, over {best.rounds} rounds of {best.noise} noise."
    )
    shown = (*listed, *first.baselines)
    if any(code.collapsed for code in shown):
        print(
            "A collapsed rate rests on few failing shots. It may be low, so its interval is widened upward."
        )
    if any(code.origin == "extrapolated" for code in shown):
        print("An extrapolation has no interval; `routing-codes simulate CODE -p P --method auto` measures.")


def _cells(code: Choice) -> Sequence[object]:
    rate, interval = rate_cells(code.rate, code.rate_low, code.rate_high)
    if code.origin == "extrapolated":
        ps = (
            code.measured_at[:2]
            if code.measured_at and code.p < code.measured_at[0]
            else code.measured_at[-2:]
        )
        rate = f"{code.rate:.0e}"
        interval = f"extrapolated from p = {', '.join(map(str, ps))}" if ps else "an upper limit"
    elif code.origin == "interpolated":
        interval += ", interpolated"
    distance = code.circuit_distance or f"{code.circuit_distance_lower}–{code.circuit_distance_upper or '?'}"
    hardware = code.n, code.k, code.qubits, distance, code.degree, f"{code.coupler_length:.2f}"
    return code.name, *hardware, rate, interval, code.decoder, code.method + ", collapsed" * code.collapsed


def _nothing_fits(best: BestCodes) -> str:
    lines = ["No code in the atlas fits."]
    if miss := best.nearest_miss:
        lines.append(
            f"The nearest miss is {miss.name}, with {' and '.join(best.missed)}; "
            f"its p_L is {miss.rate:.1e} ({miss.origin})."
        )
    if best.search:
        lines.append(f"To look for one, run\n  {best.search}")
    else:
        lines.append("No search can find one: a distance of 3 takes 2(k + 4) qubits, and 2,048 is the most.")
    return "\n".join(lines)
