"""The page on which a code's sites and couplers are drawn: one cell of its torus, or its patch."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon

from routing_codes.codes.code import Code
from routing_codes.codes.torus import Vector
from routing_codes.pictures.walks import Cell, Points

INK = "#22272e"
COLOURS = {"data": "#59636e", "x": "#d1432f", "z": "#1f6fc4", "helper": "#3d9970"}
LOCAL, NON_LOCAL = "#c5ccd4", "#e6c98a"
SAMPLES = 13

# The page, in inches.
_MAX_SIZE, _MAX_SPACING, _MIN_WIDTH = np.array([10.0, 8.0]), 0.55, 7.5
_MARGIN, _LEGEND, _TITLE, _CAPTION_LINE = 0.25, 0.55, 0.55, 0.18
_ROW_LABEL = 0.4

_TWISTED = "A compact cell of the twisted torus. The sites at the ends of a row show their (x,y)."
_NUMBERS: dict[str, Any] = {
    "color": COLOURS["data"],
    "fontsize": 7.5,
    "textcoords": "offset points",
    "annotation_clip": False,
}
_BACKING = {"boxstyle": "round,pad=0.1", "facecolor": "white", "linewidth": 0, "alpha": 0.85}


class Canvas:
    """Axes on which sizes are in lattice spacings, and a line that leaves the cell comes back opposite."""

    def __init__(self, axes: Axes, cell: Cell, spacing_points: float) -> None:
        self.axes, self.cell, self.unit = axes, cell, spacing_points
        self.frame = Polygon(cell.outline, facecolor="#fafbfc", edgecolor="#8c959f", linewidth=0.8, zorder=0)
        self.frame.set(linestyle=(0, (4, 3)), visible=cell.periodic)
        axes.add_patch(self.frame)

    def marks(self, points: Points, marker: str, size: float, edge: float, **style: Any) -> None:
        style = {"zorder": 4, "linewidths": edge * self.unit} | style
        self.axes.scatter(points[:, 0], points[:, 1], s=(size * self.unit) ** 2, marker=marker, **style)

    def lines(self, curves: Points, width: float, **style: Any) -> None:
        """Curves of shape (curves, points, 2), each drawn once for every cell that it passes through."""
        shifts = self.cell.shift(curves)
        entering = np.diff(shifts, axis=1, prepend=np.inf).any(axis=-1)
        copies = curves[np.nonzero(entering)[0]] + shifts[entering][:, None]
        collection = LineCollection(list(copies), linewidths=width * self.unit, capstyle="round", **style)
        self.axes.add_collection(collection, autolim=False)
        if self.cell.periodic:
            collection.set_clip_path(self.frame)


def curves_along(starts: Points, vectors: Points) -> Points:
    """A curve for each coupler, bowed if a straight one would run over other sites."""
    t = np.linspace(0, 1, SAMPLES)[:, None]
    lengths = np.linalg.norm(vectors, axis=1)
    # Both directions of a coupler bow to the same side, so that a walk lies on it.
    side = np.sign(np.where(vectors[:, 0], vectors[:, 0], vectors[:, 1]))
    bow = np.where(np.gcd.reduce(vectors.astype(int), axis=1) > 1, 0.4 * side / lengths, 0)
    normals = vectors[:, ::-1] * [-1, 1] * bow[:, None]
    return np.asarray(starts[:, None] + t * vectors[:, None] + 4 * t * (1 - t) * normals[:, None])


def coupler_curves(couplers: Mapping[tuple[int, int], Vector], sites: Points) -> Points:
    return curves_along(
        sites[[a for a, _ in couplers]], np.array(list(couplers.values()), float).reshape(-1, 2)
    )


def draw_couplers(canvas: Canvas, couplers: Mapping[tuple[int, int], Vector], sites: Points) -> None:
    curves = coupler_curves(couplers, sites)
    local = np.array([abs(x) + abs(y) == 1 for x, y in couplers.values()], bool)
    canvas.lines(curves[local], 0.04, colors=LOCAL, zorder=1.1, label="local")
    canvas.lines(curves[~local], 0.028, colors=NON_LOCAL, zorder=1, label="non-local")


def new_page(code: Code, cell: Cell, title: str, captions: Iterable[str]) -> tuple[Figure, Canvas]:
    """An empty cell under a title and its captions, with room below for a legend."""
    if cell.twisted:
        captions = *captions, _TWISTED
    low, high = cell.outline.min(axis=0) - 0.3, cell.outline.max(axis=0) + 0.3
    spacing = min(_MAX_SPACING, *(_MAX_SIZE / (high - low)))
    width, height = (high - low) * spacing
    lines = [line for text in captions for line in textwrap.wrap(text, 95, max_lines=4, placeholder=" …")]
    margin = _MARGIN + _ROW_LABEL * cell.twisted
    page = max(width + 2 * margin, _MIN_WIDTH), height + _LEGEND + _TITLE + _CAPTION_LINE * len(lines)
    figure = Figure(figsize=page, dpi=130, facecolor="white")
    axes = figure.add_axes(((1 - width / page[0]) / 2, _LEGEND / page[1], width / page[0], height / page[1]))
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    axes.set_axis_off()

    style: dict[str, Any] = {"ha": "center", "va": "top", "parse_math": False}
    figure.text(0.5, 1 - 0.15 / page[1], title, fontsize=14, weight="bold", color=INK, **style)
    figure.text(0.5, 1 - 0.45 / page[1], "\n".join(lines), fontsize=9.5, color=COLOURS["data"], **style)
    canvas = Canvas(axes, cell, 72 * spacing)
    if cell.twisted:
        _number_rows(canvas, np.array(code.schedule.sites))
    return figure, canvas


def number_axes(canvas: Canvas, sites: Points) -> None:
    """The coordinates along two edges, every so many that they do not touch."""
    every = int(16 // canvas.unit) + 1
    low, high = sites.min(axis=0).astype(int), sites.max(axis=0).astype(int)
    for x in range(low[0], high[0] + 1, every):
        canvas.axes.annotate(str(x), (x, low[1] - 0.5), (0, -3), ha="center", va="top", **_NUMBERS)
    for y in range(low[1], high[1] + 1, every):
        canvas.axes.annotate(str(y), (low[0] - 0.5, y), (-3, 0), ha="right", va="center", **_NUMBERS)


def _number_rows(canvas: Canvas, sites: Points) -> None:
    """The coordinates of the first and the last site of each row, or of every so many rows."""
    places = sites + canvas.cell.shift(sites)
    for y in np.unique(places[:, 1])[:: int(9 // canvas.unit) + 1]:
        (row,) = np.nonzero(places[:, 1] == y)
        row = row[np.argsort(places[row, 0])]
        for site, side, align in ((row[0], -1, "right"), (row[-1], 1, "left")):
            text, offset = "({},{})".format(*sites[site]), (side * (0.3 * canvas.unit + 2), 0)
            canvas.axes.annotate(text, places[site], offset, ha=align, va="center", bbox=_BACKING, **_NUMBERS)


def add_legend(figure: Figure, handles: Sequence[Line2D], *, columns: int = 8) -> None:
    spacing = {"handlelength": 1.4, "handletextpad": 0.4, "columnspacing": 1.2}
    figure.legend(handles=handles, loc="lower center", ncols=columns, frameon=False, fontsize=9, **spacing)
