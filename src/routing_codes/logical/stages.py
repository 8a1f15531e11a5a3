"""The parts of a logical gate on the chip: rounds of check measurements, and gates on the data.

Among n data qubits, the number q stands for X on qubit q, and n + q for Z.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from routing_codes.experiments import Moment, Operation, round_moments
from routing_codes.experiments.blocks import Blocks, CheckName


class CheckRound(NamedTuple):
    """Moments that measure every check in the last of them, and leave qubit q on ``data_sites[q]``."""

    moments: Sequence[Moment]
    data_sites: Sequence[int]
    flips: Mapping[int, CheckName]
    """The one-qubit Paulis that change sign if this check's result is 1."""


class DataGate(NamedTuple):
    """Moments that move the data or apply a Clifford gate to it. With no moment, it only renames qubits."""

    moments: Sequence[Moment]
    images: Mapping[int, Sequence[int]]
    """What each one-qubit Pauli becomes, unless it stays itself."""
    sources: Mapping[CheckName, Sequence[CheckName]]
    """The checks whose product becomes this check, unless that is the check itself. It succeeds the first."""


Stage = CheckRound | DataGate


def plain_rounds(blocks: Blocks, count: int) -> list[CheckRound]:
    """The first rounds of a memory, on every block at once."""
    cycle = [CheckRound(round_moments(round_), round_.data_sites, {}) for round_ in blocks.rounds[:count]]
    return [cycle[i % 2] for i in range(count)]


def layer(gate: str, sites: Iterable[int]) -> Moment:
    return Moment([Operation(gate, list(sites))])
