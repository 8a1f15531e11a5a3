"""Where the check atoms must be for each pulse, once every swap has become a relabelling.

An atom keeps its qubit for good and atoms are numbered in the order of the sites that their qubits start
on. A CXSWAP is then a CX, the data atoms never move, and a check atom visits its data atoms in turn.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from routing_codes.codes import Code, Schedule, Torus
from routing_codes.errors import InputError
from routing_codes.hardware.atoms.conflicts import Ints, site_indices
from routing_codes.hardware.atoms.helpers import without_helpers

AtomPairs = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Visits:
    """The frames of the first round: a readout, each layer of gates, and the next readout."""

    data: Ints
    """The data atoms, of shape (n,)."""
    data_points: Ints
    """The point of the code's plane at which each data atom stands, of shape (n, 2)."""
    checks: Ints
    """The check atoms, of shape (checks,)."""
    kinds: Ints
    """For each check atom, 0 if it measures X and 1 if Z."""
    points: Ints
    """The point of the code's plane at which each check atom stands, of shape (frames, checks, 2)."""
    idle: NDArray[np.bool_]
    """Whether a check atom has no gate, of shape (frames, checks)."""
    uniform: bool
    """Whether all check atoms of a kind move by the same vector. If not, an idle one is at its own site."""
    gates: tuple[AtomPairs, ...]
    """The (control, target) atoms of each layer."""
    retraced: bool
    """Whether a second round runs the first one backward. If not, the first round ends where it began."""

    @property
    def parked(self) -> NDArray[np.bool_]:
        """Whether a whole kind is idle, of shape (frames, 2)."""
        return np.array([self.idle[:, self.kinds == kind].all(axis=1) for kind in (0, 1)]).T


def check_visits(code: Code) -> Visits:
    """Raises InputError for a schedule that is more than check atoms visiting data atoms."""
    schedule = without_helpers(code)
    rounds = _gates_between_atoms(schedule)
    if rounds[1:] not in ([], [rounds[0][::-1]]):
        raise InputError("atoms are scheduled only for one round, or a round and its reverse")
    sites, data, retraced = np.array(schedule.sites), np.array(schedule.data_sites), len(rounds) == 2
    checks = np.array([qubit.site for qubit in schedule.check_qubits])
    kinds = np.array([int(qubit.basis == "z") for qubit in schedule.check_qubits])
    if sorted([*data, *checks]) != list(range(len(sites))):
        raise InputError(
            "atoms are scheduled only if every qubit is a data qubit or measures one check a round"
        )

    is_check = set(checks.tolist())
    partners = np.tile(np.arange(len(sites)), (len(rounds[0]) + 2, 1))
    for frame, layer in enumerate(rounds[0], 1):
        for a, b in layer:
            if (a in is_check) == (b in is_check):
                raise InputError(
                    f"layer {frame} has a gate between the qubits {a} and {b}, but atoms are scheduled "
                    "only for gates between a check qubit and a data qubit"
                )
            partners[frame, [a, b]] = b, a
    points, idle = sites[partners[:, checks]], partners[:, checks] == checks
    moved = _uniform_points(code.torus, sites[data], points, idle, kinds, retraced=retraced)
    uniform = moved is not None
    points = points if moved is None else moved
    return Visits(data, sites[data], checks, kinds, points, idle, uniform, rounds[0], retraced)


def _gates_between_atoms(schedule: Schedule) -> list[tuple[AtomPairs, ...]]:
    """The layers of each round. A cycle has one readout, at its end, so no gate may follow an atom's own."""
    holder, rounds = list(range(len(schedule.sites))), []
    for round_ in schedule.rounds:
        layers: list[AtomPairs] = []
        used: set[int] = set()
        finished: set[int] = set()
        for step in round_.steps:
            finished |= {holder[qubit.site] for qubit in step.measurements}
            finished |= {holder[qubit.site] for qubit in step.resets} & used
            if not step.gates:
                continue
            layers.append(tuple(sorted((holder[gate.control], holder[gate.target]) for gate in step.gates)))
            atoms = {atom for pair in layers[-1] for atom in pair}
            if atoms & finished:
                raise InputError(
                    f"qubit {min(atoms & finished)} has a gate after its measurement or second reset, "
                    "but atoms are read out only at the end of a round"
                )
            used |= atoms
            for name, a, b, _ in step.gates:
                if name == "CXSWAP":
                    holder[a], holder[b] = holder[b], holder[a]
        rounds.append(tuple(layers))
    return rounds


def _uniform_points(
    torus: Torus | None,
    data: Ints,
    points: Ints,
    idle: NDArray[np.bool_],
    kinds: Ints,
    *,
    retraced: bool,
) -> Ints | None:
    """Where the check atoms stand if each kind moves as one rigid array, or None if that fails.

    It fails if two atoms of a kind reach different ways, or if one without a partner would be carried
    to a data atom. At a planar code's edge such an atom is carried to an empty site, which does no harm.
    It also fails if an X atom and a Z atom would be read out at one site, where they would be too close.
    """
    starts, moved = points[0], np.empty_like(points)
    if torus and not _fills_cells(torus, data, starts, kinds):
        return None

    def keys(where: Ints) -> Ints:
        return site_indices(torus, where) if torus else where @ np.array([1, 2**32])

    for kind in (0, 1):
        own = kinds == kind
        busy = ~idle & own
        if not busy.any():
            return None
        reach = [
            (at - starts)[np.argmax(row)] if row.any() else None for at, row in zip(points, busy, strict=True)
        ]
        moved[:, own] = starts[own] + np.array(_with_waits(reach[1:-1], retraced=retraced))[:, None]
        carried = idle & own & busy.any(axis=1, keepdims=True)
        if (keys(moved[busy]) != keys(points[busy])).any() or np.isin(keys(moved[carried]), keys(data)).any():
            return None
    return moved if all(len(set(keys(moved[frame]))) == len(kinds) for frame in (0, -1)) else None


def _fills_cells(torus: Torus, data: Ints, checks: Ints, kinds: Ints) -> bool:
    """Whether every 2×2 cell is alike: an X check, a Z check, and a data qubit in each of its columns."""
    groups = [checks[kinds == 0], checks[kinds == 1], data[data[:, 0] % 2 == 0], data[data[:, 0] % 2 == 1]]
    return not any(length % 2 for length in (torus.width, torus.height, torus.twist)) and all(
        4 * len(group) == torus.size and not np.ptp(group % 2, axis=0).any() for group in groups
    )


def _with_waits(reach: list[Ints | None], *, retraced: bool) -> list[Ints]:
    """Add the two readouts, and fill in where the atoms wait when they have no gate.

    In a round that repeats, a kind that starts late goes to its first partner when its turn comes,
    and any other goes straight after its last gate. Both kinds then travel at the same times,
    and can share steps.
    """
    busy = [vector for vector in reach if vector is not None]
    wait = busy[-1] if reach[0] is None and not retraced else busy[0]
    last = max(layer for layer, vector in enumerate(reach) if vector is not None)
    filled = [wait]
    for vector in reach[: last + 1]:
        filled.append(filled[-1] if vector is None else vector)
    return filled + [busy[-1] if retraced else wait] * (len(reach) - last)
