"""A finite patch of a route's checks on the plane.

Cell (i, j) has its X check on the site (2i + 1, 2j) and its Z check on (2i, 2j + 1). A data qubit is
named by its home, the site on which it starts on the endless plane.
"""

import operator
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from math import gcd

from routing_codes.algebra.gf2 import odd_support
from routing_codes.codes.css import MAX_CHECKS, Basis, CssCode
from routing_codes.codes.torus import Vector, dot
from routing_codes.codes.walk import Walk
from routing_codes.errors import InputError

MAX_NORMAL = 64
MAX_WIDTH = 10_000


@dataclass(frozen=True)
class Strip:
    """The cells c with 0 ≤ normal · c < width."""

    normal: Vector
    width: int

    def __post_init__(self) -> None:
        try:
            x, y, width = map(operator.index, (*self.normal, self.width))
        except (TypeError, ValueError):
            raise InputError("a strip is a normal of two whole numbers, and a whole width") from None
        if max(abs(x), abs(y)) > MAX_NORMAL:
            raise InputError(f"a strip's normal is past the limit of ±{MAX_NORMAL}")
        if gcd(x, y) != 1:
            raise InputError(f"a strip's normal must be two numbers with no common factor, not ({x},{y})")
        if not 1 <= width <= MAX_WIDTH:
            raise InputError(f"a strip's width has the limits 1 and {MAX_WIDTH:,}, not {width}")
        object.__setattr__(self, "normal", (x, y))
        object.__setattr__(self, "width", width)

    def __str__(self) -> str:
        return f"({self.normal[0]},{self.normal[1]})x{self.width}"

    def lines_outside(self, cell: Vector) -> int:
        """How many lines the strip would have to grow by to hold the cell."""
        line = dot(self.normal, cell)
        return max(0, -line, line - self.width + 1)


@dataclass(frozen=True)
class Patch:
    """The checks and the data qubits that are kept, each kind in the order of rows."""

    route: Walk
    x_cells: tuple[Vector, ...]
    z_cells: tuple[Vector, ...]
    data_homes: tuple[Vector, ...]

    def cells(self, basis: Basis) -> tuple[Vector, ...]:
        return self.x_cells if basis == "x" else self.z_cells

    @cached_property
    def css(self) -> CssCode:
        number = {home: qubit for qubit, home in enumerate(self.data_homes)}
        x_checks, z_checks = (
            tuple(odd_support(number[home] for home in met(visits, cell) if home in number) for cell in cells)
            for visits, cells in zip(self.route, (self.x_cells, self.z_cells), strict=True)
        )
        return CssCode(len(number), x_checks, z_checks)


def met(visits: Iterable[Vector], cell: Vector) -> list[Vector]:
    """The homes of the data qubits that a cell's check meets, given those of cell (0, 0)."""
    i, j = cell
    return [(2 * i + x, 2 * j + y) for x, y in visits]


def by_rows(points: Iterable[Vector]) -> tuple[Vector, ...]:
    return tuple(sorted(points, key=operator.itemgetter(1, 0)))


def cut_patch(route: Walk, x_cells: Iterable[Vector], z_cells: Iterable[Vector]) -> Patch:
    """Keep the data qubits that checks of both types meet, and the checks that meet any of those.

    An X check and a Z check lose no qubit that they share. So they commute, and their gates are in a
    valid order, exactly as on the endless plane.
    """
    x_met = {cell: met(route.x_visits, cell) for cell in x_cells}
    z_met = {cell: met(route.z_visits, cell) for cell in z_cells}
    data = set[Vector]().union(*x_met.values()) & set[Vector]().union(*z_met.values())
    if not data:
        raise InputError("the patch is empty: no data qubit is met by both an X check and a Z check")
    x_kept, z_kept = (
        by_rows(cell for cell, homes in checks.items() if not data.isdisjoint(homes))
        for checks in (x_met, z_met)
    )
    return Patch(route, x_kept, z_kept, by_rows(data))


def strip_cells(route: Walk, strips: tuple[Strip, Strip], margin: int = 0) -> tuple[set[Vector], set[Vector]]:
    """The cells of the X strip and of the Z strip near their crossing.

    They include every check that shares a qubit with the other strip, or would if that had ``margin``
    more lines on each side.
    """
    (a, b), (x_visits, z_visits) = strips, route
    if a.normal[0] * b.normal[1] == a.normal[1] * b.normal[0]:
        raise InputError(f"the strips {a} and {b} are parallel, but they must cross")

    def near(own: Strip, visits: Iterable[Vector], other: Strip, others: Iterable[Vector]) -> set[Vector]:
        # Cells that share a qubit differ by half the difference of two visits.
        mine, theirs = ([dot(other.normal, home) for home in homes] for homes in (visits, others))
        low, high = (min(theirs) - max(mine)) // 2, (max(theirs) - min(mine)) // 2
        return set(_crossing(own, other.normal, low - margin, other.width - 1 + high + margin))

    return near(a, x_visits, b, z_visits), near(b, z_visits, a, x_visits)


def _crossing(strip: Strip, normal: Vector, low: int, high: int) -> Iterator[Vector]:
    """The strip's cells c with low ≤ normal · c ≤ high."""
    (px, py), (qx, qy) = line_basis(strip.normal)
    if dot(normal, (qx, qy)) < 0:
        qx, qy = -qx, -qy
    across, along = dot(normal, (px, py)), dot(normal, (qx, qy))
    if (count := strip.width * (high - low + 1) // along) > MAX_CHECKS:
        raise InputError(f"the strip {strip} holds about {count:,} checks; the limit is {MAX_CHECKS:,}")
    for line in range(strip.width):
        for m in range(-((line * across - low) // along), (high - line * across) // along + 1):
            yield line * px + m * qx, line * py + m * qy


def line_basis(normal: Vector) -> tuple[Vector, Vector]:
    """A basis p, q of the cells, with normal · p = 1 and normal · q = 0."""
    x, y = normal
    if y == 0:
        return (x, 0), (0, x)
    i = pow(x, -1, abs(y))
    return (i, (1 - i * x) // y), (-y, x)
