"""The maps of the torus that keep a routing code, and what they do to its logical qubits."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import stim
from numpy.typing import NDArray

from routing_codes.codes import BASES, Code, RoutingCode, Vector
from routing_codes.errors import InputError
from routing_codes.experiments.blocks import CheckName
from routing_codes.logical.walks import parity

MAX_K = 128
MAX_SHIFTS = 1024

Matrix = NDArray[np.uint8]
"""An action modulo Paulis, of shape (2k, 2k). Row j is the image of X_j, and row k + j that of Z_j."""


class TorusMap(NamedTuple):
    """The map r → sign·r + vector. If the vector is (odd, odd), it must exchange X and Z checks."""

    sign: int
    vector: Vector

    @property
    def is_duality(self) -> bool:
        return parity(self.vector) == (1, 1)

    def qubits(self, code: RoutingCode) -> list[int]:
        """The image of each data qubit."""
        (dx, dy), sign, torus = self.vector, self.sign, code.torus
        homes = (torus.sites[site] for site in code.schedule.data_sites)
        return [torus.index((sign * x + dx, sign * y + dy)) // 2 for x, y in homes]

    def checks(self, code: RoutingCode) -> dict[CheckName, CheckName] | None:
        """The image of each check, or None if the map is no symmetry of this code."""
        qubits = self.qubits(code)
        # On a small torus several checks may have one support, so each is handed out once.
        unused: dict[tuple[str, frozenset[int]], list[int]] = {}
        for basis in BASES:
            for check, support in enumerate(code.css.checks(basis)):
                unused.setdefault((basis, frozenset(support)), []).append(check)
        images: dict[CheckName, CheckName] = {}
        for basis, other in zip(BASES, BASES[::-1] if self.is_duality else BASES, strict=True):
            for check, support in enumerate(code.css.checks(basis)):
                if not (found := unused.get((other, frozenset(qubits[q] for q in support)))):
                    return None
                images[basis, check] = other, found.pop(0)
        return images


MIRROR = TorusMap(-1, (1, 1))
DIAGONAL = TorusMap(1, (1, 1))


def require_few_logicals(code: Code) -> None:
    code.css.require_logical_qubits()
    if code.k > MAX_K:
        raise InputError(f"the code has k = {code.k:,}; logical gates are built up to k = {MAX_K}")


def times(a: Matrix, b: Matrix) -> Matrix:
    """The product mod 2, which as an action is ``a`` and then ``b``."""
    return np.asarray(np.matmul(a, b, dtype=np.float32) % 2, np.uint8)


def tableau(action: Matrix) -> stim.Tableau:
    """The action with every sign +."""
    bits, k = action.astype(bool), len(action) // 2
    return stim.Tableau.from_numpy(x2x=bits[:k, :k], x2z=bits[:k, k:], z2x=bits[k:, :k], z2z=bits[k:, k:])


def matrix(action: stim.Tableau) -> Matrix:
    x2x, x2z, z2x, z2z, _, _ = action.to_numpy()
    return np.block([[x2x, x2z], [z2x, z2z]]).astype(np.uint8)


class Actions:
    """The logical actions of a code's symmetries, in the numbering of ``lx`` and ``lz``."""

    def __init__(self, code: RoutingCode) -> None:
        require_few_logicals(code)
        self._code, self._lx, self._lz = code, code.lx.toarray(), code.lz.toarray()

    def of(self, symmetry: TorusMap) -> Matrix:
        """The action of moving the data by the symmetry, with H on every qubit if it is a duality."""
        qubits, lx, lz = symmetry.qubits(self._code), self._lx, self._lz
        zero = np.zeros((len(lx), len(lx)), np.uint8)
        # An operator holds logical X_j if it anticommutes with Z_j, and the other way round.
        if symmetry.is_duality:
            return np.block([[zero, times(lx, lx[:, qubits].T)], [times(lz, lz[:, qubits].T), zero]])
        return np.block([[times(lx, lz[:, qubits].T), zero], [zero, times(lz, lx[:, qubits].T)]])

    def of_cz(self, duality: TorusMap) -> Matrix:
        """The action of CZ between each data qubit and its image."""
        k = len(self._lx)
        action = np.eye(2 * k, dtype=np.uint8)
        action[:k, k:] = self.of(duality)[:k, k:]
        return action

    @property
    def shifts(self) -> Sequence[Matrix]:
        """The distinct actions of the even translations, the identity first."""
        return self._shifts[0]

    def shift_number(self, vector: Vector) -> int:
        """Which of ``shifts`` an even translation makes."""
        return self._shifts[1][self._code.torus.wrap(vector)]

    @cached_property
    def _shifts(self) -> tuple[list[Matrix], dict[Vector, int]]:
        steps = {step: self.of(TorusMap(1, step)) for step in ((2, 0), (0, 2))}
        actions = [np.eye(2 * len(self._lx), dtype=np.uint8)]
        number_of = {actions[0].tobytes(): 0}
        following: dict[tuple[int, Vector], int] = {}
        numbers = {(0, 0): 0}
        for x, y in self._code.torus.sites[1:]:
            if parity((x, y)) == (0, 0):
                edge = (numbers[x - 2, y], (2, 0)) if x else (numbers[x, y - 2], (0, 2))
                if edge not in following:
                    action = times(actions[edge[0]], steps[edge[1]])
                    following[edge] = number_of.setdefault(action.tobytes(), len(actions))
                    if following[edge] == len(actions):
                        actions.append(action)
                    if len(actions) > MAX_SHIFTS:
                        raise InputError(f"the code has more than the limit of {MAX_SHIFTS:,} logical shifts")
                numbers[x, y] = following[edge]
        return actions, numbers
