"""How k, the circuit distance and the error rate are distributed over random chips."""

from collections import Counter
from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, PercentFormatter

from routing_codes.codes import code_name
from routing_codes.pictures.curve_styles import COLOURS, GREY, RATE_LABEL, finish, key_entry, plain
from routing_codes.studies.chip_yield import YieldStudy

_WHOLE, _REDUCED = COLOURS[:2]
_PERFECT = {"color": GREY, "linestyle": "--", "linewidth": 1.2}


def draw_yield(study: YieldStudy) -> Figure:
    """Two histograms; and if the chips were simulated, the share of them at or below each error rate."""
    has_rates = any(chip.rate for chip in study.chips)
    figure = Figure(figsize=(12 if has_rates else 8, 4.2), dpi=130, layout="constrained")
    figure.suptitle(
        f"{plain(code_name(study.code))} on {len(study.chips):,} chips with {100 * study.dead_sites:g}% of "
        f"sites and {100 * study.dead_couplers:g}% of couplers dead",
        fontsize=11,
    )
    panels = figure.subplots(1, 2 + has_rates, width_ratios=[1, 1.2, 1.6][: 2 + has_rates])
    groups = {_WHOLE: study.whole_chips, _REDUCED: [chip for chip in study.chips if chip.k < study.code.k]}
    _histogram(panels[0], {colour: [c.k for c in chips] for colour, chips in groups.items()}, study.code.k)
    panels[0].set(xlabel="logical qubits left", ylabel="chips")
    distances = {colour: [c.lower for c in chips] for colour, chips in groups.items()}
    _histogram(panels[1], distances, study.perfect.lower if study.perfect else None)
    is_exact = all(chip.lower == chip.upper for chip in study.chips)
    panels[1].set_xlabel("circuit distance" if is_exact else "proven lower bound on the circuit distance")
    labels = {_WHOLE: "all logical qubits kept", _REDUCED: "some or all lost"}
    keys = [key_entry(labels[colour], color=colour, marker="s") for colour in groups if groups[colour]]
    keys.append(key_entry("perfect chip", **_PERFECT))
    if has_rates:
        _rates(panels[2], study)
        if any(chip.rate and not chip.rate.errors for chip in study.whole_chips):
            keys.append(key_entry("no failure seen: upper limit", color=_WHOLE, marker="<"))
    for axes in panels:
        finish(axes, [])
    figure.legend(*zip(*keys, strict=True), loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    return figure


def _histogram(axes: Axes, values: Mapping[str, Sequence[int]], perfect: int | None) -> None:
    """A bar at each whole number, stacked by colour."""
    below: Counter[int] = Counter()
    for colour, group in values.items():
        counts = Counter(group)
        axes.bar(list(counts), list(counts.values()), 0.8, [below[value] for value in counts], color=colour)
        below += counts
    for value, count in below.items():
        backing = {"facecolor": "white", "linewidth": 0, "pad": 1}
        axes.annotate(
            str(count), (value, count), (0, 4), textcoords="offset points", ha="center", bbox=backing
        )
    shown = [*below, *([perfect] if perfect else [])] or [0]
    if perfect:
        axes.axvline(perfect, **_PERFECT)  # type: ignore[arg-type]
    axes.set(
        xlim=(min(shown) - 1.3 if min(shown) else -0.7, max(shown) + 1.3),
        ylim=(0, 1.12 * max(below.values(), default=1)),
    )
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True))


def _rates(axes: Axes, study: YieldStudy) -> None:
    """The share is of all chips, so the curve ends below 100% if some lost logical qubits."""
    rates = sorted((c.rate for c in study.whole_chips if c.rate), key=lambda r: r.rate or r.rate_high)
    values = [rate.rate or rate.rate_high for rate in rates]
    shares = [place / len(study.chips) for place in range(1, len(rates) + 1)]
    axes.hlines(shares, [r.rate_low or r.rate_high for r in rates], [r.rate_high for r in rates], "#b9d6e8")
    for is_seen, marker in ((True, "o"), (False, "<")):
        chosen = [i for i, rate in enumerate(rates) if bool(rate.errors) == is_seen]
        axes.plot(
            [values[i] for i in chosen], [shares[i] for i in chosen], marker, color=_WHOLE, markersize=4
        )
    if study.perfect and (perfect := study.perfect.rate):
        axes.axvline(perfect.rate or perfect.rate_high, **_PERFECT)  # type: ignore[arg-type]
        if not perfect.errors:
            axes.plot(perfect.rate_high, 0.5, "<", color=GREY)
    axes.set(xscale="log", ylim=(0, 1.04), xlabel=RATE_LABEL, ylabel="chips this good or better")
    axes.set_title(f"{study.noise} noise, p = {study.p:g}, with 95% intervals", fontsize=9)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    low, high = axes.get_xlim()
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 50 * low else (1,)))
    axes.xaxis.set_major_formatter("{x:.0e}")
    axes.xaxis.set_minor_formatter(NullFormatter())
