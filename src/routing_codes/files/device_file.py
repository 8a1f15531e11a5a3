"""A device as a JSON or TOML document, and the choice between those and a calibration."""

import os
import re
import warnings

from routing_codes.devices import Device, SiteRates
from routing_codes.devices.device import as_vendors
from routing_codes.errors import InputError, InputWarning
from routing_codes.files.calibration import Calibration
from routing_codes.files.calibration_csv import parse_sites, read_table
from routing_codes.files.cirq_calibration import is_cirqs, read_metrics
from routing_codes.files.documents import fields, items, parse_json, parse_toml, whole_number
from routing_codes.files.qubit_names import QubitSites
from routing_codes.files.sources import format_by_suffix
from routing_codes.files.text import MIB, decode, encoding_of, naming, read_bytes

VERSION = 1
MAX_DEVICE_BYTES = 8 * MIB

_SIGNS = {"json": r"\A\s*(?:```\w*\s*)?\{", "toml": r"(?im)^[ \t]*(?:(?!sep=)\w+[ \t]*=|\[\[\w+\]\])"}
# The first bytes of .xlsx and .ods files, and of .xls files.
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# tomllib takes quadratic time and memory on a long dotted key, which no device file has.
_LONG_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.){0,99}+"|'[^'\n]{0,99}+')[ \t]*+){32}""")


def load_device(
    path: str | os.PathLike[str] | Device, *, sites: str | os.PathLike[str] | None = None
) -> Device:
    """Read a chip's dead parts and rates. An ``InputWarning`` names whatever is left out or converted.

    A vendor's couplers that a code does not use are left out when the device meets that code.

    Args:
        path: A JSON or TOML device file, a calibration table in CSV, or Cirq's calibration JSON. The suffix
            gives the format, or else the content does. A ``Device`` is returned as it is.
        sites: A table of ``qubit``, ``x`` and ``y`` that gives each of a vendor's qubits its site.
    """
    if isinstance(path, Device):
        return path
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"this needs a Device or the name of its file, not a {type(path).__name__}")
    qubit_sites, notes = QubitSites(), []
    if sites is not None:
        with naming(sites):
            qubit_sites, on_sites = parse_sites(_table_text(read_bytes(sites, MAX_DEVICE_BYTES)))
        notes = [f"{os.fspath(sites)}: {note}" for note in on_sites]
    calibration = Calibration(qubit_sites)
    with naming(path):
        device = _read(path, calibration)
    for note in notes + [f"{os.fspath(path)}: {note}" for note in calibration.notes]:
        warnings.warn(note, InputWarning, stacklevel=2)
    return device


def _read(path: str | os.PathLike[str], calibration: Calibration) -> Device:
    data = read_bytes(path, MAX_DEVICE_BYTES)
    if data.startswith(_WORKBOOKS):
        raise InputError("the file is a spreadsheet's workbook or an archive; save the table as CSV")
    is_table = re.search(r"(?i)\.[ct]sv(\.gz)?$", os.fspath(path))
    text = _table_text(data) if is_table else decode(data)
    if not text.strip():
        raise InputError("the file is empty; a perfect chip is {} in JSON")
    signs = (kind for kind, sign in _SIGNS.items() if re.search(sign, text))
    kind = "csv" if is_table else format_by_suffix(path) or next(signs, "csv")
    if kind == "csv":
        read_table(text, calibration)
        return as_vendors(calibration.device()) if calibration.sites.table else calibration.device()
    if kind not in _SIGNS:
        raise InputError(f"a device is a .json, .toml or .csv file, not .{kind}")
    if kind == "toml" and _LONG_KEY.search(text):
        raise InputError("the TOML is nested deeper than the limit of 32 levels")
    document = parse_json(text) if kind == "json" else parse_toml(text)
    if is_cirqs(document):
        read_metrics(document, calibration)
        return as_vendors(calibration.device())
    if isinstance(document, dict) and "backend_name" in document:
        raise InputError("IBM's backend properties are not read as JSON; give IBM's calibration table in CSV")
    calibration.sites.require_used()
    return device_from_document(document)


def _table_text(data: bytes) -> str:
    """Excel saves a table in a legacy code page. Western is assumed: a misread sign is never a unit."""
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
