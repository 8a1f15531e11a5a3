"""The atlas as a JSON file, one code to a line."""

import json
import os
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, fields
from functools import cache
from pathlib import Path
from typing import Any, get_args

from routing_codes.atlas.entries import Atlas, AtlasEntry, Family, MeasuredRate
from routing_codes.errors import InputError, InputWarning, excerpt, require_known
from routing_codes.tabular import ResultTuple

PACKAGED = Path(__file__).with_name("atlas.json")

_FORMAT = "routing-codes atlas"
_VERSION = 1
_DIGITS = 4
_METHODS = ("direct", "splitting", "spectrum")


def load_atlas(path: str | os.PathLike[str] | None = None) -> Atlas:
    """Read an atlas.

    Args:
        path: The file or the folder that ``rebuild_atlas`` wrote. By default, the package's own atlas.

    >>> load_atlas().codes[0].name
    'bb-144-12-12'
    """
    if path is None:
        return _packaged()
    from routing_codes import files

    path = Path(path, "atlas.json") if Path(path).is_dir() else path
    document = files.read_json(path)
    with files.naming(path):
        required = ("format", "version", "noise", "rounds", "codes")
        given = files.fields(document, required=required, optional=["gates"], what="an atlas")
        if str(given["format"]).strip().lower() != _FORMAT:
            raise InputError("this is not an atlas")
        if _checked(int, given["version"], "the version") != _VERSION:
            raise InputError(f"the atlas has version {given['version']}; this reads {_VERSION}")
        rows = enumerate(files.items(given["codes"], "codes"), 1)
        codes = tuple(_checked_entry(row, f"code {number}") for number, row in rows)
        if repeated := [name for name, count in Counter(code.name for code in codes).items() if count > 1]:
            raise InputError(f"two codes have the name {excerpt(repeated[0])}; remove or rename one")
        if not (rounds := _checked(int, given["rounds"], "rounds")):
            raise InputError("rounds must be above 0")
        gates = _checked(str, given.get("gates", "cxswap"), "gates").lower()
        require_known("gate set", gates, ("cxswap", "iswap", "cz"))
        return Atlas(_checked(str, given["noise"], "noise"), rounds, codes, gates)


def atlas_text(atlas: Atlas) -> str:
    header = json.dumps(
        {"format": _FORMAT, "version": _VERSION, "noise": atlas.noise, "rounds": atlas.rounds}
        | ({} if atlas.gates == "cxswap" else {"gates": atlas.gates})
    )
    rows = [asdict(entry) for entry in atlas.codes]
    for row in rows:
        row["measurements"] = row.pop("measurements")  # The long list ends the line.
    for measurement in (measurement for row in rows for measurement in row["measurements"]):
        measurement |= {
            key: float(f"{measurement[key]:.{_DIGITS}g}") for key in ("rate", "rate_low", "rate_high")
        }
        if not measurement["collapsed"]:
            del measurement["collapsed"]
    return f'{header[:-1]}, "codes": [\n' + ",\n".join(map(json.dumps, rows)) + "\n]}\n"


@cache
def _packaged() -> Atlas:
    """This file is our own, and checking it would take longer than answering from it."""
    document = json.loads(PACKAGED.read_text(encoding="utf-8"))
    rows = (
        row | {"measurements": tuple(MeasuredRate(**m) for m in row["measurements"])}
        for row in document["codes"]
    )
    return Atlas(document["noise"], document["rounds"], ResultTuple(AtlasEntry(**row) for row in rows))


def _checked_entry(row: object, what: str) -> AtlasEntry:
    from routing_codes.files import items

    values = _checked_fields(AtlasEntry, row, what)
    values["family"] = _checked(str, values["family"], f"family in {what}").lower()
    require_known("family", values["family"], get_args(Family))
    listed = items(values["measurements"], f"measurements in {what}")
    measurements = [
        MeasuredRate(**_checked_fields(MeasuredRate, m, f"a measurement of {what}")) for m in listed
    ]
    values["measurements"] = tuple(sorted(measurements, key=lambda m: m.p))
    entry = AtlasEntry(**values)
    if broken := [rule for rule, holds in _rules(entry) if not holds]:
        raise InputError(f"{what}, {excerpt(entry.name)}, needs {broken[0]}")
    if doubt := _doubt_about_route(entry):
        warnings.warn(f"in the atlas, {what}, {excerpt(entry.name)}, {doubt}", InputWarning, stacklevel=2)
    return entry


