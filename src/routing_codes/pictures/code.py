"""A picture of any code: its sites by role, its couplers, and the walks of an X and a Z check."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon

from routing_codes.codes.catalogue import catalogue_entry
from routing_codes.codes.code import Code
from routing_codes.codes.css import Basis
from routing_codes.errors import InputError
from routing_codes.pictures.walks import Cell, Hop, Points, follow_checks, sample_checks

INK = "#22272e"
COLOURS = {"data": "#59636e", "x": "#d1432f", "z": "#1f6fc4", "helper": "#3d9970"}
_PALE = {"data": "#ffffff", "x": "#f3b5ab", "z": "#a9cbf0", "helper": "#bfe5d2"}
_MARKERS = {"data": ("o", 0.36), "x": ("s", 0.31), "z": ("D", 0.28), "helper": ("^", 0.3)}
"""Each role's shape, and its size in lattice spacings."""
_RINGS = {"x": 0.5, "z": 0.62}
_LOCAL, _NON_LOCAL, _ACTIVE = "#c5ccd4", "#e6c98a", "#59636e"
_SAMPLES = 13

# The page, in inches.
_MAX_SIZE, _MAX_SPACING, _MIN_WIDTH = np.array([10.0, 8.0]), 0.55, 7.5
_MARGIN, _LEGEND, _TITLE, _ROUTE_LINE = 0.25, 0.55, 0.55, 0.18


def draw_code(code: Code, *, layer: int | None = None) -> Figure:
    """The code's first round, on one cell of its torus. A twisted torus takes its most compact cell.

    By default the qubits stand where they start, under both whole walks. With ``layer=t``, from 0 to
    ``code.depth``, they stand where t layers of gates leave them, the walks go that far, the
    couplers of layer t are dark, and a ring marks each data qubit that a walk has read. Every layer's
    figure has the same size.
    """
    if layer is not None and layer not in range(code.depth + 1):
        raise InputError(f"the layer must be from 0 to {code.depth}, the code's depth, not {layer}")
    cell = Cell.of(code)
    sites = np.array(code.schedule.sites, float)
    sites += cell.shift(sites)
    hops, holders = follow_checks(code)
    samples = sample_checks(code, cell, sites, hops)
    positions = sites[np.argsort(holders[layer or 0])]

    figure, canvas = _page(code, cell, layer)
    _draw_couplers(canvas, code, sites, layer)
    roles = np.full(len(sites), "data", object)
    for qubit in code.schedule.check_qubits:
        roles[qubit.site] = qubit.basis if qubit.site in hops else "helper"
    for role, (marker, size) in _MARKERS.items():
        style = {"facecolors": _PALE[role], "edgecolors": COLOURS[role], "label": role}
        if role in roles:
            canvas.marks(positions[roles == role], marker, size, 0.02, **style)
    for basis, check in samples.items():
        walked = [hop for hop in hops[check] if layer is None or hop.layer <= layer]
        _draw_walk(canvas, basis, walked, sites)
        if layer:
            ring = {"facecolors": "none", "edgecolors": COLOURS[basis], "label": f"{basis} reads"}
            read = [hop.partner for hop in walked if roles[hop.partner] == "data"]
            canvas.marks(positions[read], "o", _RINGS[basis], 0.04, **ring)
        marker, size = _MARKERS[basis]
        canvas.marks(
            positions[[check]], marker, 1.35 * size, 0.03, c=COLOURS[basis], edgecolors="white", zorder=6
        )
    _add_legend(figure, code, rings=layer is not None)
    return figure


class _Canvas:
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


def _curves(starts: Points, vectors: Points) -> Points:
    """A curve for each coupler, bowed if a straight one would run over other sites."""
    t = np.linspace(0, 1, _SAMPLES)[:, None]
    lengths = np.linalg.norm(vectors, axis=1)
    # Both directions of a coupler bow to the same side, so that a walk lies on it.
    side = np.sign(np.where(vectors[:, 0], vectors[:, 0], vectors[:, 1]))
    bow = np.where(np.gcd.reduce(vectors.astype(int), axis=1) > 1, 0.4 * side / lengths, 0)
    normals = vectors[:, ::-1] * [-1, 1] * bow[:, None]
    return np.asarray(starts[:, None] + t * vectors[:, None] + 4 * t * (1 - t) * normals[:, None])


def _draw_couplers(canvas: _Canvas, code: Code, sites: Points, layer: int | None) -> None:
    couplers = code.schedule.couplers
    vectors = np.array(list(couplers.values()), float)
    curves = _curves(sites[[a for a, _ in couplers]], vectors)
    local = np.abs(vectors).sum(axis=1) == 1
    canvas.lines(curves[local], 0.04, colors=_LOCAL, zorder=1.1, label="local")
    canvas.lines(curves[~local], 0.028, colors=_NON_LOCAL, zorder=1, label="non-local")
    if layer:
        gates = code.schedule.rounds[0].layers[layer - 1]
        active = _curves(sites[[gate.control for gate in gates]], np.array([g.vector for g in gates], float))
        canvas.lines(active, 0.035, colors=_ACTIVE, zorder=2, label="active")


