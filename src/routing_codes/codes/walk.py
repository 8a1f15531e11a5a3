"""The walk of the check qubits over the plane, and the rules that make it a code.

Even translations keep every role, so one X check and one Z check stand for all.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from routing_codes.codes.torus import Torus, Vector
from routing_codes.errors import InputError

X_START: Vector = (1, 0)
Z_START: Vector = (0, 1)


class Walk(NamedTuple):
    """The starting points of the data qubits that the checks at X_START and Z_START meet, in order."""

    x_visits: tuple[Vector, ...]
    z_visits: tuple[Vector, ...]


def require_legal(v: Sequence[Vector], w: Sequence[Vector]) -> None:
    """Refuse a route unless at every step each check finds a data qubit of its own."""
    for step, (a, b) in enumerate(zip(v, w, strict=True), 1):
        for name, vector in (("v", a), ("w", b)):
            if sum(vector) % 2 == 0:
                raise InputError(
                    f"illegal route: at step {step} check qubits collide, because {name} = {vector} "
                    "has an even coordinate sum and so leads to a check instead of a data qubit"
                )
    for step, (a, b) in enumerate(zip(v, w, strict=True), 1):
        if (a[0] - b[0]) % 2:
            raise InputError(
                f"illegal route: at step {step} X and Z checks collide on one data qubit, "
                f"because v = {a} and w = {b} differ mod 2"
            )


def walk(v: Sequence[Vector], w: Sequence[Vector]) -> Walk:
    """Move the qubits step by step along a legal route.

    >>> walk([(1, 0), (0, 1)], [(1, 0), (0, 1)]).x_visits
    ((2, 0), (3, 1))
    """
    # All data qubits on sites of one parity have drifted alike.
    drift = {(0, 0): (0, 0), (1, 1): (0, 0)}
    positions = [X_START, Z_START]
    visits: tuple[list[Vector], list[Vector]] = ([], [])
    for vectors in zip(v, w, strict=True):
        for side, (dx, dy) in enumerate(vectors):
            x, y = positions[side]
            drift_x, drift_y = drift.pop(((x + dx) % 2, (y + dy) % 2))
            visits[side].append((x + dx - drift_x, y + dy - drift_y))
            drift[x % 2, y % 2] = (drift_x - dx, drift_y - dy)
            positions[side] = (x + dx, y + dy)
    return Walk(tuple(visits[0]), tuple(visits[1]))


def meetings(route: Walk) -> list[tuple[Vector, bool]]:
    """Every data qubit that the X check shares with a Z check on the plane.

    Each comes as that Z check's shift from Z_START, and whether the X check gets there first.
    """
    return [
        ((a - c, b - d), t < s)
        for t, (a, b) in enumerate(route.x_visits)
        for s, (c, d) in enumerate(route.z_visits)
        if (a - c) % 2 == 0
    ]


def require_valid(route: Walk, torus: Torus | None) -> None:
    """Refuse a walk whose checks anticommute (Proposition 1), or disturb each other's measurement.

    Without a torus, the walk is on the endless plane.
    """
    where = f"on the torus {torus}" if torus else "on the plane"
    shared: Counter[Vector] = Counter()
    x_first: Counter[Vector] = Counter()
    for (x, y), first in meetings(route):
        z_site = (Z_START[0] + x, Z_START[1] + y)
        z_site = torus.wrap(z_site) if torus else z_site
        shared[z_site] += 1
        x_first[z_site] += first
    for z_site, count in shared.items():
        if count % 2:
            raise InputError(
                f"invalid route: {where} the X check at {X_START} and the Z check at {z_site} "
                f"do not commute, because they share an odd number of data qubits ({count})"
            )
    for z_site, count in x_first.items():
        if count % 2:
            raise InputError(
                f"invalid route: {where} the gates are in a bad order, because the X check at "
                f"{X_START} precedes the Z check at {z_site} on an odd number of their shared data qubits "
                f"({count} of {shared[z_site]})"
            )
