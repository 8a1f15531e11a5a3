"""What every code family provides."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from routing_codes.algebra.gf2 import Support
from routing_codes.codes.css import CssCode
from routing_codes.codes.schedule import CheckQubit, Schedule
from routing_codes.codes.torus import Torus, Vector
from routing_codes.drawable import Drawable

if TYPE_CHECKING:
    import numpy as np
    from scipy.sparse import csr_matrix


class Code(Drawable, ABC):
    """A CSS code together with the schedule that measures it.

    ``str(code)`` is text that ``load_code`` and every command read back.
    """

    torus: Torus | None
    """The torus that the sites lie on, or None for a planar code."""

    @property
    @abstractmethod
    def css(self) -> CssCode:
        """The checks and logical operators."""

    @property
    @abstractmethod
    def schedule(self) -> Schedule:
        """The sites, and the steps that measure the checks."""

    @property
    def n(self) -> int:
        """The number of data qubits."""
        return self.css.n

    @property
    def k(self) -> int:
        """The number of logical qubits."""
        return self.css.k

    @property
    def hx(self) -> csr_matrix[np.uint8]:
        """The X checks, uint8 of shape (checks, n)."""
        return self.css.hx

    @property
    def hz(self) -> csr_matrix[np.uint8]:
        """The Z checks, uint8 of shape (checks, n)."""
        return self.css.hz

    @property
    def lx(self) -> csr_matrix[np.uint8]:
        """The logical X operators, uint8 of shape (k, n)."""
        return self.css.lx

    @property
    def lz(self) -> csr_matrix[np.uint8]:
        """The logical Z operators, uint8 of shape (k, n), paired with ``lx``."""
        return self.css.lz

    @property
    def weight(self) -> int:
        """The most data qubits in one check."""
        return self.css.weight

    @property
    def depth(self) -> int:
        """The layers of two-qubit gates in a round."""
        return self.schedule.depth

    @property
    def helpers(self) -> tuple[CheckQubit, ...]:
        """The schedule's check qubits that measure no check, and only let other qubits pass."""
        return tuple(q for q in self.schedule.check_qubits if q.check >= len(self.css.checks(q.basis)))

    def support(self, qubit: CheckQubit) -> Support:
        """The data qubits whose parity a check qubit measures. A helper has none."""
        checks = self.css.checks(qubit.basis)
        return checks[qubit.check] if qubit.check < len(checks) else ()

    @property
    def couplers(self) -> tuple[tuple[int, int], ...]:
        """The pairs of sites that share a gate. A site's index is its qubit in the Stim circuit."""
        return tuple(self.schedule.couplers)

    @property
    def degree(self) -> int:
        """The most couplers at one site."""
        return sum(self.schedule.connectivity)

    @property
    def long_vectors(self) -> tuple[Vector, ...]:
        """The vectors of the couplers longer than 1, up to sign."""
        return self.schedule.long_vectors
