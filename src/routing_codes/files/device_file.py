"""A device as a JSON or TOML document, and the choice between those and a calibration table."""

import os
import re

from routing_codes.devices import CouplerRate, Device, SiteRates
from routing_codes.errors import InputError
from routing_codes.files.documents import (
    MAX_DOCUMENT_BYTES,
    fields,
    items,
    parse_json,
    parse_toml,
    whole_number,
)
from routing_codes.files.text import naming, read_text

VERSION = 1


def load_device(path: str | os.PathLike[str]) -> Device:
    """The chip that a JSON or TOML device file, or a calibration table in CSV, describes."""
    text = read_text(path, limit_bytes=MAX_DOCUMENT_BYTES)
    with naming(path):
        return device_from_document(parse_json(text) if re.match(r"\s*\{", text) else parse_toml(text))


def device_from_document(document: object) -> Device:
    """
    >>> print(device_from_document({"dead_sites": [[2, 5]], "long_coupler_factor": 2}))
    1 dead site, long couplers 2 times as noisy
    """
    keys = ("dead_sites", "dead_couplers", "long_coupler_factor", "sites", "couplers", "version")
    given = {k: v for k, v in fields(document, optional=keys, what="the device").items() if v is not None}
    if (version := whole_number(given.pop("version", VERSION), "version")) != VERSION:
        raise InputError(f"the device file has version {version}, but this release reads version {VERSION}")
    for key, (place, *rates) in (("sites", SiteRates._fields), ("couplers", CouplerRate._fields)):
        entries = enumerate(items(given.get(key, []), key), 1)
        given[key] = [
            fields(e, required=[place], optional=rates, what=f"entry {i} of {key}") for i, e in entries
        ]
    return Device(**given)
