"""Logical against physical error rate."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from routing_codes.pictures.curve_styles import (
    COLOURS,
    GREY,
    MARKERS,
    RATE_LABEL,
    assign,
    finish,
    key_entry,
    plain,
)
from routing_codes.studies import ErrorCurve, ErrorFit, Threshold
from routing_codes.studies.curves import full_noise_name

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_MAX_KEY_ENTRIES = 30
_SHOT_LABEL = "logical error rate per observable and shot"


def draw_error_curves(
    axes: Axes,
    curves: Sequence[ErrorCurve],
    *,
    crossings: Sequence[Threshold] = (),
    down_to_p: float | None = None,
) -> None:
    """Draw rates with their intervals, fits and thresholds; a colour is a code, and a shape a decoder.

    Fits are solid within their data and dotted below it, down to ``down_to_p`` or the lowest p drawn,
    but never below their ``p_least``.
    """
    colours = assign((curve.code for curve in curves), COLOURS)
    markers = assign(((curve.decoder, curve.noise, curve.rounds) for curve in curves), MARKERS)
    ps = [rate.p for curve in curves for rate in curve.rates if rate.p]
    lowest_p = min([*ps, down_to_p or 1])
    rate_label = RATE_LABEL if any(curve.rounds for curve in curves) else _SHOT_LABEL
    axes.set(xscale="log", yscale="log", xlabel="physical error rate p", ylabel=rate_label)
    if len(set(ps)) == 1:
        # Matplotlib cannot scale a logarithmic axis to a single value.
        axes.update_datalim(
            [(factor * ps[0], factor * curves[0].rates[0].rate_high) for factor in (0.7, 1.4)]
        )
    entries = []
    for curve in curves:
        colour, marker = colours[curve.code], markers[curve.decoder, curve.noise, curve.rounds]
        _draw_rates(axes, curve, colour, marker)
        if curve.fit:
            _draw_fit(axes, curve.fit, colour, lowest_p)
        entries.append(key_entry(_label(curve, curves), color=colour, marker=marker))
    entries = entries[:_MAX_KEY_ENTRIES] + _conventions(curves, lowest_p) + _ring_splitting(axes, curves)
    for crossing, dashes in zip(crossings, ("--", "-.", ":") * len(crossings), strict=False):
        axes.axvspan(crossing.p_low, crossing.p_high, color="black", alpha=0.07, linewidth=0)
        axes.axvline(crossing.p, color="black", linestyle=dashes, linewidth=0.8)
        noise = f", {crossing.noise}" * (len({other.noise for other in crossings}) > 1)
        whose = f"{crossing.family}, {crossing.decoder}{noise}: " if len(crossings) > 1 else "crossing "
        label = f"{whose}{crossing.p:.2%} ({100 * crossing.p_low:.2f}–{crossing.p_high:.2%})"
        entries.append(key_entry(plain(label), color="black", linestyle=dashes, linewidth=0.8))
    _label_p_axis(axes)
    finish(axes, entries)


def _label(curve: ErrorCurve, among: Sequence[ErrorCurve]) -> str:
    """The code, and whatever else tells this curve from the others."""
    parts = [plain(curve.code)]
    if len({other.decoder for other in among}) > 1:
        parts.append(plain(curve.decoder))
    noise = full_noise_name(curve)
    # Another program's noise is made of keys that its code's name has already.
    if set(noise.split()) - set(curve.code.split()) and len(set(map(full_noise_name, among))) > 1:
        parts.append(plain(noise))
    same_code = [other for other in among if other.code == curve.code]
    if not curve.rounds and any(other.rounds for other in among):
        parts.append("per shot")
    elif len({other.rounds for other in same_code}) > 1:
        parts.append(f"{curve.rounds} rounds")
    return ", ".join(parts)


def _draw_rates(axes: Axes, curve: ErrorCurve, colour: str, marker: str) -> None:
    for measured in (True, False):
        if rates := [rate for rate in curve.rates if rate.rate and rate.extrapolated != measured]:
            p, value, low, high = np.array([(r.p, r.rate, r.rate_low, r.rate_high) for r in rates]).T
            axes.errorbar(
                p,
                value,
                np.abs([value - low, high - value]) * measured,  # An extrapolation has no interval.
                color=colour,
                marker=marker,
                markerfacecolor=colour if measured else "white",
                markersize=4.5,
                linestyle="none",
                elinewidth=0.9,
                zorder=3,
            )
    if limits := [(rate.p, rate.rate_high) for rate in curve.rates if not rate.rate]:
        axes.plot(
            *np.array(limits).T, "v", color=colour, markerfacecolor="white", gid="upper-limits", zorder=3
        )


def _ring_splitting(axes: Axes, curves: Sequence[ErrorCurve]) -> list[tuple[Artist, str]]:
    """Put an outline around each rate from splitting, and give the entries for the key."""
    rates = [rate for curve in curves for rate in curve.rates if rate.method == "splitting" and rate.rate]
    entries: list[tuple[Artist, str]] = []
    for collapsed, marker, label in ((False, "o", "splitting"), (True, "s", "splitting, collapsed")):
        if points := [(rate.p, rate.rate) for rate in rates if rate.collapsed == collapsed]:
            (line,) = axes.plot(*zip(*points, strict=True), marker, mfc="none", mec=GREY, ms=10, gid=label)
            entries.append((line, label))
    return entries


def _draw_fit(axes: Axes, fit: ErrorFit, colour: str, lowest_p: float) -> None:
    within = np.geomspace(fit.p_min, fit.p_max, 50)
    axes.plot(within, [fit.rate(p) for p in within], color=colour, linewidth=1.2)
    if (least := max(lowest_p, fit.p_least)) < fit.p_min:
        below = np.geomspace(least, fit.p_min, 50)
        axes.plot(below, [fit.rate(p) for p in below], ":", color=colour, linewidth=1.2, gid="extrapolation")


def _conventions(curves: Sequence[ErrorCurve], lowest_p: float) -> list[tuple[Artist, str]]:
    """Key entries for the kinds of mark that appear."""
    rates, fits = [r for curve in curves for r in curve.rates], [curve.fit for curve in curves if curve.fit]
    kinds = (
        (bool(fits), key_entry("fit", linestyle="-")),
        (
            any(max(lowest_p, fit.p_least) < fit.p_min for fit in fits),
            key_entry("extrapolation", linestyle=":"),
        ),
        (any(not r.rate for r in rates), key_entry("upper limit", marker="v", markerfacecolor="white")),
        (
            any(r.rate and r.extrapolated for r in rates),
            key_entry("spectrum, mostly fit", marker="o", markerfacecolor="white"),
        ),
    )
    return [entry for appears, entry in kinds if appears]


def _label_p_axis(axes: Axes) -> None:
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    low, high = axes.get_xlim()
    steps = range(1, 10) if high < 5 * low else (1, 2, 5) if high < 200 * low else (1,)
    axes.xaxis.set_major_locator(LogLocator(subs=tuple(steps)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda p, _: f"{100 * p:g}%"))
    axes.xaxis.set_minor_formatter(NullFormatter())
