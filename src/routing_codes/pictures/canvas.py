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

from routing_codes.codes.torus import Vector
from routing_codes.pictures.walks import Cell, Points

INK = "#22272e"
COLOURS = {"data": "#59636e", "x": "#d1432f", "z": "#1f6fc4", "helper": "#3d9970"}
LOCAL, NON_LOCAL = "#c5ccd4", "#e6c98a"
SAMPLES = 13

# The page, in inches.
_MAX_SIZE, _MAX_SPACING, _MIN_WIDTH = np.array([10.0, 8.0]), 0.55, 7.5
_MARGIN, _LEGEND, _TITLE, _CAPTION_LINE = 0.25, 0.55, 0.55, 0.18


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


def new_page(cell: Cell, title: str, captions: Iterable[str]) -> tuple[Figure, Canvas]:
    """An empty cell under a title and its captions, with room below for a legend."""
    low, high = cell.outline.min(axis=0) - 0.3, cell.outline.max(axis=0) + 0.3
    spacing = min(_MAX_SPACING, *(_MAX_SIZE / (high - low)))
    width, height = (high - low) * spacing
    lines = [line for text in captions for line in textwrap.wrap(text, 95, max_lines=4, placeholder=" …")]
    page = max(width + 2 * _MARGIN, _MIN_WIDTH), height + _LEGEND + _TITLE + _CAPTION_LINE * len(lines)
    figure = Figure(figsize=page, dpi=130, facecolor="white")
    axes = figure.add_axes(((1 - width / page[0]) / 2, _LEGEND / page[1], width / page[0], height / page[1]))
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    axes.set_axis_off()

    style: dict[str, Any] = {"ha": "center", "va": "top", "parse_math": False}
    figure.text(0.5, 1 - 0.15 / page[1], title, fontsize=14, weight="bold", color=INK, **style)
    figure.text(0.5, 1 - 0.45 / page[1], "\n".join(lines), fontsize=9.5, color=COLOURS["data"], **style)
    return figure, Canvas(axes, cell, 72 * spacing)


def add_legend(figure: Figure, handles: Sequence[Line2D], *, columns: int = 8) -> None:
    spacing = {"handlelength": 1.4, "handletextpad": 0.4, "columnspacing": 1.2}
    figure.legend(handles=handles, loc="lower center", ncols=columns, frameon=False, fontsize=9, **spacing)
