"""A diagram of a line of blocks: each block's sites, its unit as two graphs, the bridges and the factory."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyBboxPatch

from routing_codes.codes import code_name
from routing_codes.errors import require_range
from routing_codes.logical.unit import Unit, UnitMeasurement, UnitSource, load_unit
from routing_codes.logical.unit.merge import Merge, Qubit
from routing_codes.pictures.canvas import COLOURS, INK
from routing_codes.pictures.surgery import FAINT, NEW_QUBITS
from routing_codes.pictures.walks import Cell, Points

MAX_BLOCKS = 12
_LINES = {"A": "#59636e", "B": "#59636e", "patch": "#59636e", "link": "#8250df", "bridge": "#e69f00"}
_MARKERS = {"A": "o", "B": "s"}
# Lengths are in spacings of a graph's vertices. The top of a block is at height 0.
_HEIGHTS = {"A": 5.6, "B": 3.0, "patch": 3.0}
_GAP, _MOST_INCHES, _INCHES_A_SPACING = 3.0, 22, 0.24


def draw_line(unit: UnitSource, blocks: int = 3) -> Figure:
    """A line of blocks with their units and bridges, and the factory's patch after the last.

    Args:
        unit: As for :func:`load_unit`.
        blocks: From 1 to 12.
    """
    unit, blocks = load_unit(unit), require_range("blocks", blocks, 1, MAX_BLOCKS)
    merges = [(block, unit._merge("ports:YY")) for block in range(blocks)]
    merges += [(block, unit._merge("bridge:XX")) for block in range(blocks - 1)]
    own = len(unit.code.schedule.sites) + unit.qubits
    total = blocks * own + (blocks - 1) * unit.bridge_qubits + unit.factory_bridge_qubits
    title = (
        f"{blocks} block{'s' * (blocks > 1)} of {code_name(unit.code):.70}: "
        f"{blocks * (unit.code.k - 1)} logical qubits on {total:,} qubits, and a factory"
    )
    return _draw(unit, blocks, [*merges, (blocks - 1, unit._merge("factory:Z"))], title)


def draw_measurement(measurement: UnitMeasurement) -> Figure:
    """Only the graphs and ports that it uses."""
    unit, name = measurement.unit, measurement.name
    lower, upper = unit.distances[name]
    title = (
        f"{name} on {code_name(unit.code):.70}: circuit distance {lower}{f' to {upper}' * (lower < upper)}"
    )
    return _draw(unit, 1 + name.startswith("bridge"), [(0, unit._merge(name))], title)


def _draw(unit: Unit, blocks: int, merges: Sequence[tuple[int, Merge]], title: str) -> Figure:
    width = max(len(graph.vertices) for graph in unit.graphs) - 1
    cell = Cell.of(unit.code).sites
    cell = (cell - [cell[:, 0].min(), cell[:, 1].max()]) * (spacing := width / np.ptp(cell, axis=0).max())
    cell[:, 0] += (width - cell[:, 0].max()) / 2
    has_patch = merges[-1][1].attached[-1].part == "patch"
    bottom = min(cell[:, 1].min(), -has_patch * width / 2) - 2.4
    size = np.array([(blocks + has_patch) * (width + _GAP), _HEIGHTS["A"] + 4 - bottom])
    inches = min(_INCHES_A_SPACING, _MOST_INCHES / size[0])
    figure = Figure(figsize=(max(size[0] * inches, 9), size[1] * inches + 1.2), dpi=130, layout="constrained")
    axes = figure.subplots()
    axes.set(xlim=(-_GAP / 2, size[0] - _GAP / 2), ylim=(bottom, bottom + size[1]), aspect="equal")
    axes.set_axis_off()

    def marks(points: Points, marker: str, side: float, **style: Any) -> None:
        axes.scatter(
            points[:, 0], points[:, 1], s=(72 * inches * side) ** 2, marker=marker, linewidths=0, **style
        )

    def place(first: int, vertex: Qubit) -> Points:
        return np.array([(first + vertex.block) * (width + _GAP) + vertex.number, _HEIGHTS[vertex.part]])

    for block in range(blocks):
        sites = cell + np.array([block * (width + _GAP), 0])
        marks(sites, "o", 0.4 * spacing, c=FAINT)
        _box(axes, sites, f"block: {len(cell)} qubits\nunit: {unit.qubits}")
    drawn = set[tuple[int, Qubit]]()
    for first, merge in merges:
        for each in merge.attached:
            left = (first + each.block) * (width + _GAP)
            axes.text(left - 0.6, _HEIGHTS[each.part], each.part[:1].strip("p"), ha="right", va="center")
            dot = 0.7 if each.part == "A" else 0.85  # On the two shared sites, A shows on top of B.
            for port in each.ports if each.part in _MARKERS else ():
                data = [unit.code.schedule.data_sites[qubit] for qubit in each.graph.qubits[port]]
                marks(
                    cell[data] + [left, 0],
                    _MARKERS[each.part],
                    dot * spacing,
                    c=COLOURS[port],
                    zorder=4 - dot,
                )
        points = np.array([place(first, vertex) for vertex in merge.vertices])
        marks(points, NEW_QUBITS["vertex"][0], 0.55, c=NEW_QUBITS["vertex"][1], zorder=4)
        pairs = list(merge.edges.values())
        for i, (edge, (a, b)) in enumerate(merge.edges.items()):
            if (key := (first + edge.block, edge._replace(block=0))) not in drawn:
                drawn.add(key)
                _draw_edge(axes, edge.part, a.part, place(first, a), place(first, b), pairs[:i].count([a, b]))
        if merge.bell_pair:
            axes.plot(*np.array([place(first, q) for q in merge.bell_pair]).T, c=_LINES["link"], ls=":", lw=2)
    if has_patch:
        side = np.arange(unit.width) / 2
        patch = np.array(
            [(blocks * (width + _GAP) + (unit.width - 1) / 4 + x, -y) for x in side for y in side]
        )
        marks(patch, "o", 0.22, c=FAINT)
        marks(patch[:: unit.width], "o", 0.36, c=COLOURS["z"])
        _box(axes, patch, f"factory: a T state in a\nsurface code of distance {unit.width}")
    figure.suptitle(title, color=INK, parse_math=False)
    figure.legend(handles=_legend(), loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    return figure


def _draw_edge(axes: Axes, part: str, graph: str, start: Points, end: Points, parallel: int) -> None:
    """Edges bow away from the link, but for those of the paths. A factory's bridge bows like graph B's."""
    t, span = np.linspace(0, 1, 25)[:, None], abs(end[0] - start[0])
    rise = 3.4 if part == "bridge" else 0.6 * max(span - 1, 0) ** 0.45 + 0.35 * parallel
    rise *= 1 if graph == "A" else -0.6 if part == "bridge" else -1
    curve = start + t * (end - start) + 4 * t * (1 - t) * [0, rise]
    axes.plot(*curve.T, c=_LINES[part], lw=0.8, zorder=1 if part == "bridge" else 2)


def _box(axes: Axes, points: Points, label: str) -> None:
    low, span = points.min(axis=0), np.ptp(points, axis=0)
    style: dict[str, Any] = {"facecolor": "#fafbfc", "edgecolor": "#8c959f"}
    axes.add_patch(
        FancyBboxPatch(tuple(low), span[0], span[1], "round,pad=0.45", linewidth=0.8, zorder=0, **style)
    )
    axes.text(low[0] + span[0] / 2, low[1] - 0.7, label, ha="center", va="top", fontsize=9, color=INK)


def _legend() -> list[Line2D]:
    ports = (
        Line2D(
            [], [], ls="", marker=marker, color=COLOURS[port], label=f"{port.upper()} port of graph {part}"
        )
        for part, marker in _MARKERS.items()
        for port in "xz"
    )
    marker, colour = NEW_QUBITS["vertex"]
    return [
        *ports,
        Line2D([], [], ls="", marker=marker, color=colour, label="vertex check"),
        Line2D([], [], color=_LINES["A"], label="edge of a graph"),
        Line2D([], [], color=_LINES["link"], label="edge from A to B; dotted: Bell pair"),
        Line2D([], [], color=_LINES["bridge"], label="edge of a bridge"),
    ]
