"""A chip's qubits and couplers."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from routing_codes.codes import Torus

Pairs: TypeAlias = NDArray[np.int32]
"""Shape (count, 2): points (x, y), or the two qubits of each coupler."""


@dataclass(frozen=True, eq=False)
class CouplerGraph:
    """Named qubits and their couplers, with the qubits' own coordinates and torus where they have them."""

    names: tuple[str, ...]
    couplers: Pairs
    coordinates: Pairs | None = None
    torus: Torus | None = None

    def vectors(self, positions: Pairs) -> Pairs:
        """What each coupler spans when the qubits are at these positions."""
        return positions[self.couplers[:, 1]] - positions[self.couplers[:, 0]]