def _rules(code: AtlasEntry) -> Iterator[tuple[str, bool]]:
    """What holds for every code and measurement, in words, and whether it holds for this one."""
    n, k, d, lower, upper = code.n, code.k, code.d, code.circuit_distance_lower, code.circuit_distance_upper
    yield "k, weight and degree above 0", min(k, code.weight, code.degree) > 0
    yield f"k ≤ n, but has k = {k} and n = {n}", k <= n
    yield "weight ≤ n ≤ qubits", code.weight <= n <= code.qubits
    yield "degree < qubits", code.degree < code.qubits
    yield "coupler_length ≥ 1", code.coupler_length >= 1
    yield "chip_length ≥ 1", code.chip_length is None or code.chip_length >= 1
    yield "1 ≤ d ≤ (n − k)/2 + 1, the Singleton bound", d is None or 1 <= d <= (n - k) / 2 + 1
    yield "circuit_distance_lower ≤ d, and ≤ n", lower <= (d or n)
    yield "circuit_distance_upper ≥ circuit_distance_lower, and ≥ 1", upper is None or upper >= max(lower, 1)
    count = len(code.measurements)
    yield "measurements, each at a p of its own", 0 < len({m.p for m in code.measurements}) == count
    for m in code.measurements:
        yield "0 < p < 1", 0 < m.p < 1
        at = f"at p = {m.p:g}"
        yield f"the method {' or '.join(_METHODS)} {at}", m.method in _METHODS
        yield f"rate_low ≤ rate ≤ rate_high ≤ 1 {at}", m.rate_low <= m.rate <= m.rate_high <= 1
        if m.method == "direct":
            yield f"errors ≤ shots, and a shot or more, {at}", m.shots >= max(m.errors, 1)
            yield f"a rate of 0 exactly if it has no errors, {at}", bool(m.rate) == bool(m.errors)


def _doubt_about_route(entry: AtlasEntry) -> str | None:
    """This is no reason to refuse, since a user's own family of codes may have a notation of its own."""
    from routing_codes.codes import parse_code

    try:
        code = parse_code(entry.route)
    except InputError as error:
        return f"has a route that cannot be read: {error}"
    for key in ("n", "k", "weight"):
        if getattr(entry, key) != getattr(code, key):
            return f"has {key} = {getattr(entry, key)}, but its route gives {getattr(code, key)}"
    return None


def _checked_fields(kind: type, row: object, what: str) -> dict[str, Any]:
    from routing_codes import files

    types = {field.name: field.type for field in fields(kind)}
    optional = types.keys() & {"collapsed", "chip_length"}
    given = files.fields(
        row, required=[name for name in types if name not in optional], optional=optional, what=what
    )
    return {key: _checked(types[key], value, f"{key} in {what}") for key, value in given.items()}


def _checked(kind: object, value: Any, what: str) -> Any:
    """The value of a field of this type. No number in an atlas is negative."""
    from routing_codes.files import whole_number

    if kind is int or (kind == int | None and value is not None):
        value = whole_number(value, what)
    elif (kind is float or (kind == float | None and value is not None)) and type(value) not in (int, float):
        raise InputError(f"{what} must be a number")
    elif kind is bool and not isinstance(value, bool):
        raise InputError(f"{what} must be true or false")
    elif kind is str and not (isinstance(value, str) and value.strip()):
        raise InputError(f"{what} must be text, and not empty")
    elif kind is str and not value.strip().isprintable():
        raise InputError(f"{what} has a character that cannot be printed: {excerpt(value)}")
    if type(value) in (int, float) and not 0 <= value < 2**64:
        raise InputError(f"{what} is out of range")
    return value.strip() if isinstance(value, str) else value
