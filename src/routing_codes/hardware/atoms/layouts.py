"""Ways to put a code's data atoms on a grid of gate sites.

The torus's 2×2 cells form an abelian group, and each cell holds two data qubits, its two *sides*.
Any two generators of the group can serve as the grid's axes, and one side may be slid against the
other. Between two layers, all checks of a kind then shift by the same number of cells.
"""

from dataclasses import dataclass
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from routing_codes.codes import Code, Torus, Vector
from routing_codes.hardware.atoms.conflicts import Points, site_indices
from routing_codes.hardware.atoms.estimates import Shape, Times, flat_time, folded_time
from routing_codes.hardware.atoms.settings import AtomSettings
from routing_codes.hardware.atoms.visits import Visits

_GENERATORS = 40
_SLID_BASES = 40
_FOLDS = ((False, False), (True, False), (False, True), (True, True))
_FLAT_LAYOUTS, _FOLDED_LAYOUTS = 8, 2


@dataclass(frozen=True)
class Layout:
    """The sites of the data atoms, shape (n, 2), and of the check atoms, shape (frames, checks, 2)."""

    data: Points
    frames: Points
    shape: Shape | None = None
    """The torus that the sites lie on, or None for a planar code."""
    folds: tuple[bool, bool] = (False, False)

    @property
    def axis(self) -> int:
        """The axis along which check atoms park, and change their place within a site."""
        return int(self.shape.axis) if self.shape else 0

    def fold(self, sites: Points) -> Points:
        """Where sites lie once the cells of a folded axis stand in the order 0, last, 1, last − 1, …"""
        if not self.shape:
            return sites
        cells, sides = np.divmod(sites, self.shape.pitch)
        counts = np.array([self.shape.columns, self.shape.rows])
        folded = np.where(2 * cells < counts, 2 * cells, 2 * (counts - cells) - 1)
        return np.where(self.folds, folded * self.shape.pitch + sides, sites)

    def __str__(self) -> str:
        sites = self.fold(self.data)
        width, height = np.ptp(sites, axis=0) + 1
        notes = [f"{width}x{height} sites"]
        if self.shape and self.shape.twist:
            notes.append("twisted")
        if any(self.folds):
            notes.append("folded along " + " and ".join(np.array(["x", "y"])[list(self.folds)]))
        return ", ".join(notes)


class _Basis(NamedTuple):
    shape: Shape
    cells: Points
    """The (column, row) of each cell, at the site index of the cell's corner."""


def candidate_layouts(code: Code, tour: Visits, settings: AtomSettings) -> list[Layout]:
    """The layouts that a quick estimate finds most promising, flat and folded.

    The last one keeps the code's own axes.
    """
    data = np.array(code.schedule.sites)[tour.data]
    if not (torus := code.torus):
        return [_planar_layout(data, tour)]
    # One X check and one Z check stand for all. Both arrays start with the axes (frames, 2).
    calls = tour.points[:, [np.argmax(tour.kinds == 0), np.argmax(tour.kinds == 1)]]
    hops, turns = np.diff(calls - calls % 2, axis=0), np.diff(calls[..., 0] % 2, axis=0)
    crossings = (hops * turns[..., None])[turns != 0]
    bases = _bases(torus, _generators(torus, hops[turns == 0], crossings))
    every_slide = np.array(torus.sites).reshape(torus.height, torus.width, 2)[::2, ::2].reshape(-1, 2)
    cancelling_slides = np.unique(np.vstack([-crossings, [0, 0]]), axis=0)[:8]

    def times(chosen: list[_Basis], slides: Points, folds: tuple[bool, bool]) -> Times:
        """Estimates of shape (bases, slides)."""
        moves = site_indices(torus, hops + slides[:, None, None] * turns[..., None])
        shifts = np.array([basis.cells[moves] for basis in chosen])
        shape = Shape(*np.array([basis.shape for basis in chosen]).T[..., None, None])
        if any(folds):
            return np.asarray(folded_time(shifts, turns, shape, folds, settings).sum(axis=-1))
        return np.asarray(flat_time(shifts, turns, shape, settings).sum(axis=-1))

    def layout(basis: _Basis, slide: Points, folds: tuple[bool, bool]) -> Layout:
        sites, frames = (_place(torus, basis, slide, points) for points in (data, tour.points))
        return Layout(sites, frames, basis.shape, folds)

    layouts = []
    for folds in _FOLDS:
        # A fold would scatter the rows that a twist shifts.
        if not (usable := [basis for basis in bases if not (any(folds) and basis.shape.twist)]):
            continue
        rough = times(usable, cancelling_slides, folds).min(axis=1)
        usable = [usable[i] for i in np.argsort(rough.round(6), kind="stable")[:_SLID_BASES]]
        # Equal estimates nearly always belong to mirror images, of which one is enough.
        _, firsts = np.unique(times(usable, every_slide, folds).round(6), return_index=True)
        for index in firsts[: _FOLDED_LAYOUTS if any(folds) else _FLAT_LAYOUTS]:
            basis, slide = usable[index // len(every_slide)], every_slide[index % len(every_slide)]
            layouts.append(layout(basis, slide, folds))
    return [*layouts, layout(bases[0], every_slide[0], _FOLDS[0])]


def _planar_layout(data: Points, tour: Visits) -> Layout:
    if np.ptp(data.sum(axis=1) % 2):
        return Layout(data, tour.points)
    # The data qubits fill one colour of a chessboard, which is a square grid when turned by 45°.
    turn = np.array([[1, 1], [-1, 1]])
    return Layout((data - data[0]) @ turn // 2, (tour.points - data[0]) @ turn // 2)


def _place(torus: Torus, basis: _Basis, slide: Points, points: Points) -> Points:
    sides = points[..., :1] % 2
    cells = basis.cells[site_indices(torus, points - points % 2 + sides * slide)]
    sites: Points = cells * basis.shape.pitch + sides * (basis.shape.pitch - 1)
    return sites


def _generators(torus: Torus, hops: Points, crossings: Points) -> list[Vector]:
    """Elements worth trying as axes: those along which checks travel, and then short ones.

    Sliding a side changes every hop from one side to the other alike, so only their differences count.
    """
    differences = [a - b for a, b in combinations(np.unique(crossings, axis=0), 2)]
    short = sorted(product(range(-8, 9, 2), repeat=2), key=lambda v: abs(v[0]) + abs(v[1]))
    elements = (
        min(torus.wrap((int(x), int(y))), torus.wrap((-int(x), -int(y))))
        for x, y in [(2, 0), (0, 2), *hops, *differences, *short]
    )
    return list(dict.fromkeys(elements))[:_GENERATORS]


def _bases(torus: Torus, generators: list[Vector]) -> list[_Basis]:
    size = torus.size // 4
    counter = np.arange(size + 1)[:, None]
    bases = []
    for first in generators:
        multiples = site_indices(torus, counter * first)
        columns = int(np.argmax(multiples[1:] == 0)) + 1
        rows = size // columns
        grid = np.mgrid[:columns, :rows].reshape(2, -1).T
        for second in generators if rows > 1 else [(0, 0)]:
            cells = np.full((torus.size, 2), -1)
            cells[site_indices(torus, grid @ np.array([first, second]))] = grid
            if np.count_nonzero(cells[:, 0] >= 0) == size:
                twist = int(cells[torus.index((rows * second[0], rows * second[1])), 0])
                twist = min(twist, twist - columns, key=abs)
                bases += [_Basis(Shape(columns, rows, twist, axis), cells) for axis in (0, 1)]
    return bases
