"""Codes known beforehand, which a search must beat."""

import hashlib
from collections.abc import Iterable
from dataclasses import fields as dataclass_fields

from routing_codes.codes import Code, catalogue_entry
from routing_codes.codes.torus import length_squared
from routing_codes.distance import distance_unless_below
from routing_codes.errors import InputError, excerpt
from routing_codes.files import fields, format_by_suffix, items, load_code, naming, read_json, whole_number
from routing_codes.search.frontier import Contender
from routing_codes.search.result import FoundCode

MAX_KNOWN = 10_000


def load_known(source: str) -> list[Code | FoundCode]:
    """A code, or the frontier in a file that ``search --json`` wrote."""
    document = read_json(source) if format_by_suffix(source) == "json" else None
    entries = document.items() if isinstance(document, dict) else ()
    frontiers = [rows for key, rows in entries if key.strip().lower() == "frontier"]
    if not frontiers:
        return [load_code(source)]
    with naming(source):
        rows = [row for frontier in frontiers for row in items(frontier, "the frontier")]
        return [_read_row(row, f"row {number} of the frontier") for number, row in enumerate(rows, 1)]


def as_contenders(codes: Iterable[Code | FoundCode], *, circuit: bool, timeout_s: float) -> list[Contender]:
    """The codes' figures. A distance that neither a search nor the catalogue has proven is computed."""
    codes = list(codes)
    if len(codes) > MAX_KNOWN:
        raise InputError(f"{len(codes):,} codes to beat are past the limit of {MAX_KNOWN:,}")
    return sorted({_contender(code, circuit, timeout_s) for code in codes})


def fingerprint(known: Iterable[Contender]) -> str:
    """What a journal keeps of them. Distances are left out, since better bounds spoil no earlier work."""
    routes = sorted({contender.route for contender in known})
    digest = hashlib.sha256("\n".join(routes).encode(errors="replace")).hexdigest()
    return f"{len(routes)} codes with the hash {digest[:16]}"


def _contender(code: Code | FoundCode, circuit: bool, timeout_s: float) -> Contender:
    if isinstance(code, FoundCode):
        route, longest = code.route, round(code.coupler_length**2)
        lower = code.circuit_distance if circuit else code.d
    elif isinstance(code, Code):
        route, longest = str(code), max(map(length_squared, code.long_vectors), default=1)
        entry = catalogue_entry(route)
        lower = (entry.circuit_distance_lower if circuit else entry.d) if entry else None
    else:
        raise InputError(
            f"beat takes codes, as load_code or search_codes gives them, not {excerpt(str(code))}"
        )
    if not lower:
        built = code if isinstance(code, Code) else load_code(route)
        lower = distance_unless_below(built, 1, circuit=circuit, timeout_s=timeout_s).lower
    return Contender(route, code.n, code.k, code.degree, longest, lower, lower)


def _read_row(document: object, what: str) -> FoundCode:
    row = fields(document, required=[field.name for field in dataclass_fields(FoundCode)], what=what)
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
