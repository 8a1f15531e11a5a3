"""CSS codes as algebra: checks, dimension and logical operators."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from routing_codes.algebra.components import component_labels
from routing_codes.algebra.gf2 import Span, Support, pack, transpose, unpack, vector_sum
from routing_codes.algebra.sparse import from_matrix, to_matrix
from routing_codes.errors import InputError, require_count
from routing_codes.tabular import Part, Tabular

if TYPE_CHECKING:
    import numpy as np
    from scipy.sparse import csr_matrix

Basis = Literal["x", "z"]
BASES: tuple[Basis, Basis] = ("x", "z")
OTHER: dict[Basis, Basis] = {"x": "z", "z": "x"}

MAX_QUBITS = 25_000
"""The most data qubits in a code."""
MAX_CHECKS = 2 * MAX_QUBITS
"""The most checks of each type."""


@dataclass(frozen=True)
class CssCode(Tabular):
    """A CSS code given by its checks alone, with no schedule.

    Args:
        n: The number of data qubits, from 1 to 25,000.
        x_checks, z_checks: The qubits of each check, from 0 to n − 1. X and Z checks must commute.

    >>> CssCode(4, x_checks=((0, 1, 2, 3),), z_checks=((0, 1, 2, 3),)).k
    2
    """

    n: int
    x_checks: tuple[Support, ...] = field(repr=False)
    z_checks: tuple[Support, ...] = field(repr=False)

    def __post_init__(self) -> None:
        if not 1 <= self.n <= MAX_QUBITS:
            raise InputError(f"the code has {self.n:,} qubits; the limit is 1 to {MAX_QUBITS:,}")
        for basis in BASES:
            object.__setattr__(self, f"{basis}_checks", self._tidy_checks(basis))
        # Bit sets keep this linear in the number of ones, however dense a user's matrices are.
        z_checks_on = [pack(checks) for checks in transpose(self.z_checks, self.n)]
        for index, check in enumerate(self.x_checks):
            if clashes := vector_sum(z_checks_on[qubit] for qubit in check):
                raise InputError(
                    f"X check {index} and Z check {unpack(clashes)[0]} do not commute: "
                    "they share an odd number of qubits"
                )

    def _tidy_checks(self, basis: Basis) -> tuple[Support, ...]:
        require_count("code", f"{basis.upper()} checks", len(self.checks(basis)), MAX_CHECKS)
        checks = tuple(tuple(sorted(map(int, check))) for check in self.checks(basis))
        for index, check in enumerate(checks):
            if check and (check[0] < 0 or check[-1] >= self.n):
                raise InputError(f"{basis.upper()} check {index} names a qubit outside 0 to {self.n - 1}")
            if len(set(check)) < len(check):
                raise InputError(f"{basis.upper()} check {index} names a qubit twice")
        return checks

    @classmethod
    def from_matrices(cls, hx: Any, hz: Any) -> CssCode:
        """The code of two check matrices.

        Args:
            hx, hz: A dense or sparse 0/1 matrix of shape (checks, n), for the X and for the Z checks.
        """
        (x_checks, n), (z_checks, z_columns) = from_matrix(hx, "hx"), from_matrix(hz, "hz")
        if n != z_columns:
            raise InputError(f"mismatched shapes: hx has {n} columns but hz has {z_columns}; both need n")
        return cls(n, x_checks, z_checks)

    def checks(self, basis: Basis) -> tuple[Support, ...]:
        """The checks of one type, each as its qubits.

        Args:
            basis: Their Pauli, ``"x"`` or ``"z"``.
        """
        return self.x_checks if basis == "x" else self.z_checks

    def logicals(self, basis: Basis) -> tuple[Support, ...]:
        """k logical operators, each as its qubits. The i-th X and j-th Z anticommute only if i = j.

        Args:
            basis: Their Pauli, ``"x"`` or ``"z"``.
        """
        return self._logicals[basis]

    @property
    def css(self) -> CssCode:
        """Itself, so that check matrices serve wherever only a code's ``css`` is needed."""
        return self

    @property
    def hx(self) -> csr_matrix[np.uint8]:
        """The X checks, uint8 of shape (checks, n)."""
        return to_matrix(self.x_checks, self.n)

    @property
    def hz(self) -> csr_matrix[np.uint8]:
        """The Z checks, uint8 of shape (checks, n)."""
        return to_matrix(self.z_checks, self.n)

    @property
    def lx(self) -> csr_matrix[np.uint8]:
        """The logical X operators, uint8 of shape (k, n)."""
        return to_matrix(self.logicals("x"), self.n)

    @property
    def lz(self) -> csr_matrix[np.uint8]:
        """The logical Z operators, uint8 of shape (k, n), paired with ``lx``."""
        return to_matrix(self.logicals("z"), self.n)

    @property
    def k(self) -> int:
        """The number of logical qubits."""
        x_span, z_span = self._spans
        return self.n - x_span.rank - z_span.rank

    @property
    def weight(self) -> int:
        """The most qubits in one check."""
        return max(map(len, self.x_checks + self.z_checks), default=0)

    @cached_property
    def components(self) -> int:
        """The connected components of the Tanner graph. With several, this is separate codes side by side."""
        return len(set(component_labels(self.n, self.x_checks + self.z_checks)))

    def require_logical_qubits(self) -> None:
        """Refuse a code that stores nothing."""
        if self.k == 0:
            raise InputError(f"the code has k = 0: its checks leave no logical qubit among n = {self.n}")

    @cached_property
    def _spans(self) -> tuple[Span, Span]:
        # Erasing the X pivots from the Z checks keeps their rank: a product of Z checks that lay
        # on those pivots alone would anticommute with the X basis vector of its lowest one.
        x_span = Span(map(pack, self.x_checks))
        others = ~pack(x_span.basis)
        return x_span, Span(pack(check) & others for check in self.z_checks)

    @cached_property
    def _logicals(self) -> dict[Basis, tuple[Support, ...]]:
        # The i-th X operator lies on the i-th free qubit and Z pivots, the i-th Z operator on that
        # qubit and X pivots, so they are paired as they stand.
        x_span, z_span = self._spans
        free = [q for q in range(self.n) if q not in x_span.basis and q not in z_span.basis]
        return {
            "x": tuple(map(unpack, z_span.orthogonal_vectors(free))),
            "z": tuple(map(unpack, x_span.orthogonal_vectors(free))),
        }

    def _parts(self) -> Iterator[Part]:
        yield {"n": self.n, "k": self.k, "X checks": len(self.x_checks), "Z checks": len(self.z_checks)}
