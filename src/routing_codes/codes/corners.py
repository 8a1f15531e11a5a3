"""Removing the light logical operators that two crossing strips leave in their corners."""

from routing_codes.codes.bulk import bulk_dimension, good_sides, is_good_side
from routing_codes.codes.css import BASES
from routing_codes.codes.gf2 import Span, pack, unpack
from routing_codes.codes.patch import Patch, Strip, by_rows, cut_patch, met, strip_cells
from routing_codes.codes.torus import Vector, dot
from routing_codes.codes.walk import Walk
from routing_codes.errors import InputError

_LINES = 12
"""How far outside its strip a check may be added."""


def repaired_patch(route: Walk, strips: tuple[Strip, Strip]) -> Patch:
    """The patch of two strips, with checks added outside them until k is the bulk's, if that is possible."""
    patch, wanted = cut_patch(route, *strip_cells(route, strips)), bulk_dimension(route)
    if wanted is None or patch.css.k <= wanted or not all(is_good_side(route, s.normal) for s in strips):
        return patch
    cells = strip_cells(route, strips, margin=_LINES)
    while patch.css.k > wanted:
        additions = [(side, found) for side in (0, 1) for found in _additions(patch, strips, cells, side)]
        for side, added in sorted(additions, key=lambda addition: len(addition[1])):
            trial = (cells[0] | added, cells[1]) if side == 0 else (cells[0], cells[1] | added)
            if (better := cut_patch(route, *trial)).css.k < patch.css.k:
                patch, cells = better, trial
                break
        else:
            break
    return patch


def _additions(
    patch: Patch, strips: tuple[Strip, Strip], cells: tuple[set[Vector], set[Vector]], side: int
) -> list[set[Vector]]:
    """Sets of missing X checks (side 0) or Z checks (side 1) whose product is a logical operator.

    A missing check brings in the qubits that it shares with the other strip. If those cancel in a
    product of missing checks, the product acts on the patch alone, and commutes with every check.
    """
    route, strip, visits = patch.route, strips[side], patch.route[side]
    (x, y), width = strip.normal, strip.width
    shared = {home for cell in cells[1 - side] for home in met(route[1 - side], cell)}
    lines = {}
    for i, j in {((a - c) // 2, (b - d) // 2) for a, b in shared for c, d in visits if (a - c) % 2 == 0}:
        line = dot((x, y), (i, j))
        if (i, j) not in cells[side] and 0 < (outside := max(-line, line - width + 1)) <= _LINES:
            lines[i, j] = outside
    missing = sorted(by_rows(lines), key=lines.__getitem__)
    # From the lowest bit up, a row holds: which missing checks it sums, the patch's qubits, new qubits.
    homes = (*patch.data_homes, *by_rows(shared.difference(patch.data_homes)))
    bit = {home: position for position, home in enumerate(homes, len(missing))}
    present = (pack(bit[q] for q in met(visits, cell) if q in bit) for cell in patch.cells(BASES[side]))
    added = (pack([i, *(bit[q] for q in met(visits, cell) if q in bit)]) for i, cell in enumerate(missing))
    rows = Span([*present, *added]).basis
    sums = (row for pivot, row in rows.items() if 0 <= pivot - len(missing) < len(patch.data_homes))
    return [{missing[i] for i in chosen} for row in sums if (chosen := unpack(row % (1 << len(missing))))]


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
    bad = [strip for strip in strips or () if not is_good_side(route, strip.normal)]
    where = f"along the sides of the strip {bad[0]} and in its corners" if bad else "in its corners"
    sides = ", ".join(f"({x},{y})" for x, y in good_sides(route)[:6])
    advice = f"try strips with the normals {sides}" if wanted else "choose another route"
    raise InputError(
        f"the patch has light logical operators {where}: k is {k}, but the route protects only {wanted} "
        f"on the plane; {advice}, or mark the patch 'unrepaired' to take it as it is"
    )
