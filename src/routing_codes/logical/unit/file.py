"""A unit as a JSON document, and the units that come with the package.

- ``version`` is 1, and ``unit_of`` is the code's route or name.
- ``bridge_edges`` counts the vertices of each graph that a bridge joins. ``merged_rounds`` is even.
- ``graphs`` holds A and B, each with the ``sites`` of its X port, ``added_edges`` as pairs of vertices, and
  ``cycles`` as lists of edges.
- ``measurements`` has, for each of 13 names, the proven ``distance``, the layers ``before`` and ``after`` the
  code's, and ``layers``, with a digit in base 36 for each gate.

Vertices count from 0 along ``sites``, which begin with the shared vertex and the bridge's path. Edges follow
the order of their Z checks, and the added ones come last.
"""

import json
import os
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

from routing_codes.algebra.pivots import reaches_every_product
from routing_codes.codes import Code, RoutingCode, code_name, parse_code
from routing_codes.errors import InputError, require_count, require_range
from routing_codes.files import CodeSource, format_by_suffix, load_code, naming, read_json
from routing_codes.files.documents import fields, items, require_version, whole_number, whole_numbers
from routing_codes.logical.unit.graphs import PortGraph
from routing_codes.logical.unit.ports import MAX_WEIGHT, require_mirror, require_ports
from routing_codes.logical.unit.procedure import MAX_ROUNDS
from routing_codes.logical.unit.timetable import MergeTimetable, require_sound
from routing_codes.logical.unit.unit import STORED, Unit

UnitSource: TypeAlias = CodeSource | Unit

_VERSION = 1
_KEYS = ("version", "unit_of", "bridge_edges", "merged_rounds", "graphs", "measurements")
_DIGITS = "0123456789abcdefghijklmnopqrstuvwxyz"
_MOST_LAYERS_BESIDE = 8
_SHIPPED = Path(__file__).with_name("shipped")


def shipped_units() -> list[str]:
    """The names of the codes whose units come with the package, smallest first."""
    return sorted((path.stem for path in _SHIPPED.glob("*.json")), key=lambda name: (len(name), name))


def has_unit(code: Code) -> bool:
    return code_name(code) in shipped_units()


def is_unit_file(source: object) -> bool:
    if not isinstance(source, str | os.PathLike) or format_by_suffix(source) != "json":
        return False
    if not Path(source).is_file():  # A pipe could not be read again.
        return False
    document = read_json(source)
    return isinstance(document, dict) and "unit_of" in (key.strip().lower() for key in document)


def load_unit(source: UnitSource) -> Unit:
    """A unit. All of a file is checked, but for its distances, which ``design_unit`` can recheck.

    Args:
        source: A unit's file, a code whose unit comes with the package, or the unit itself.

    >>> load_unit("found-62-10-7").qubits
    60
    """
    if isinstance(source, Unit):
        return source
    if isinstance(source, str | os.PathLike) and is_unit_file(source):
        document = read_json(source)
        with naming(source):
            return unit_from_document(document)
    if not has_unit(code := load_code(source)):
        raise InputError(
            f"{code_name(code)} comes with no unit; only {', '.join(shipped_units())} have one. "
            "`routing-codes gates CODE --unit -o FILE.json` designs one, and that file can stand for the code"
        )
    return _shipped(code_name(code))


@cache
def _shipped(name: str) -> Unit:
    return unit_from_document(read_json(_SHIPPED / f"{name}.json"))


