"""Where the check atoms must be for each pulse, once every swap has become a relabelling.

An atom keeps its qubit for good and is numbered by the site that the qubit starts on. A CXSWAP is
then a CX, the data atoms never move, and a check atom calls on its data atoms one after another.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from routing_codes.codes import Code
from routing_codes.errors import InputError
from routing_codes.hardware.atoms.conflicts import Points

Pairs = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Visits:
    """The frames of the first round: a readout, each layer of gates, and the next readout."""

    data: Points
    """The data atoms, of shape (n,)."""
    checks: Points
    """The check atoms, of shape (checks,)."""
    kinds: Points
    """For each check atom, 0 if it measures X and 1 if Z."""
    points: Points
    """The point of the code's plane that each check atom calls at, of shape (frames, checks, 2)."""
    parked: NDArray[np.bool_]
    """Whether a kind keeps out of the data atoms' reach, of shape (frames, 2)."""
    gates: tuple[Pairs, ...]
    """The (control, target) atoms of each layer."""
    retraced: bool
    """Whether a second round runs the first one backward. If not, the first round ends where it began."""


def visits(code: Code) -> Visits:
    schedule = code.schedule
    holder = list(range(len(schedule.sites)))
    rounds: list[list[Pairs]] = [[] for _ in schedule.rounds]
    for layers, round_ in zip(rounds, schedule.rounds, strict=True):
        for layer in round_.layers:
            layers.append(tuple(sorted((holder[gate.control], holder[gate.target]) for gate in layer)))
            for name, a, b, _ in layer:
                if name == "CXSWAP":
                    holder[a], holder[b] = holder[b], holder[a]
    if rounds[1:] not in ([], [rounds[0][::-1]]):
        raise InputError("atoms are scheduled only for one round, or a round and its reverse")

    sites = np.array(schedule.sites)
    checks = np.array([qubit.site for qubit in schedule.check_qubits])
    kinds = np.array([int(qubit.basis == "z") for qubit in schedule.check_qubits])
    reaches, parked = [], []
    for kind in (0, 1):
        atoms = set(checks[kinds == kind].tolist())
        # All checks of a kind reach alike. One that lacks a partner, at a planar code's edge,
        # keeps formation and so calls at an empty site.
        reach = [_reach(layer, atoms, sites) for layer in rounds[0]]
        parked.append([True, *(vector is None for vector in reach), True])
        reaches.append(_with_waits(reach, retraced=len(rounds) == 2))
    points = sites[checks] + np.array(reaches)[kinds].transpose(1, 0, 2)
    data = np.array(schedule.data_sites)
    return Visits(data, checks, kinds, points, np.array(parked).T, tuple(rounds[0]), len(rounds) == 2)


def _reach(layer: Pairs, atoms: set[int], sites: Points) -> Points | None:
    """The vector from one of ``atoms`` to its partner, if any has one."""
    pairs = (pair for a, b in layer for pair in ((a, b), (b, a)))
    return next((sites[partner] - sites[atom] for atom, partner in pairs if atom in atoms), None)


def _with_waits(reach: list[Points | None], *, retraced: bool) -> list[Points]:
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
