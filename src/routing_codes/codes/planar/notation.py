"""Reading the patch of a planar code: what stands between "planar" and the colon."""

import re

from routing_codes.codes.css import BASES, MAX_CHECKS
from routing_codes.codes.planar.code import PlanarCode, Vectors
from routing_codes.codes.planar.corners import require_no_light_logicals
from routing_codes.codes.torus import Vector
from routing_codes.errors import InputError, excerpt, require_count

_NUMBER = r"([-+]?[0-9]{1,12})"
_STRIP = re.compile(rf"[(\[]{_NUMBER},{_NUMBER}[)\]][x*]{_NUMBER}[,;]?")
_CHANGE = re.compile(r"([-+])([xz])(?=\()")
_RUN = re.compile(rf"\({_NUMBER}(?:\.\.{_NUMBER})?,{_NUMBER}\)")
_SITE = rf"\({_NUMBER},{_NUMBER}\)"
_EXAMPLE = "'planar (1,-1)x10 (1,2)x12: (-2,1) (-2,1) E3 N2'"


def parse_patch(text: str, v: Vectors, w: Vectors | None = None) -> PlanarCode:
    """Two strips, any cells added or removed, "unrepaired", "rerouted" and "flipped", in lower case."""
    # A space between two digits stays, so that a slip is an error and not another number.
    text, flips, sites = re.sub(r"(?<![0-9]) | (?![0-9])", "", text).partition("flipped")
    if flips and not re.fullmatch(f"(?:{_SITE})+", sites):
        raise InputError("malformed patch: 'flipped' comes last, with helpers' sites as in flipped(3,4)(0,7)")
    code = _parse_cells(text.removesuffix("rerouted"), v, w)
    code = code.with_rerouting() if text.endswith("rerouted") else code
    return code.with_flipped((int(x), int(y)) for x, y in re.findall(_SITE, sites)) if flips else code


def _parse_cells(text: str, v: Vectors, w: Vectors | None) -> PlanarCode:
    as_it_is, text = text.endswith("unrepaired"), text.removesuffix("unrepaired")
    strips, position = [], 0
    while strip := _STRIP.match(text, position):
        strips.append(((int(strip[1]), int(strip[2])), int(strip[3])))
        position = strip.end()
    changes = _changes(text, position)
    if len(strips) != 2 and (strips or not changes):
        raise InputError(f"a planar code needs two strips, not {len(strips)}, as in {_EXAMPLE}")
    if not changes:
        return PlanarCode.from_strips(v, strips, w=w, repair=not as_it_is)
    plain = PlanarCode.from_strips(v, strips, w=w, repair=False) if strips else None
    cells = {"x": set(plain.x_cells if plain else ()), "z": set(plain.z_cells if plain else ())}
    for sign, basis, cell in changes:
        if (cell in cells[basis]) == (sign == "+"):
            problem = "is there already" if sign == "+" else "is not in the patch, so it cannot be removed"
            raise InputError(f"the {basis.upper()} check of cell ({cell[0]},{cell[1]}) {problem}")
        cells[basis] ^= {cell}
    for basis in BASES:
        if not cells[basis]:
            raise InputError(f"the patch has no {basis.upper()} check")
    code = PlanarCode(v, cells["x"], cells["z"], w=w, strips=strips or None)
    for basis in BASES:
        added = {cell for sign, kind, cell in changes if (sign, kind) == ("+", basis)}
        if idle := (added & cells[basis]).difference(code.patch.cells(basis)):
            i, j = min(idle)
            raise InputError(
                f"the added {basis.upper()} check of cell ({i},{j}) meets no data qubit of the patch"
            )
    if not as_it_is:
        require_no_light_logicals(code.patch, code.strips)
    return code


def _changes(text: str, position: int) -> list[tuple[str, str, Vector]]:
    changes: list[tuple[str, str, Vector]] = []
    while change := _CHANGE.match(text, position):
        position = change.end()
        while run := _RUN.match(text, position):
            first, last, j = int(run[1]), int(run[2] or run[1]), int(run[3])
            if last < first:
                raise InputError(f"the cells {run[0]} run backwards")
            require_count("patch", "changed checks", len(changes) + last - first + 1, 4 * MAX_CHECKS)
            changes += [(change[1], change[2], (i, j)) for i in range(first, last + 1)]
            position = run.end()
    if position < len(text):
        raise InputError(
            f"malformed patch at {excerpt(text[position:], 20)}: expected two strips as in {_EXAMPLE}, "
            "and then perhaps checks to add or remove, like +X(3,4) or -Z(0..2,5)"
        )
    return changes
