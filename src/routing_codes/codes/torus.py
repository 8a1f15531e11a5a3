"""The lattice that qubits sit on."""

import operator
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from routing_codes.codes.css import MAX_QUBITS
from routing_codes.errors import InputError

Vector = tuple[int, int]


def length_squared(vector: Vector) -> int:
    return vector[0] ** 2 + vector[1] ** 2


def dot(a: Vector, b: Vector) -> int:
    return a[0] * b[0] + a[1] * b[1]


def unsigned(vector: Vector) -> Vector:
    """The one of ±vector that points right, or else up: a coupler has no direction."""
    return max(vector, (-vector[0], -vector[1]))


def format_vectors(vectors: Iterable[Vector], separator: str = " ") -> str:
    return separator.join(f"({x},{y})" for x, y in vectors)


@dataclass(frozen=True)
class Torus:
    """The plane's integer points, modulo the periods (width, 0) and (twist, height).

    All three are even, so that a site keeps its role when it wraps. Site (x, y) has index ``y * width + x``.

    Args:
        width, height: The sites in a row and in a column, 2 or more. Their product is at most 50,000.
        twist: How far a row is shifted when it wraps from the top to the bottom, in sites.

    >>> Torus(40, 4, twist=34).wrap((0, 4))
    (6, 0)
    """

    width: int
    height: int
    twist: int = 0

    def __post_init__(self) -> None:
        for name in ("width", "height", "twist"):
            try:
                value = operator.index(getattr(self, name))
            except TypeError:
                raise InputError(f"the torus {name} must be a whole number") from None
            if value % 2:
                raise InputError(f"the torus {name} must be even, but {value} is odd")
            object.__setattr__(self, name, value)
        if min(self.width, self.height) < 2:
            raise InputError(f"the torus must be at least 2x2, not {self.width}x{self.height}")
        if self.size > 2 * MAX_QUBITS:
            raise InputError(
                f"the torus {self} holds {self.size // 2:,} data qubits; the limit is {MAX_QUBITS:,}"
            )
        object.__setattr__(self, "twist", self.twist % self.width)

    def __str__(self) -> str:
        return f"{self.width}x{self.height}" + (f"+{self.twist}" if self.twist else "")

    @property
    def size(self) -> int:
        """The number of sites."""
        return self.width * self.height

    @cached_property
    def sites(self) -> tuple[Vector, ...]:
        """Every site, in the order of their indices."""
        return tuple((x, y) for y in range(self.height) for x in range(self.width))

    def wrap(self, point: Vector) -> Vector:
        """The site that a point of the plane falls on.

        Args:
            point: Any two whole numbers (x, y).
        """
        turns, y = divmod(point[1], self.height)
        return (point[0] - turns * self.twist) % self.width, y

    def index(self, point: Vector) -> int:
        """The index of the site that a point of the plane falls on.

        Args:
            point: Any two whole numbers (x, y).
        """
        x, y = self.wrap(point)
        return y * self.width + x

    def shifted(self, vector: Vector) -> list[int]:
        """For each site, the index of the one ``vector`` beyond it.

        Args:
            vector: The step (x, y), in sites.
        """
        indices: list[int] = []
        for y in range(self.height):
            first = self.index((vector[0], y + vector[1]))
            row = first - first % self.width
            indices += [*range(first, row + self.width), *range(row, first)]
        return indices

    @cached_property
    def reduced_periods(self) -> tuple[Vector, Vector]:
        """The two shortest periods that generate all others, shorter first (Lagrange reduction).

        >>> Torus(90, 2, twist=20).reduced_periods
        ((10, -8), (10, 10))
        """
        a, b = (self.width, 0), (self.twist, self.height)
        while True:
            a, b = sorted((a, b), key=length_squared)
            multiple = round(dot(a, b) / length_squared(a))
            if multiple == 0:
                return unsigned(a), unsigned(b)
            b = (b[0] - multiple * a[0], b[1] - multiple * a[1])
