"""A chip's calibration table, with a row for each site or coupler, as a spreadsheet saves it."""

import csv
import io
import re
from decimal import Decimal
from itertools import islice
from typing import Any

from routing_codes.devices import Device
from routing_codes.errors import InputError, excerpt
from routing_codes.files.calibration_columns import RATE_COLUMNS, Column, column, is_header, require_clear
from routing_codes.files.text import naming

_MAX_TITLE_LINES = 20
_MAX_COLUMNS = 200
_BLANKS = " \t\u200b\ufeff"
_PLAIN = str.maketrans({"\xa0": " ", "\u202f": " ", "−": "-", "–": "-", "—": "-"})
_MISSING = ("", "-", "--", "n/a", "#n/a", "na", "nan", "null", "none")
_YES = ("yes", "y", "true", "t", "1", "1.0", "x", "✓", "✔")
_NO = ("no", "n", "false", "f", "0", "0.0")
_DEAD = (
    "dead",
    "broken",
    "defect",
    "defective",
    "faulty",
    "disabled",
    "dropped",
    "failed",
    "bad",
    "off",
    "down",
)
_ALIVE = ("ok", "good", "alive", "live", "working", "operational", "enabled", "active", "on", "up")
_NUMBER = re.compile(r"([-+]?(?:\d{1,30}(?:[.,]\d{0,30})?|[.,]\d{1,30})(?:e[-+]?\d{1,3})?) ?(%?)", re.ASCII)
# A hyphen straight after a site joins it to the next one, and is no minus sign.
_COORDINATE = re.compile(r"(?:(?<![\d)\]<])-)?\d{1,9}(?!\d)", re.ASCII)
_BETWEEN_COORDINATES = re.compile(r"(?:[-\s()\[\],;:_<>/&↔]|qubit|site|to|q)*")


def parse_calibration(text: str) -> Device:
    """The device of a table. A title may stand above the header, and a second table below the first.

    >>> print(parse_calibration("x;y;x2;y2;Readout error;Gate error\\n0;0;;;1,5%\\n0;0;1;0;;dead"))
    1 dead coupler, rates for 1 site
    """
    parts: dict[str, Any] = {"dead_sites": [], "dead_couplers": [], "sites": [], "couplers": []}
    columns: list[Column] = []
    rows = 0
    for line, cells in _rows(text.translate(_PLAIN)):
        with naming(f"line {line}"):
            if header := _header(cells):
                require_clear(columns := header)
            elif columns:
                _add_row(parts, columns, cells)
                rows += 1
    if not rows:
        raise InputError("the table has a header but no rows")
    return Device(**parts)


def _header(cells: list[str]) -> list[Column]:
    if len(cells) > _MAX_COLUMNS or any(
        _NUMBER.fullmatch(cell) or ("," in cell and cell[0] in "([") for cell in cells
    ):
        return []
    columns = list(map(column, cells))
    return columns if is_header(columns) else []


def _rows(text: str) -> list[tuple[int, list[str]]]:
    """The rows that hold anything, with their line numbers, under the separator that gives a header."""
    if text.count('"') % 2:
        raise InputError("a quotation mark is never closed, so the table is truncated or malformed")
    for separator in "\t;,|":
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        stripped = ((reader.line_num, [cell.strip(_BLANKS + "\n") for cell in row]) for row in reader)
        filled = ((line, row) for line, row in stripped if "".join(row).strip("-:`\x1a"))
        try:
            first = list(islice(filled, _MAX_TITLE_LINES))
            if any(_header(row) for _, row in first):
                return [(line, row) for line, row in (*first, *filled) if not _is_comment(row)]
        except csv.Error as error:
            raise InputError(f"line {reader.line_num} is not CSV: {error}") from None
    raise InputError(
        "no header names the places and what is known of them; "
        "a calibration table has columns such as x, y, x2, y2, measurement, error and dead"
    )


def _is_comment(row: list[str]) -> bool:
    return row[0].startswith("#") and row[0].lower() not in _MISSING and not _header(row)


