"""The atlas as a JSON file, one code to a line."""

import json
import os
from dataclasses import asdict, fields
from functools import cache
from pathlib import Path
from typing import Any, get_args

from routing_codes.atlas.entries import Atlas, AtlasEntry, Family, Measurement
from routing_codes.errors import InputError, require_known

PACKAGED = Path(__file__).with_name("atlas.json")

_FORMAT = "routing-codes atlas"
_VERSION = 1
_DIGITS = 4


def load_atlas(path: str | os.PathLike[str] | None = None) -> Atlas:
    """The package's atlas, or one that ``rebuild_atlas`` wrote: its file or its folder.

    >>> load_atlas().codes[0].name
    '54-8-6'
    """
    if path is None:
        return _packaged()
    from routing_codes import files

    path = Path(path, "atlas.json") if Path(path).is_dir() else path
    document = files.read_json(path)
    with files.naming(path):
        given = files.fields(
            document, required=("format", "version", "noise", "rounds", "codes"), what="an atlas"
        )
        if str(given["format"]).strip().lower() != _FORMAT:
            raise InputError("this is not an atlas")
        if _checked(int, given["version"], "the version") != _VERSION:
            raise InputError(f"the atlas has version {given['version']}; this reads {_VERSION}")
        rows = enumerate(files.items(given["codes"], "codes"), 1)
        codes = tuple(_checked_entry(row, f"code {number}") for number, row in rows)
        return Atlas(_checked(str, given["noise"], "noise"), _checked(int, given["rounds"], "rounds"), codes)


def atlas_text(atlas: Atlas) -> str:
    header = json.dumps(
        {"format": _FORMAT, "version": _VERSION, "noise": atlas.noise, "rounds": atlas.rounds}
    )
    rows = [asdict(entry) for entry in atlas.codes]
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
        row | {"measurements": tuple(Measurement(**m) for m in row["measurements"])}
        for row in document["codes"]
    )
    return Atlas(document["noise"], document["rounds"], tuple(AtlasEntry(**row) for row in rows))


def _checked_entry(row: object, what: str) -> AtlasEntry:
    from routing_codes.files import items

    values = _checked_fields(AtlasEntry, row, what)
    values["family"] = _checked(str, values["family"], f"family in {what}").lower()
    require_known("family", values["family"], get_args(Family))
    listed = items(values["measurements"], f"measurements in {what}")
    measurements = [
        Measurement(**_checked_fields(Measurement, m, f"a measurement of {what}")) for m in listed
    ]
    for m in measurements:
        if not (0 < m.p < 1 and m.rate_low <= m.rate <= m.rate_high <= 1):
            raise InputError(f"{what} needs 0 < p < 1 and rate_low ≤ rate ≤ rate_high ≤ 1")
    if not 0 < len({m.p for m in measurements}) == len(measurements):
        raise InputError(f"{what} needs measurements, each at a p of its own")
    if not (values["k"] and values["qubits"] and values["degree"] and values["coupler_length"]):
        raise InputError(f"k, qubits, degree and coupler_length in {what} must be above 0")
    values["measurements"] = tuple(sorted(measurements, key=lambda m: m.p))
    return AtlasEntry(**values)


def _checked_fields(kind: type, row: object, what: str) -> dict[str, Any]:
    from routing_codes import files

    types = {field.name: field.type for field in fields(kind)}
    flags = {name for name, own in types.items() if own is bool}
    given = files.fields(
        row, required=[name for name in types if name not in flags], optional=flags, what=what
    )
    return {key: _checked(types[key], value, f"{key} in {what}") for key, value in given.items()}


def _checked(kind: object, value: Any, what: str) -> Any:
    """The value of a field of this type. No number in an atlas is negative."""
    from routing_codes.files import whole_number

    if kind is int or (kind == int | None and value is not None):
        value = whole_number(value, what)
    elif kind is float and type(value) not in (int, float):
        raise InputError(f"{what} must be a number")
    elif kind is bool and not isinstance(value, bool):
        raise InputError(f"{what} must be true or false")
    elif kind is str and not isinstance(value, str):
        raise InputError(f"{what} must be text")
    if type(value) in (int, float) and not 0 <= value < 2**64:
        raise InputError(f"{what} is out of range")
    return value.strip() if isinstance(value, str) else value
