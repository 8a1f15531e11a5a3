"""Removing the light logical operators that two crossing strips leave in their corners."""

from collections.abc import Iterator

from routing_codes.codes.planar.bulk import bad_sides, bulk_dimension, good_sides
from routing_codes.codes.planar.patch import Patch, Strip, by_rows, cut_patch, met, strip_cells
from routing_codes.codes.torus import Vector, format_vectors, unsigned
from routing_codes.codes.walk import Walk
from routing_codes.errors import InputError

_LINES = 12
"""How far outside its strip a check may be added."""


def repaired_patch(route: Walk, strips: tuple[Strip, Strip]) -> Patch:
    """The patch of two strips, with checks added outside them until k is the bulk's, if that is possible.

    A bad side of the route faces a corner or a side of every patch. The logical operators that it leaves
    there only move when checks are added, so no repair is tried.
    """
    patch, wanted = cut_patch(route, *strip_cells(route, strips)), bulk_dimension(route)
    if wanted is None or patch.css.k <= wanted or bad_sides(route):
        return patch
    cells = strip_cells(route, strips, margin=_LINES)
    before = None
    while patch is not before:
        before = patch
        additions = [(side, some) for side in (0, 1) for some in _additions(route, strips[side], cells, side)]
        for side, added in sorted(additions, key=lambda addition: len(addition[1])):
            trial = (cells[0] | added, cells[1]) if side == 0 else (cells[0], cells[1] | added)
            if (better := cut_patch(route, *trial)).css.k < patch.css.k:
                patch, cells = better, trial
            if patch.css.k <= wanted:
                return patch
    return patch


def _additions(
    route: Walk, strip: Strip, cells: tuple[set[Vector], set[Vector]], side: int
) -> Iterator[frozenset[Vector]]:
    """Sets of missing X checks (side 0) or Z checks (side 1) that may lower k.

    A missing check brings in the qubits that it shares with the other type's checks, if the patch
    lacks them. One that brings in none lowers k, unless it is a product of checks. One that brings in
    a single qubit never raises k, and may leave a later one with none to bring. So all of those are
    taken, nearest to the strip first, and each check that brings none comes with those that it needs.
    """
    visits = route[side]
    shared = {home for cell in cells[1 - side] for home in met(route[1 - side], cell)}
    needs = {home: frozenset[Vector]() for cell in cells[side] for home in met(visits, cell)}
    touching = {((a - c) // 2, (b - d) // 2) for a, b in shared for c, d in visits if (a - c) % 2 == 0}
    lines = {cell: strip.lines_outside(cell) for cell in by_rows(touching - cells[side])}
    missing = {
        cell: shared.intersection(met(visits, cell))
        for cell in sorted(lines, key=lines.__getitem__)
        if 0 < lines[cell] <= _LINES
    }
    count = None
    while count != len(missing):
        count = len(missing)
        for cell, homes in list(missing.items()):
            if len(new := [home for home in homes if home not in needs]) <= 1:
                del missing[cell]
                needed = frozenset([cell]).union(*(needs.get(home, ()) for home in homes))
                needs |= dict.fromkeys(new, needed)
                if not new:
                    yield needed


def require_no_light_logicals(patch: Patch, strips: tuple[Strip, Strip] | None) -> None:
    """Refuse a patch that has more logical qubits than the bulk gives, and name the cause."""
    route, k, wanted = patch.route, patch.css.k, bulk_dimension(patch.route)
    if wanted is None:
        raise InputError(
            "this route has light logical operators all over the plane, because the two polynomials of "
            "its checks share a factor; choose another route"
        )
    if k <= wanted:
        return
    bad = bad_sides(route)
    along = [strip for strip in strips or () if unsigned(strip.normal) in bad]
    where = f"along the strip {along[0]} and in its corners" if along else "in its corners"
    if not wanted:
        advice = "choose another route"
    elif bad:
        advice = f"the repair cannot cure the route's bad side {format_vectors(bad)}, so choose another route"
    elif any(len(set(visits)) < len(visits) for visits in route):
        advice = "a check meets a data qubit twice, and the two gates cancel, so choose another route"
    else:
        advice = f"try plain strips with two of the normals {format_vectors(good_sides(route)[:6])}"
    raise InputError(
        f"the patch has light logical operators {where}: k is {k}, but the route protects only {wanted} "
        f"on the plane; {advice}, or mark the patch 'unrepaired' to take it as it is"
    )
