from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from routing_codes.cli import options
from routing_codes.cli.output import note, print_json, print_table

if TYPE_CHECKING:
    from routing_codes.report import RateStudy
    from routing_codes.studies import ErrorCurve, Overhead


def command(
    results: Annotated[
        list[Path], typer.Argument(metavar="CSV...", help="Results of simulate or of sinter.")
    ],
    out: Annotated[Path, options.out("the picture: a .png, .svg or .pdf file")],
    overhead_p: Annotated[
        float | None,
        typer.Option(
            metavar="P", help="Compare with the surface code at this p; 0.001 if the data spans it."
        ),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Draw error curves with their fits, the crossing point, and the qubits saved over the surface code."""
    from routing_codes.files.picture_file import require_suffix, save_figure
    from routing_codes.rates import read_rates
    from routing_codes.report import RateStudy

    require_suffix(out)
    rates = read_rates(*results)
    notes = (f"{r.code}{f' at p = {r.p:g}' if r.p else ''}: {text}" for r in rates for text in r.notes)
    for line in dict.fromkeys(notes):
        note(line)
    study = RateStudy.from_rates(rates, overhead_p=overhead_p)
    for curve in study.curves:
        if curve.fit and study.overhead_p < curve.fit.p_least and study.overhead_p not in curve.measured():
            note(
                f"{curve.code}, {curve.decoder}: the data supports its fit only down to "
                f"p = {curve.fit.p_least:.2g}; `simulate --method auto` can measure at {study.overhead_p:g}"
            )
    save_figure(study.figure(), out)
    if as_json:
        document: dict[str, object] = {"path": str(out), "curves": list(map(_curve_json, study.curves))}
        document["thresholds"] = list(map(asdict, study.thresholds))
        print_json(document | {"overheads": list(map(_overhead_json, study.overheads))})
        return
    _print_fits(study)
    _print_thresholds(study)
    _print_overheads(study)


def _curve_json(curve: ErrorCurve) -> dict[str, object]:
    fit = curve.fit and {key: value for key, value in asdict(curve.fit).items() if key != "covariance"}
    keys = "code", "decoder", "family", "noise", "rounds", "k", "qubits", "circuit_distance"
    return {key: getattr(curve, key) for key in keys} | {
        "fit": fit,
        "rates": [r.to_json() for r in curve.rates],
    }


def _overhead_json(overhead: Overhead) -> dict[str, object]:
    return asdict(overhead) | ({"ratio_low": None, "ratio_high": None} if overhead.extrapolated else {})


def _print_fits(study: RateStudy) -> None:
    from routing_codes.studies.curves import full_noise_name

    print("Fits of p_L = p^exponent exp(c0 + c1 p + c2 p^2)")
    rows, several = [], len(set(map(full_noise_name, study.curves))) > 1
    for curve in study.curves:
        fit = curve.fit
        values = [f"{value:.4g}" for value in (fit.exponent, fit.c0, fit.c1, fit.c2)] if fit else ["-"] * 4
        span = f"{fit.p_min:g} to {fit.p_max:g}" if fit else "needs failures at two p"
        noise = [full_noise_name(curve) or "-"] * several
        rows.append([curve.code, curve.decoder, *noise, curve.circuit_distance or "?", *values, span])
    header = "code", "decoder", *["noise"] * several, "d_circ", "exponent", "c0", "c1", "c2", "fitted p"
    print_table(header, rows)


def _print_thresholds(study: RateStudy) -> None:
    if not study.thresholds:
        print("\nNo threshold: it needs two distances of a family, on both sides of their crossing.")
        return
    print("\nThresholds")
    rows = [
        (t.family, t.decoder, t.noise, len(t.codes), f"{t.p:.3%}", f"{t.p_low:.3%} to {t.p_high:.3%}")
        for t in study.thresholds
    ]
    print_table(("family", "decoder", "noise", "codes", "crossing", "interval"), rows)


def _print_overheads(study: RateStudy) -> None:
    if not study.overheads:
        print(
            f"\nNo overhead: it needs surface codes and another code, with rates at "
            f"p = {study.overhead_p:g} under one noise model, all compiled to native gates or none."
        )
        return
    print(f"\nQubits saved over the surface code at p = {study.overhead_p:g}")
    several = len({noise for o in study.overheads for noise in (o.noise, o.surface_noise)}) > 1
    rows = [
        (
            *(o.comparison, o.code, o.decoder, f"{o.rate:.1e}"),
            *(o.surface_distance, o.surface_decoder, f"{o.surface_rate:.1e}"),
            f"{o.bound or ''} {o.ratio:.1f}".strip(),
            "-" if o.extrapolated else f"{o.ratio_low:.1f} to {o.ratio_high:.1f}",
            "measured" + " by splitting" * o.by_splitting
            if o.measured
            else "extrapolated"
            if o.extrapolated
            else "from a fit",
            *(o.noise, o.surface_noise) * several,
        )
        for o in study.overheads
    ]
    header = "comparison", "code", "decoder", "p_L", "surface d", "decoder", "p_L", "ratio", "range", "rates"
    print_table((*header, *("noise", "surface's noise") * several), rows)
