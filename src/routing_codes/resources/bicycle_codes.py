"""The bicycle architecture of Yoder et al., "Tour de gross" (arXiv:2506.03094), in figures.

The rates, steps and matrices are those of its compiler, qiskit-community/bicycle-architecture-compiler.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import stim

from routing_codes.computer.instructions import InstructionSet
from routing_codes.resources.assumptions import Clock, Factory
from routing_codes.resources.design import EvidenceLabel, Rate

PER_BLOCK = 11
FACTORY_BRIDGE_QUBITS = 29
IDLE_STEPS = 8
MERGED_STEPS = 12
"""A round of a measurement. Each half of a shift is such a round too."""

# X on qubit 1 and Z on qubit 7 share one half of the unit, and X on 7 and Z on 1 the other.
PORTS = tuple(stim.PauliString(port.ljust(12, "_")) for port in ("X", "______Z", "______X", "Z"))


@dataclass(frozen=True, eq=False)
class BicycleBlock:
    """A code with its unit.

    Attributes:
        qubits, bridge_qubits: Those of a block with its unit, and of the bridge between two blocks.
        rounds: Those of a measurement.
        chances: By p, the chance of failure of an idle round, half a shift, a measurement and a joint one.
        evidence: That of the last two.
        factories: By p, the paper's factory, with the error that its compiler adds to a joint measurement's.
        generators: How the shifts by x and by y act on the X of qubits 1 to 6, and of 7 to 12, as rows.
    """

    name: str
    qubits: int
    bridge_qubits: int
    rounds: int
    chances: Mapping[float, tuple[float, float, float, float]]
    evidence: EvidenceLabel
    factories: Mapping[float, Factory]
    generators: tuple[str, str]

    def rates(self, p: float) -> dict[str, Rate]:
        idle, half_shift, measurement, joint = self.chances[p]
        return {
            "idle": Rate(idle, "quoted"),
            "shift": Rate(2 * half_shift, "quoted"),
            "product": Rate(measurement, self.evidence),
            **dict.fromkeys(("bridge", "injection"), Rate(joint, self.evidence)),
        }

    def seconds(self, clock: Clock) -> dict[str, float]:
        merged_s = clock.seconds(MERGED_STEPS, 1)
        measurement_s = self.rounds * merged_s
        idle_s = clock.seconds(IDLE_STEPS, 1)
        measurements = dict.fromkeys(("product", "bridge", "injection"), measurement_s)
        return {"idle": idle_s, "shift": 2 * merged_s, **measurements}

    @cached_property
    def shifts(self) -> tuple[stim.Tableau, ...]:
        """All 36, the identity first."""
        x, y = map(_shift, self.generators)
        return tuple(x**i * y**j for i in range(6) for j in range(6))

    @cached_property
    def instructions(self) -> InstructionSet:
        return InstructionSet(PORTS, self.shifts, [0] + [1] * (len(self.shifts) - 1))


def _shift(rows: str) -> stim.Tableau:
    """X(v) becomes X(Mv). Since M⁶ = 1, Z(v) becomes Z((M⁵)ᵀv)."""
    matrix = np.kron(np.eye(2, dtype=int), [list(map(int, row)) for row in rows.split()])
    none = np.zeros((12, 12), bool)
    inverse = np.linalg.matrix_power(matrix, 5) % 2
    return stim.Tableau.from_numpy(x2x=matrix.T == 1, x2z=none, z2x=none, z2z=inverse == 1)


GROSS = BicycleBlock(
    "gross",
    qubits=288 + 90,
    bridge_qubits=22,
    rounds=10,
    chances={0.001: (1.61e-9, 4.01e-7, 1.11e-5, 2.01e-3), 0.0001: (1.44e-15, 6.07e-14, 1.01e-9, 4.81e-8)},
    evidence="quoted",
    factories={
        0.001: Factory("cultivation 3", 454, 3e-6, 351),
        0.0001: Factory("distillation 7", 810, 8.79e-7 - 4.81e-8, 109),
    },
    generators=("010100 010001 001100 110110 010010 111101", "100001 111001 000010 010000 011001 001101"),
)
TWO_GROSS = BicycleBlock(
    "two-gross",
    qubits=576 + 158,
    bridge_qubits=34,
    rounds=18,
    chances={0.001: (8.2e-21, 3.25e-15, 1e-11, 1e-9), 0.0001: (5.29e-39, 1.34e-37, 1e-20, 1e-18)},
    evidence="assumed",
    factories={
        0.001: Factory("cultivation 5", 463, 2e-8, 2_167),
        0.0001: Factory("distillation 9, 25", 18_600, 6.3e-25, 407),
    },
    generators=("011101 101011 101010 101111 011111 100110", "111110 110111 011000 100010 100111 100001"),
)
BICYCLE_BLOCKS = (GROSS, TWO_GROSS)
