"""A device as a JSON or TOML document, and the choice between those and a calibration table."""

import os
import re

from routing_codes.devices import Device, SiteRates
from routing_codes.errors import InputError
from routing_codes.files.calibration_csv import parse_calibration
from routing_codes.files.documents import fields, items, parse_json, parse_toml, whole_number
from routing_codes.files.sources import format_by_suffix
from routing_codes.files.text import MIB, decode, encoding_of, naming, read_bytes

VERSION = 1
MAX_DEVICE_BYTES = 8 * MIB

_SIGNS = {"json": r"\A\s*(?:```\w*\s*)?\{", "toml": r"(?im)^[ \t]*(?:(?!sep=)\w+[ \t]*=|\[\[\w+\]\])"}
# tomllib takes quadratic time and memory on a long dotted key, which no device file has.
_LONG_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.){0,99}+"|'[^'\n]{0,99}+')[ \t]*+){32}""")


def load_device(path: str | os.PathLike[str], *, sites: str | os.PathLike[str] | None = None) -> Device:
    """The chip that a JSON or TOML device file, or a calibration table in CSV, describes.

    The suffix gives the format. Without one of the three, the content does.
    """
    with naming(path):
        if sites is not None:
            raise InputError("the file names sites by their coordinates, so it takes no table of sites")
        data = read_bytes(path, MAX_DEVICE_BYTES)
        is_table = re.search(r"(?i)\.[ct]sv(\.gz)?$", os.fspath(path))
        text = _table_text(data) if is_table else decode(data)
        if not text.strip():
            raise InputError("the file is empty; a perfect chip is {} in JSON")
        signs = (kind for kind, sign in _SIGNS.items() if re.search(sign, text))
        kind = "csv" if is_table else format_by_suffix(path) or next(signs, "csv")
        if kind == "csv":
            return parse_calibration(text)
        if kind not in _SIGNS:
            raise InputError(f"a device is a .json, .toml or .csv file, not .{kind}")
        if kind == "toml" and _LONG_KEY.search(text):
            raise InputError("the TOML is nested deeper than the limit of 32 levels")
        return device_from_document(parse_json(text) if kind == "json" else parse_toml(text))


def _table_text(data: bytes) -> str:
    """Excel saves a table in a legacy code page. Which one does not matter: all that counts is ASCII."""
    try:
        return decode(data)
    except InputError:
        if encoding_of(data) != "utf-8":
            raise
        return decode(data.decode("cp1252", "replace").encode())


def device_from_document(document: object) -> Device:
    """
    >>> print(device_from_document({"dead_sites": [[2, 5]], "long_coupler_factor": 2}))
    1 dead site, long couplers 2 times as noisy
    """
    keys = ("dead_sites", "dead_couplers", "long_coupler_factor", "sites", "couplers", "version")
    given = {k: v for k, v in fields(document, optional=keys, what="the device").items() if v is not None}
    if (version := whole_number(given.pop("version", VERSION), "version")) != VERSION:
        raise InputError(f"the device file has version {version}, but this release reads version {VERSION}")
    for key, required, optional in (
        ("sites", ["at"], SiteRates._fields[1:]),
        ("couplers", ["between", "error"], ()),
    ):
        entries = enumerate(items(given.get(key, []), key), 1)
        given[key] = [
            fields(e, required=required, optional=optional, what=f"entry {i} of {key}") for i, e in entries
        ]
    return Device(**given)
