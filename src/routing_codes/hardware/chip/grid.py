"""From a placement's lattice to the cells of a tier."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from routing_codes.devices.coupler_graph import Pairs
from routing_codes.hardware.chip.rules import MAX_GRID_CELLS, ChipRules, GridTooSmall

GridShape = Literal["rectangular", "square"]
GRID_SHAPES: tuple[GridShape, ...] = ("rectangular", "square")

# The router holds a coordinate in 16 bits.
_MAX_SIDE_CELLS = 32_000


@dataclass(frozen=True, eq=False)
class Grid:
    """A tier's size, the ``pitch`` of a lattice step along each axis, and the qubits' places, in cells."""

    width: int
    height: int
    pitch: tuple[float, float]
    cells: Pairs


def fit_grid(positions: Pairs, shape: GridShape, rules: ChipRules, *, whole_pitch: bool) -> Grid:
    """The grid that the positions fill, or an error that gives a size at which their pads fit."""
    grid = _spread(positions, shape, rules, whole_pitch)
    if _pads_fit(grid, rules, gap=rules.clearance_cells):
        return grid
    problem = f"a grid of {rules.grid_cells} cells is too small for {len(positions)} qubits"
    step = 10 if rules.grid_cells < 200 else 50
    for size in range((rules.grid_cells // step + 1) * step, MAX_GRID_CELLS + 1, step):
        larger = _spread(positions, shape, replace(rules, grid_cells=size), whole_pitch)
        # The advice leaves room for a trace to pass between two pads.
        if _pads_fit(larger, rules, gap=2 * rules.clearance_cells + 1):
            raise GridTooSmall(f"{problem}; raise grid_cells to {size} or more", size)
    raise GridTooSmall(f"{problem}, as is the largest; lower pad_cells, or use another placement", math.inf)


def _spread(positions: Pairs, shape: GridShape, rules: ChipRules, whole_pitch: bool) -> Grid:
    shifted = positions - positions.min(axis=0)
    spans = shifted.max(axis=0)
    size = rules.grid_cells
    if shape == "square":
        sides = np.array([size, size])
        pitch = (size - rules.margin_cells) / np.maximum(spans, 1)
    else:
        aspect = math.sqrt((spans.min() + 1) / (spans.max() + 1))
        short, long = math.ceil(size * aspect), min(math.floor(size / aspect), _MAX_SIDE_CELLS)
        sides = np.array([long, short] if spans[0] >= spans[1] else [short, long])
        pitch = np.full(2, long * (1 - rules.margin_cells / size) / spans.max())
    if whole_pitch:
        pitch = np.floor(pitch)
    cells = np.round(shifted * pitch) + (sides - pitch * spans) / 2
    return Grid(int(sides[0]), int(sides[1]), (pitch[0], pitch[1]), cells.astype(np.int32))


def _pads_fit(grid: Grid, rules: ChipRules, *, gap: int) -> bool:
    from scipy.spatial import KDTree

    radius = rules.pad_cells // 2
    if grid.cells.min() < radius or np.any(grid.cells + radius >= (grid.width, grid.height)):
        return False
    distances, _ = KDTree(grid.cells).query(grid.cells, k=[2], p=np.inf)
    return bool(np.min(distances) >= rules.pad_cells + gap)