def _draw_walk(canvas: _Canvas, basis: Basis, hops: list[Hop], sites: Points) -> None:
    if not hops:
        return
    colour, cell = COLOURS[basis], canvas.cell
    vectors = np.array([hop.vector for hop in hops], float)
    curves = _curves(sites[[hop.site for hop in hops]], vectors)
    canvas.lines(curves, 0.17, colors="white", zorder=2.5)
    canvas.lines(curves, 0.085, colors=colour, zorder=3, label=f"{basis} walk")

    ahead = curves[:, -1] - curves[:, -2]
    ahead /= np.linalg.norm(ahead, axis=1, keepdims=True)
    across, ends = ahead[:, ::-1] * [-1, 1], curves[:, -1] + cell.shift(curves[:, -1])
    heads = [ends - 0.17 * ahead, ends - 0.43 * ahead + 0.13 * across, ends - 0.43 * ahead - 0.13 * across]
    canvas.axes.add_collection(PolyCollection(list(np.stack(heads, 1)), color=colour, linewidth=0, zorder=5))
    if (size := 0.24 * canvas.unit) >= 3:
        # A label goes outside a bow, or to the left of an arrow.
        # The middle of a long arrow passes close to a site, so its label comes earlier.
        halfway = curves[:, _SAMPLES // 2]
        bows = halfway - (curves[:, 0] + curves[:, -1]) / 2
        early = np.where(np.abs(vectors).sum(axis=1, keepdims=True) > 1, 0.4, 0.06) * ahead
        bowed = np.abs(bows).sum(axis=1, keepdims=True) > 0.1
        middles = halfway + np.where(bowed, 0.7 * bows, 0.25 * across - early)
        backing = {"boxstyle": "circle,pad=0.08", "facecolor": "white", "linewidth": 0, "alpha": 0.85}
        for hop, (x, y) in zip(hops, middles + cell.shift(middles), strict=True):
            style: dict[str, Any] = {"color": colour, "fontsize": size, "weight": "bold", "bbox": backing}
            canvas.axes.text(x, y, str(hop.layer), ha="center", va="center_baseline", zorder=7, **style)


def _page(code: Code, cell: Cell, layer: int | None) -> tuple[Figure, _Canvas]:
    low, high = cell.outline.min(axis=0) - 0.3, cell.outline.max(axis=0) + 0.3
    spacing = min(_MAX_SPACING, *(_MAX_SIZE / (high - low)))
    width, height = (high - low) * spacing
    route = textwrap.wrap(str(code), 95, max_lines=4, placeholder=" …")
    page = max(width + 2 * _MARGIN, _MIN_WIDTH), height + _LEGEND + _TITLE + _ROUTE_LINE * len(route)
    figure = Figure(figsize=page, dpi=130, facecolor="white")
    axes = figure.add_axes(((1 - width / page[0]) / 2, _LEGEND / page[1], width / page[0], height / page[1]))
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    axes.set_axis_off()

    entry = catalogue_entry(str(code))
    title = f"[[{code.n},{code.k},{entry.d}]]" if entry and entry.d else f"[[{code.n},{code.k}]]"
    if layer is not None:
        title += f" after {layer} of {code.depth} layers"
    style: dict[str, Any] = {"ha": "center", "va": "top", "parse_math": False}
    figure.text(0.5, 1 - 0.15 / page[1], title, fontsize=14, weight="bold", color=INK, **style)
    figure.text(0.5, 1 - 0.45 / page[1], "\n".join(route), fontsize=9.5, color=COLOURS["data"], **style)
    return figure, _Canvas(axes, cell, 72 * spacing)


def _add_legend(figure: Figure, code: Code, *, rings: bool) -> None:
    def mark(role: str, label: str) -> Line2D:
        marker, size = _MARKERS[role]
        return Line2D(
            [], [], ls="", marker=marker, ms=24 * size, mfc=_PALE[role], mec=COLOURS[role], label=label
        )

    handles = [mark("data", "data"), mark("x", "X check"), mark("z", "Z check")]
    if code.helpers:
        handles.append(mark("helper", "helper"))
    handles.append(Line2D([], [], color=_LOCAL, linewidth=2, label="coupler"))
    if code.long_vectors:
        handles.append(Line2D([], [], color=_NON_LOCAL, linewidth=2, label="long coupler"))
    handles.append(Line2D([], [], color=INK, linewidth=3, marker=">", label="gates in order"))
    if rings:
        handles.append(
            Line2D([], [], ls="", marker="o", ms=11, mfc="none", mec=INK, mew=1.5, label="data read")
        )
    spacing = {"handlelength": 1.4, "handletextpad": 0.4, "columnspacing": 1.2}
    figure.legend(handles=handles, loc="lower center", ncols=8, frameon=False, fontsize=9, **spacing)