def unit_text(unit: Unit) -> str:
    """The JSON that ``load_unit`` reads back, with a line for each graph and measurement."""
    sites = [unit.code.schedule.sites[site] for site in unit.code.schedule.data_sites]
    graphs = (
        json.dumps({"sites": [sites[q] for q in g.qubits["x"]], "added_edges": g.added, "cycles": g.cycles})
        for g in unit.graphs
    )
    measurements = (
        f'"{name}": '
        + json.dumps({"distance": unit.proven[name], "before": before, "after": after, "layers": digits})
        for name in STORED
        for before, after, layers in [unit.timetables[name]]
        for digits in ["".join(_DIGITS[layer] for layer in layers)]
    )
    head = json.dumps(
        dict(zip(_KEYS, (_VERSION, str(unit.code), unit.width, unit.merged_rounds), strict=False))
    )
    graph_lines, measurement_lines = (",\n  ".join(lines) for lines in (graphs, measurements))
    return f'{head[:-1]},\n "graphs": [\n  {graph_lines}],\n "measurements": {{\n  {measurement_lines}}}}}\n'


def unit_from_document(document: object) -> Unit:
    require_version(document, _VERSION, "unit")
    given = fields(document, required=_KEYS, what="the unit")
    if not isinstance(given["unit_of"], str):
        raise InputError("unit_of must be a route, or a code's name")
    code = require_mirror(parse_code(given["unit_of"]))
    if len(graphs := items(given["graphs"], "graphs")) != 2:
        raise InputError(f"a unit has 2 graphs, not {len(graphs)}")
    a, b = _graph(code, graphs[0], "graph A"), _graph(code, graphs[1], "graph B")
    require_ports(code, a, b)
    width = _number(given, "bridge_edges", 2, min(len(a.path), len(b.path)) + 1)
    if (rounds := _number(given, "merged_rounds", 2, MAX_ROUNDS - 2)) % 2:
        raise InputError(f"merged_rounds must be even, to bring the data home, and not {rounds}")
    timetables: dict[str, MergeTimetable] = {}
    proven: dict[str, int] = {}
    unit = Unit(code, (a, b), width, rounds, timetables, proven)
    for name, value in fields(given["measurements"], required=STORED, what="measurements").items():
        entry = fields(value, required=("distance", "before", "after", "layers"), what=name)
        with naming(name):
            proven[name] = _number(entry, "distance", 1, min(len(a.vertices), len(b.vertices)))
            if not isinstance(digits := entry["layers"], str) or set(digits.lower()) - set(_DIGITS):
                raise InputError("layers must be a text of digits and letters")
            before, after = (_number(entry, key, 1, _MOST_LAYERS_BESIDE) for key in ("before", "after"))
            timetables[name] = MergeTimetable(before, after, tuple(map(_DIGITS.index, digits.lower())))
            require_sound(*unit._merged(name), code.depth)
    if not reaches_every_product(unit.ports, [shift.action for shift in unit.shifts]):
        raise InputError("the ports and the shifts do not reach every logical product")
    return unit


def _number(entry: dict[str, Any], key: str, low: int, high: int) -> int:
    return require_range(key, whole_number(entry[key], key), low, high)


def _graph(code: RoutingCode, value: object, what: str) -> PortGraph:
    given = fields(value, required=("sites", "added_edges", "cycles"), what=what)
    with naming(what):
        for key, listed in given.items():
            require_count("graph", key.replace("_", " "), len(items(listed, key)), 4 * MAX_WEIGHT)
        sites, added, cycles = (
            [whole_numbers(entry, f"each of {key}") for entry in given[key]]
            for key in ("sites", "added_edges", "cycles")
        )
        qubit_on: dict[tuple[int, ...], int] = {
            code.schedule.sites[site]: qubit for qubit, site in enumerate(code.schedule.data_sites)
        }
        if not 2 <= len(sites) == len(qubit_on.keys() & sites):
            raise InputError("sites must be the starting sites (x, y) of two or more different data qubits")
        if any(len(edge) != 2 or not 0 <= min(edge) < max(edge) < len(sites) for edge in added):
            raise InputError(f"each added edge must join two of the vertices 0 to {len(sites) - 1}")
        edges = [tuple(sorted(edge)) for edge in added]
        return PortGraph.of(code, [qubit_on[site] for site in sites], edges).with_cycles(cycles)
