"""What a logical qubit costs, and the saving over the surface code."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from routing_codes.pictures.curve_styles import COLOURS, MARKERS, RATE_LABEL, assign, finish, key_entry, plain
from routing_codes.studies import ErrorCurve, Overhead, readings
from routing_codes.studies.curves import full_noise_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARGIN = 4
_FROM_A_FIT = "from a fit"
_BOUND_MARKERS = {"at least": ">", "at most": "<"}


def draw_qubit_costs(axes: Axes, curves: Sequence[ErrorCurve], p: float) -> None:
    """Physical qubits for each logical qubit, against the logical error rate at ``p``."""
    from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

    found = readings(curves, p)
    several = len({full_noise_name(r.curve) for r in found}) > 1
    kinds = [(r.curve.family, r.curve.decoder, full_noise_name(r.curve) * several) for r in found]
    series = assign(kinds, COLOURS)
    markers = assign((r.curve.family for r in found), MARKERS)
    axes.set(xscale="log", yscale="log", xlabel=RATE_LABEL, ylabel="physical qubits per logical qubit")
    axes.set_title(f"Cost at p = {100 * p:g}%", fontsize=10)
    for reading, kind in zip(found, kinds, strict=True):
        colour = series[kind]
        axes.errorbar(
            reading.rate,
            reading.qubits_per_logical,
            xerr=[[abs(reading.rate - reading.low)], [abs(reading.high - reading.rate)]],
            color=colour,
            marker=markers[reading.curve.family],
            markerfacecolor=colour if reading.measured else "white",
            markersize=5,
            elinewidth=0.9,
        )
    # Codes of equal cost share a line, and so a label, which names them from left to right.
    lines: dict[float, dict[str, float]] = {}
    for reading in sorted(found, key=lambda r: r.rate):
        end = min(reading.high, _MARGIN * reading.rate)
        lines.setdefault(reading.qubits_per_logical, {})[plain(reading.curve.code, 20)] = end
    for qubits, ends in lines.items():
        place = max(ends.values()), qubits
        axes.annotate(", ".join(ends), place, (5, 0), textcoords="offset points", va="center", fontsize=6.5)
    if found:
        # A wild extrapolation's interval must not squeeze the points into a corner.
        axes.set_xlim(min(r.rate for r in found) / _MARGIN, max(r.rate for r in found) * _MARGIN**2)
        # Matplotlib cannot scale a logarithmic axis to a single value.
        axes.set_ylim(min(lines) / 1.5, max(lines) * 1.5)
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())
    entries = [
        key_entry(plain(", ".join(filter(None, kind))), color=colour, marker=markers[kind[0]])
        for kind, colour in series.items()
    ]
    if not all(reading.measured for reading in found):
        entries.append(key_entry(_FROM_A_FIT, marker="o", markerfacecolor="white"))
    finish(axes, entries)


def draw_overhead_ratios(axes: Axes, savings: Sequence[Overhead]) -> None:
    """Each code's ratio, once for each comparison. A triangle points the way of a one-sided bound."""
    rows = list(dict.fromkeys(saving.code for saving in savings))
    labels = [_comparison(saving, savings) for saving in savings]
    series = assign(labels, COLOURS)
    for saving, label in zip(savings, labels, strict=True):
        colour, place = series[label], list(series).index(label)
        axes.errorbar(
            saving.ratio,
            rows.index(saving.code) + 0.5 * ((place + 0.5) / len(series) - 0.5),
            xerr=[[saving.ratio - saving.ratio_low], [saving.ratio_high - saving.ratio]],
            color=colour,
            marker=_BOUND_MARKERS.get(saving.bound or "", "D" if saving.by_splitting else "o"),
            markerfacecolor=colour if saving.measured else "white",
            markersize=6,
            elinewidth=0.9,
        )
    axes.set_yticks(range(len(rows)), [plain(code, 20) for code in rows], fontsize=8)
    axes.set(xlabel="surface code's qubits ÷ this code's, at the nearest rate", ylim=(len(rows) - 0.5, -0.5))
    axes.set_xlim(0, 1.1 * max((saving.ratio_high for saving in savings), default=1))
    if savings:
        axes.set_title(f"Saving at p = {100 * savings[0].p:g}%", fontsize=10)
    entries = [key_entry(plain(label, 90), color=colour, marker="o") for label, colour in series.items()]
    bounds = {saving.bound for saving in savings}
    entries += [
        key_entry(bound, marker=marker) for bound, marker in _BOUND_MARKERS.items() if bound in bounds
    ]
    if any(saving.by_splitting and not saving.bound for saving in savings):
        entries.append(key_entry("by splitting", marker="D"))
    if not all(saving.measured for saving in savings):
        entries.append(key_entry(_FROM_A_FIT, marker="o", markerfacecolor="white"))
    finish(axes, entries)


def _comparison(saving: Overhead, among: Sequence[Overhead]) -> str:
    label = f"{saving.decoder} for all" if saving.comparison == "same decoder" else "best decoder for each"
    if len({(other.noise, other.surface_noise) for other in among}) > 1:
        label += ", " + " vs ".join(dict.fromkeys((saving.noise, saving.surface_noise)))
    return label