def _add_row(parts: dict[str, Any], columns: list[Column], row: list[str]) -> None:
    if any(row[len(columns) :]):
        raise InputError(
            f"the row has {len(row)} cells, and the header {len(columns)}; quote a cell with a comma"
        )
    named = {c.meaning: c for c in columns}
    cells = {c.meaning: cell.lower() for c, cell in zip(columns, row, strict=False) if c.meaning}
    cells = {meaning: cell for meaning, cell in cells.items() if cell not in _MISSING}
    if cell := cells.pop("long_coupler_factor", ""):
        factor = _number(named["long_coupler_factor"], cell)
        if parts.setdefault("long_coupler_factor", factor) != factor:
            raise InputError(
                f"long_coupler_factor is {factor:g} here, but {parts['long_coupler_factor']:g} above"
            )
    if not cells:
        return
    ends = _ends(named, cells)
    noun, key, place = ("site", "at", ends[0]) if len(ends) == 1 else ("coupler", "between", ends)
    entry: Any = place
    if _is_dead(named, cells):
        # Tables often give a dead part the error rate 1, so its rates are not read.
        noun = f"dead_{noun}"
    else:
        rates = {name: _number(named[name], cells[name]) for name in RATE_COLUMNS if name in cells}
        for name in rates:
            if (name == "error") != (noun == "coupler"):
                raise InputError(f"the row is of a {noun}, which has no {excerpt(named[name].title)}")
        entry = {key: place} | rates
    # Checked alone, so that an error comes with its line.
    Device(**{f"{noun}s": [entry]})  # type: ignore[arg-type]
    parts[f"{noun}s"].append(entry)


def _ends(named: dict[str, Column], cells: dict[str, str]) -> list[list[float]]:
    """The row's site, or the two ends of its coupler. Beside x and y, a qubit's name is only a label."""
    numbers: list[float] = []
    for x, y, texts in (("x", "y", ("coupler", "site")), ("x2", "y2", ("site2",))):
        if x in cells and y in cells:
            numbers += [_number(named[x], cells[x]), _number(named[y], cells[y])]
        elif x in cells or y in cells:
            raise InputError(f"the row has only one of {x} and {y}")
        elif name := next((name for name in texts if name in cells), ""):
            found = _COORDINATE.findall(cells[name])
            if len(found) not in (2, 4) or not _BETWEEN_COORDINATES.fullmatch(
                _COORDINATE.sub("", cells[name])
            ):
                raise InputError(
                    f"{excerpt(named[name].title)} is {excerpt(cells[name])}; give a site's coordinates, "
                    'as in "(2,5)", and a coupler as in "(0,0)-(1,0)"'
                )
            numbers += map(int, found)
        elif not numbers:
            raise InputError("the row names no site or coupler")
    if len(numbers) > 4:
        raise InputError("the row names more than two sites")
    return [numbers[i : i + 2] for i in range(0, len(numbers), 2)]


def _is_dead(named: dict[str, Column], cells: dict[str, str]) -> bool:
    is_dead = any(cells.get(name) in _DEAD for name in RATE_COLUMNS)
    for name, dead, alive in (("dead", _YES, _NO), ("alive", _NO, _YES), ("status", (), ())):
        if name not in cells:
            continue
        # A cross under "working" may be a tick or a denial.
        if cells[name] not in (*_DEAD, *_ALIVE, *dead, *alive) or (name, cells[name]) == ("alive", "x"):
            words = "yes or no" if dead else "dead or ok"
            raise InputError(f"{excerpt(named[name].title)} is {excerpt(cells[name])}; write {words}")
        is_dead |= cells[name] in (*_DEAD, *dead)
    return is_dead


def _number(column: Column, cell: str) -> float:
    """Decimal arithmetic gives 0.7% and a fidelity of 0.993 the very float of 0.007, and so its hash."""
    if not (match := _NUMBER.fullmatch(cell)):
        raise InputError(f"{excerpt(column.title)} is {excerpt(cell)}, which is not a number")
    value = Decimal(match[1].replace(",", ".")) / (100 if match[2] or column.in_percent else 1)
    return float(1 - value if column.is_fidelity else value)
