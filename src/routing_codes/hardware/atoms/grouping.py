"""Splitting a rearrangement into steps that one deflector can take.

A *place* is an integer on each axis: 4·site + slot. Slot 0 is the data atom's, ±1 lie one clearance
to either side of it, and 2 lies halfway to the next site.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise, product
from typing import NamedTuple

from routing_codes.codes import Vector
from routing_codes.hardware.atoms.conflicts import Ints

PARKED = 2


class MoveGroup(NamedTuple):
    """Check atoms that move in one step, and where each column and each row of theirs goes."""

    atoms: list[int]
    columns: dict[int, int]
    rows: dict[int, int]

    @property
    def reach(self) -> tuple[int, int]:
        """The farthest that any column moves, and any row."""
        across, up = (max(abs(b - a) for a, b in lines.items()) for lines in (self.columns, self.rows))
        return across, up


def group_moves(before: Ints, after: Ints, kinds: Ints) -> list[MoveGroup]:
    """Few steps, valid in any order, that take the check atoms from one set of places to another.

    No atom may be bound for a place where one that moves differently starts.
    """
    starts: list[Vector] = list(map(tuple, before.tolist()))
    ends: list[Vector] = list(map(tuple, after.tolist()))
    groups: dict[tuple[int, int, int], list[int]] = defaultdict(list)
    for atom, (kind, (x, y), (u, v)) in enumerate(zip(kinds.tolist(), starts, ends, strict=True)):
        if (x, y) != (u, v):
            groups[kind, u - x, v - y].append(atom)

    def group_of(atoms: list[int]) -> MoveGroup:
        return MoveGroup(atoms, *({starts[atom][i]: ends[atom][i] for atom in atoms} for i in (0, 1)))

    # Whichever steps have gone before, an atom that rests is at its start or at its end.
    owners = [{place: atom for atom, place in enumerate(places)} for places in (starts, ends)]

    def spares_bystanders(group: MoveGroup) -> bool:
        traps = {*product(group.columns, group.rows), *product(group.columns.values(), group.rows.values())}
        caught = {owner[place] for owner in owners for place in traps & owner.keys()}
        return len(caught) == len(group.atoms)

    pieces: list[MoveGroup] = []
    for atoms in groups.values():
        whole = group_of(atoms)
        full = len(atoms) == len(whole.columns) * len(whole.rows)
        pieces += [whole] if full or spares_bystanders(whole) else map(group_of, _rectangles(atoms, starts))
    steps: list[MoveGroup] = []
    # A step lasts as long as its longest move, so a short move that joins a long one costs nothing.
    for piece in sorted(pieces, key=lambda piece: -sum(piece.reach)):
        for index, step in enumerate(steps):
            if (union := _union(step, piece)) and spares_bystanders(union):
                steps[index] = union
                break
        else:
            steps.append(piece)
    return steps


def _rectangles(atoms: list[int], places: list[Vector]) -> Iterator[list[int]]:
    """Groups that fill every crossing of their rows and columns, and so leave no trap for a bystander."""
    rows: dict[int, list[int]] = defaultdict(list)
    for atom in atoms:
        rows[places[atom][1]].append(atom)
    groups: dict[frozenset[int], list[int]] = defaultdict(list)
    for row in rows.values():
        groups[frozenset(places[atom][0] for atom in row)] += row
    yield from groups.values()


def _union(a: MoveGroup, b: MoveGroup) -> MoveGroup | None:
    """Both in one step, if their lines then neither split, merge, cross nor share a lane."""
    merged = []
    for ours, theirs in ((a.columns, b.columns), (a.rows, b.rows)):
        lines = sorted(ours.items() | theirs.items())
        if not all(_apart(p, r) and _apart(q, s) for (p, q), (r, s) in pairwise(lines)):
            return None
        merged.append(dict(lines))
    return MoveGroup(a.atoms + b.atoms, *merged)


def _apart(low: int, high: int) -> bool:
    """Whether two places are in order, and so are their lanes: a parked atom uses that of slot +1."""
    return low < high - (high % 4 == PARKED)
