"""Codes known beforehand, which a search must beat."""

import hashlib
import os
import re
from collections.abc import Iterable
from dataclasses import fields as dataclass_fields
from functools import lru_cache
from pathlib import Path

from routing_codes.codes import Code, catalogue_entry, parse_code
from routing_codes.codes.torus import length_squared
from routing_codes.codes.walk import walk
from routing_codes.distance import circuit_distance, code_distance
from routing_codes.errors import InputError
from routing_codes.files import (
    CodeSource,
    fields,
    format_by_suffix,
    items,
    load_code,
    naming,
    read_json,
    whole_number,
)
from routing_codes.minweight.periodic import MAX_QUBITS, PeriodicCodes, cells_of
from routing_codes.progress import Progress
from routing_codes.runs import Run
from routing_codes.search.frontier import Contender
from routing_codes.search.result import FoundCode
from routing_codes.tabular import ResultList

MAX_KNOWN = 10_000
FRONTIERS = Path(__file__).with_name("frontiers")

CodesToBeat = CodeSource | Iterable[CodeSource | FoundCode]


def known_frontier(weight: int) -> list[FoundCode]:
    """The known connected toric codes that no other beats, for a search's ``beat``.

    Args:
        weight: The most steps in their routes, from 5 to 11.

    >>> min(code.n for code in known_frontier(7) if code.k >= 8 and code.circuit_distance == 10)
    90
    """
    if not isinstance(weight, int) or not (path := FRONTIERS / f"weight-{weight}.json").exists():
        raise InputError(f"no frontier is known for weight {weight}; the weights are 5 to 11")
    return ResultList(FoundCode(**row) for row in read_json(path)["frontier"])


def load_known(source: CodeSource | FoundCode) -> list[Code | FoundCode]:
    """A code, the known frontier named like ``frontier-7``, or that in a file of ``search --json``."""
    if not isinstance(source, str | os.PathLike):
        return [source if isinstance(source, FoundCode) else load_code(source)]
    if named := re.fullmatch(r"frontier-([0-9]{1,9})", os.fspath(source).strip().lower()):
        return list(known_frontier(int(named[1])))
    document = read_json(source) if format_by_suffix(source) == "json" else None
    entries = document.items() if isinstance(document, dict) else ()
    frontiers = [rows for key, rows in entries if key.strip().lower() == "frontier"]
    if not frontiers:
        return [load_code(source)]
    with naming(source):
        rows = [row for frontier in frontiers for row in items(frontier, "the frontier")]
        return [_read_row(row, f"row {number} of the frontier") for number, row in enumerate(rows, 1)]


def as_candidates(beat: CodesToBeat, circuit: bool, timeout_s: float, run: Run) -> list[Contender]:
    """The codes' figures. A distance that neither a search nor the catalogue has proven is computed."""
    sources = beat if isinstance(beat, Iterable) and not isinstance(beat, str) else [beat]
    codes, candidates = [code for source in sources for code in load_known(source)], set()
    if len(codes) > MAX_KNOWN:
        raise InputError(f"{len(codes):,} codes to beat are past the limit of {MAX_KNOWN:,}")
    for done, code in enumerate(codes):
        run.progress(Progress("proving the codes to beat", done, len(codes)))
        candidates.add(_candidate(code, circuit, min(timeout_s, run.left_s)))
    return sorted(candidates)


@lru_cache(MAX_KNOWN)
def is_connected(route: str) -> bool:
    code = parse_code(route)
    if code.route and code.torus and code.torus.size <= 2 * MAX_QUBITS:
        return PeriodicCodes(walk(*code.route), dual=False).is_connected(cells_of(code.torus))
    return code.css.components == 1


def fingerprint(known: Iterable[Contender]) -> str:
    """What a journal keeps of them. Distances are left out, since better bounds spoil no earlier work."""
    routes = sorted({candidate.route for candidate in known})
    digest = hashlib.sha256("\n".join(routes).encode(errors="replace")).hexdigest()
    return f"{len(routes)} codes with the hash {digest[:16]}"


def _candidate(code: Code | FoundCode, circuit: bool, timeout_s: float) -> Contender:
    if isinstance(code, FoundCode):
        route, longest = code.route, round(code.coupler_length**2)
        lower = code.circuit_distance if circuit else code.d
    else:
        route, longest = str(code), max(map(length_squared, code.long_vectors), default=1)
        entry = catalogue_entry(route)
        lower = (entry.circuit_distance_lower if circuit else entry.d) if entry else None
    if not lower and timeout_s > 0:
        built = load_code(route) if isinstance(code, FoundCode) else code
        lower = (circuit_distance if circuit else code_distance)(built, timeout_s=timeout_s, workers=1).lower
    return Contender(route, code.n, code.k, code.degree, longest, lower or 1, lower or 1)


def _read_row(document: object, what: str) -> FoundCode:
    names = [field.name for field in dataclass_fields(FoundCode)]
    given = fields(
        document,
        required=names,
        optional=("qubits", "merit", "rate", "rate_low", "rate_high", "shots", "errors"),
        what=what,
    )
    row = {name: given[name] for name in names}
    route, length = row.pop("route"), row.pop("coupler_length")
    if not isinstance(route, str):
        raise InputError(f"the route in {what} must be text")
    if type(length) not in (int, float) or not 1 <= length < 2**32:
        raise InputError(f"the coupler_length in {what} must be a number, 1 or more")
    for key, value in row.items():
        if value is not None or key in ("n", "k", "degree", "lower"):
            row[key] = whole_number(value, f"{key} in {what}")
            if row[key] < 1:
                raise InputError(f"{key} in {what} must be 1 or more")
    return FoundCode(route=route.strip(), coupler_length=length, **row)
