"""What the hardware allows, and so which routes and tori a search covers."""

from dataclasses import dataclass
from itertools import product
from typing import Literal, get_args

from routing_codes.codes import Vector
from routing_codes.codes.routing import as_vectors
from routing_codes.codes.torus import length_squared
from routing_codes.errors import InputError, require_known, require_range
from routing_codes.minweight.periodic import MAX_QUBITS

RouteSymmetry = Literal["reversed", "identical", "both", "free"]
Ranking = Literal["circuit", "code", "rate"]

MAX_WEIGHT = 16
MAX_LENGTH = 16
MAX_LONG_VECTORS = 3
MAX_PLANAR_DISTANCE = 25

_PAPER_BOX = (6, 3)


@dataclass(frozen=True, kw_only=True)
class SearchLimits:
    """A space of routing codes. A step of a route is (1,0), (0,1) or a long vector.

    Args:
        weight: The steps in a route, from 1 to 16.
        min_n, max_n: The fewest and the most data qubits, up to 1,024.
        min_k, min_distance: The fewest logical qubits, and the least distance of the kind in ``rank_by``.
        max_degree: The most couplers at one site. By default there is no limit.
        max_length: The longest step, from 1 to 16 lattice spacings. With neither this nor ``vectors``, the
            steps are the paper's: (a,b) with a ≤ 6 and b ≤ 3, and shorter than (6,3).
        vectors: The only long vectors to use. In each, x + y is odd.
        long_vectors: The most different long ones in a route, up to 3. A vector's negative is the same.
        signed: Whether to allow negative coordinates, or the negatives of ``vectors``.
        twisted: Whether to try twisted tori too.
        symmetry: Whether w is v ``"reversed"``, ``"identical"`` to v, ``"both"`` at once, or ``"free"``.
        rank_by: The ``"circuit"`` distance or the ``"code"`` distance. With ``"rate"`` the simulated error
            rate takes the place of the circuit distance on the frontier.
        disconnected: Whether to admit codes that are several smaller codes side by side.
        planar: Whether to find patches of the plane instead of tori, of circuit distance ``min_distance``.
    """

    weight: int
    max_n: int = MAX_QUBITS
    min_n: int = 2
    min_k: int = 1
    min_distance: int = 3
    max_degree: int | None = None
    max_length: float | None = None
    vectors: tuple[Vector, ...] | None = None
    long_vectors: int = 1
    signed: bool = False
    twisted: bool = False
    symmetry: RouteSymmetry = "reversed"
    rank_by: Ranking = "circuit"
    disconnected: bool = False
    planar: bool = False

    def __post_init__(self) -> None:
        for name, low, high in (
            ("weight", 1, MAX_WEIGHT),
            ("max_n", 2, MAX_QUBITS),
            ("min_n", 0, MAX_QUBITS),
            ("min_k", 1, MAX_QUBITS),
            ("min_distance", 1, MAX_PLANAR_DISTANCE if self.planar else 100),
            ("max_degree", 1, 2 * MAX_WEIGHT),
            ("max_length", 1, MAX_LENGTH),
            ("long_vectors", 0, MAX_LONG_VECTORS),
        ):
            if (value := getattr(self, name)) is not None:
                require_range(name, value, low, high, whole=False)
        require_known("symmetry", self.symmetry, get_args(RouteSymmetry))
        require_known("ranking", self.rank_by, get_args(Ranking))
        for wanted, what in (
            (self.twisted, "a twisted torus"),
            (self.disconnected, "disconnected codes"),
            (self.rank_by == "code", "ranking by the code distance"),
            (self.symmetry in ("identical", "free"), "any w but v reversed"),
        ):
            if self.planar and wanted:
                raise InputError(f"contradictory limits: a planar search does not allow {what}")
        if self.min_n + self.min_n % 2 > self.max_n:
            raise InputError(
                f"contradictory limits: no even n lies from min_n = {self.min_n} to max_n = {self.max_n}"
            )
        # The quantum Singleton bound.
        if (least_n := self.min_k + 2 * (self.min_distance - 1)) > self.max_n:
            raise InputError(
                f"contradictory limits: min_k = {self.min_k} and min_distance = {self.min_distance} "
                f"need n ≥ {least_n}, but max_n = {self.max_n}"
            )
        if self.vectors is not None:
            object.__setattr__(self, "vectors", tuple(sorted(set(as_vectors(self.vectors, "vectors")))))
        for vector in self.vectors or ():
            if sum(vector) % 2 == 0:
                raise InputError(
                    f"check qubits would collide on {vector}: a step needs an odd coordinate sum"
                )
            if self.max_length and length_squared(vector) > self.max_length**2:
                raise InputError(
                    f"contradictory limits: {vector} is longer than max_length = {self.max_length}"
                )

    @property
    def by_circuit(self) -> bool:
        """Whether the distance that counts is the circuit's."""
        return self.rank_by != "code"

    @property
    def steps(self) -> tuple[Vector, ...]:
        """Every vector that a route may use."""
        if self.vectors is not None:
            steps = {(1, 0), (0, 1), *self.vectors}
            return tuple(sorted(steps | {(-x, -y) for x, y in steps if self.signed}))
        box = (int(self.max_length),) * 2 if self.max_length else _PAPER_BOX
        longest = self.max_length**2 if self.max_length else length_squared(_PAPER_BOX) - 1
        points = product(*(range(-side if self.signed else 0, side + 1) for side in box))
        return tuple((x, y) for x, y in points if (x + y) % 2 and x * x + y * y <= longest)
