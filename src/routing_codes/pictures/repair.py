"""A picture of a real chip: its dead parts, and what the repair changes."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from routing_codes.codes import BASES, code_name
from routing_codes.devices import ResolvedDevice, resolve_device
from routing_codes.pictures.canvas import (
    COLOURS,
    INK,
    Canvas,
    add_legend,
    coupler_curves,
    draw_couplers,
    new_page,
    number_axes,
)
from routing_codes.pictures.walks import Cell, Points
from routing_codes.repair import Repair

_DETOUR, _SITE = "#009e73", "#aab3bd"
_RINGS = {"x": 0.46, "z": 0.62}
_MAX_NAMED_SITES = 24


def draw_repair(repair: Repair) -> Figure:
    """The chip on one cell of its torus, numbered with the coordinates of its device file.

    A ring marks each site that is measured more often than on a perfect chip. The numbers beside it are
    the layers of those measurements, with S and E for the start and the end of a forward round.
    """
    code, chip = repair.code, resolve_device(repair.device, repair.code)
    cell = Cell.of(code)
    sites = np.array(code.schedule.sites, float)
    sites += cell.shift(sites)
    captions = f"{code_name(code)}; {repair.device}", _outcome(repair)
    figure, canvas = new_page(code, cell, f"[[{code.n},{code.k}]] on a real chip", captions)
    draw_couplers(canvas, {pair: chip.couplers[pair] for pair in sorted(chip.live_couplers)}, sites)
    live = [site for site in range(len(sites)) if site not in chip.dead_sites]
    canvas.marks(sites[live], "o", 0.2, 0.02, facecolors="white", edgecolors=_SITE, label="live")
    if not cell.twisted:
        number_axes(canvas, sites)
    keys = _draw_dead(canvas, chip, sites) + _draw_changes(canvas, repair, chip, sites)
    if keys:
        add_legend(figure, keys, columns=4 if len(keys) > 5 else 5)
    return figure


def _outcome(repair: Repair) -> str:
    if repair.method == "none":
        return "nothing is dead, so nothing is changed"
    kept = f"{repair.k} of {repair.code.k} logical qubits left, {repair.depth} layers"
    return f"repair: {repair.method}, on the mirror image {repair.mirror}; {kept}"


def _lines(
    canvas: Canvas,
    chip: ResolvedDevice,
    sites: Points,
    pairs: Iterable[tuple[int, int]],
    width: float,
    **style: Any,
) -> None:
    canvas.lines(coupler_curves({pair: chip.couplers[pair] for pair in sorted(pairs)}, sites), width, **style)


def _draw_dead(canvas: Canvas, chip: ResolvedDevice, sites: Points) -> list[Line2D]:
    keys = []
    if chip.dead_sites:
        dead = sorted(chip.dead_sites)
        canvas.marks(sites[dead], "X", 0.5, 0.02, c=INK, edgecolors="white", zorder=6, label="dead sites")
        for site in dead if len(dead) <= _MAX_NAMED_SITES else ():
            _label(canvas, sites[site] + (0, -0.45), "({},{})".format(*chip.sites[site]), INK)
        keys.append(Line2D([], [], ls="", marker="X", ms=10, color=INK, mew=0, label="dead site"))
    if chip.dead_couplers:
        _lines(canvas, chip, sites, chip.dead_couplers, 0.1, colors=INK, zorder=3, label="dead couplers")
        keys.append(Line2D([], [], color=INK, linewidth=3.5, label="dead coupler"))
    if lost := chip.couplers.keys() - chip.live_couplers - chip.dead_couplers:
        _lines(
            canvas, chip, sites, lost, 0.04, colors=INK, linestyles=[(0, (1, 2))], zorder=2.8, label="lost"
        )
        keys.append(Line2D([], [], color=INK, linestyle=":", label="coupler of a dead site"))
    return keys


def _draw_changes(canvas: Canvas, repair: Repair, chip: ResolvedDevice, sites: Points) -> list[Line2D]:
    keys = []
    if used := {(min(pair), max(pair)) for path in repair.detours for pair in pairwise(path)}:
        _lines(canvas, chip, sites, used, 0.085, colors=_DETOUR, zorder=2.9, label="detours")
        keys.append(Line2D([], [], color=_DETOUR, linewidth=3, label="detour"))
    for basis, offset in zip(BASES, (0.42, -0.42), strict=True):
        steps = defaultdict(list)
        for step, site, _ in (m for m in repair.added_measurements if m.basis == basis):
            steps[site].append("S" if not step else "E" if step > repair.depth else str(step))
        if steps:
            colour = COLOURS[basis]
            ring = {"facecolors": "none", "edgecolors": colour, "zorder": 5, "label": f"{basis} added"}
            canvas.marks(sites[list(steps)], "o", _RINGS[basis], 0.05, **ring)
            for site, names in steps.items():
                _label(canvas, sites[site] + (offset, 0.38), ",".join(names), colour)
            label = f"{basis.upper()} measured in layer"
            keys.append(
                Line2D([], [], ls="", marker="o", ms=10, mfc="none", mec=colour, mew=1.6, label=label)
            )
    if off := sorted({m.site for m in repair.removed_measurements}):
        canvas.marks(sites[off], "s", 0.24, 0.02, c="#cc79a7", edgecolors="white", zorder=5, label="off")
        keys.append(Line2D([], [], ls="", marker="s", ms=7, color="#cc79a7", label="check off"))
    return keys


def _label(canvas: Canvas, point: Iterable[float], text: str, colour: str) -> None:
    if (size := 0.22 * canvas.unit) >= 3:
        backing = {"boxstyle": "round,pad=0.08", "facecolor": "white", "linewidth": 0, "alpha": 0.85}
        style: dict[str, Any] = {"color": colour, "fontsize": size, "weight": "bold", "bbox": backing}
        x, y = point
        canvas.axes.text(x, y, text, ha="center", va="center", zorder=7, **style)
