"""Rotated surface codes, the baseline of simple hardware."""

from dataclasses import dataclass
from functools import cached_property
from math import isqrt

from routing_codes.codes.code import Code
from routing_codes.codes.css import BASES, MAX_QUBITS, Basis, CssCode
from routing_codes.codes.schedule import CheckQubit, Gate, Schedule, check_gate, layered_round
from routing_codes.codes.torus import Vector
from routing_codes.errors import InputError

# The order in which a check reads the corners of its square. Its last two corners, which one
# fault can hit together, lie across the logical operator of the same type.
_CORNERS: dict[Basis, tuple[Vector, ...]] = {
    "x": ((0, 0), (1, 0), (0, 1), (1, 1)),
    "z": ((0, 0), (0, 1), (1, 0), (1, 1)),
}


@dataclass(frozen=True)
class SurfaceCode(Code):
    """The [[d², 1, d]] code on 2d² − 1 sites, for odd or even d.

    Data qubit (i, j) of the d × d patch has the number j·d + i. The patch stands on a corner, so
    that every coupler is a unit step along an axis.

    Args:
        distance: d, from 2 to 158.

    >>> code = SurfaceCode(4)
    >>> code.n, code.k, code.degree
    (16, 1, 4)
    """

    distance: int
    torus = None
    family = "surface"

    def __post_init__(self) -> None:
        if not 2 <= self.distance <= isqrt(MAX_QUBITS):
            raise InputError(
                f"a surface code's distance has the limits 2 and {isqrt(MAX_QUBITS)}, not {self.distance}"
            )

    def __str__(self) -> str:
        return f"surface-{self.distance}"

    @property
    def known_circuit_distance(self) -> tuple[int, int]:
        return self.distance, self.distance

    @cached_property
    def css(self) -> CssCode:
        x_checks, z_checks = (
            tuple(tuple(self._corners(basis, square).values()) for square in self._squares(basis))
            for basis in BASES
        )
        return CssCode(self.distance**2, x_checks, z_checks)

    @cached_property
    def schedule(self) -> Schedule:
        d = self.distance
        sites = [(i + j, j - i + d - 1) for j in range(d) for i in range(d)]
        checks = []
        layers: list[list[Gate]] = [[], [], [], []]
        for basis in BASES:
            for check, (i, j) in enumerate(self._squares(basis)):
                qubit, (x, y) = CheckQubit(len(sites), basis, check), (i + j + 1, j - i + d - 1)
                checks.append(qubit)
                sites.append((x, y))
                for turn, data in self._corners(basis, (i, j)).items():
                    vector = (sites[data][0] - x, sites[data][1] - y)
                    layers[turn].append(check_gate("CX", qubit, data, vector))
        return Schedule(tuple(sites), (layered_round(checks, layers, checks, range(d * d)),))

    def _squares(self, basis: Basis) -> list[Vector]:
        """The lowest corners of the checks: X ones overhang the top and bottom, Z ones the sides."""
        inner, overhanging = range(self.distance - 1), range(-1, self.distance)
        if basis == "x":
            return [(i, j) for j in overhanging for i in inner if (i + j) % 2 == 0]
        return [(i, j) for j in inner for i in overhanging if (i + j) % 2 == 1]

    def _corners(self, basis: Basis, square: Vector) -> dict[int, int]:
        """The data qubit that a check reads in each layer where it has one."""
        d = self.distance
        points = ((square[0] + a, square[1] + b) for a, b in _CORNERS[basis])
        return {turn: j * d + i for turn, (i, j) in enumerate(points) if 0 <= i < d and 0 <= j < d}
