"""The titles, headers, comments and rows of a calibration table, as a spreadsheet saves them."""

import csv
import io
import re
from itertools import islice
from typing import NamedTuple

from routing_codes.errors import InputError, excerpt
from routing_codes.files.calibration_cells import DEAD, MISSING, NUMBER
from routing_codes.files.calibration_columns import RATES, STATES, column, header, names_places
from routing_codes.files.qubit_names import is_coordinates

KINDS = {"site": 1, "qubit": 1, "node": 1, "coupler": 2, "edge": 2, "pair": 2, "link": 2, "bond": 2}
"""The words for a part in a column such as ``type``, with its number of sites."""

_MAX_TITLE_LINES = 20
_MAX_COLUMNS = 200
_SEPARATORS = "\t;,|"
_BLANKS = " \t\n\u200b\ufeff"
_PLAIN = str.maketrans({"\xa0": " ", "\u202f": " ", "−": "-", "–": "-", "—": "-"})
# East Asian keyboards type ASCII in full width. A wide separator or quotation mark stays part of its cell.
_PLAIN |= {0xFEE0 + code: chr(code) for code in range(33, 127) if chr(code) not in _SEPARATORS + '"'}
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]{3,7}[!?]")
_STATES_A_UNIT = re.compile(r"(?i)(?:^|\bin |[(\[:=] ?)(?:%|‰|per ?cent|per ?mille|ppm)")


class TableLine(NamedTuple):
    line: int
    cells: list[str]


class CalibrationTable(NamedTuple):
    header: TableLine
    rows: list[TableLine]


def split_tables(text: str) -> tuple[list[CalibrationTable], list[int]]:
    """The tables in a file, and the lines that are left out: titles, and comments that may be rows."""
    tables: list[CalibrationTable] = []
    prose: list[TableLine] = []
    left_out: list[int] = []
    last_line = 0
    for row in _rows(text.translate(_PLAIN)):
        line, cells = row
        if _is_header(cells) and not (tables and line == last_line + 1 and _continues(tables[-1], cells)):
            tables.append(CalibrationTable(row, []))
        elif _is_comment(cells):
            prose.append(row)
            left_out += [line] * any(cells[1:])
            continue
        elif tables:
            tables[-1].rows.append(row)
        elif not re.fullmatch(r"sep=.?|```\w*", "".join(cells)):
            _require_title(row)
            prose.append(row)
            left_out.append(line)
        last_line = line
    for table in tables:
        if not table.rows:
            raise InputError(f"line {table.header.line} is a header, but has no rows below it")
    if all(column(title).unit == 1 for table in tables for title in table.header.cells):
        for line, cells in prose:
            if any(map(_STATES_A_UNIT.search, cells)):
                raise InputError(
                    f"line {line} seems to give a unit; put that in each column's name instead, "
                    "as in readout error (%)"
                )
    return tables, left_out


def _rows(text: str) -> list[TableLine]:
    """The rows that hold anything, under the separator that gives a header."""
    if text.count('"') % 2:
        raise InputError("a quotation mark is never closed, so the table is truncated or malformed")
    for separator in _SEPARATORS:
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        stripped = (TableLine(reader.line_num, [cell.strip(_BLANKS) for cell in row]) for row in reader)
        filled = (row for row in stripped if "".join(row.cells).strip("-:`\x1a"))
        try:
            rows = list(islice(filled, _MAX_TITLE_LINES))
            if not any(_is_header(row.cells) for row in rows):
                continue
            rows += filled
        except csv.Error as error:
            raise InputError(f"line {reader.line_num} is not CSV: {error}") from None
        for line, cells in rows:
            later_lines = (later for cell in cells for later in cell.split("\n")[1:])
            if any(later.count(separator) >= max(len(cells) - 1, 2) for later in later_lines):
                raise InputError(
                    f"a quoted cell that ends on line {line} holds a row; close its quotation mark"
                )
        return rows
    raise InputError(
        "no header names the places and what is known of them; a calibration table has columns such as "
        "x, y, x2, y2, measurement, error and dead, and a table of sites has qubit, x and y"
    )


def _is_value(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell.lower())) or is_coordinates(cell.lower())


def _is_header(cells: list[str]) -> bool:
    if len(cells) > _MAX_COLUMNS or any(map(_is_value, cells)):
        return False
    columns = header(cells)
    return names_places(columns) and sum(bool(c.meaning) for c in columns) > 1


def _continues(table: CalibrationTable, cells: list[str]) -> bool:
    """Whether a row such as "qubit,A1,dead" has its first word under a column such as ``type``."""
    pairs = zip(table.header.cells, cells, strict=False)
    return any(cell.lower() in KINDS and column(title).meaning == "kind" for title, cell in pairs)


def _is_comment(cells: list[str]) -> bool:
    first = cells[0]
    return first.startswith("#") and first.lower() not in MISSING and not _SPREADSHEET_ERROR.fullmatch(first)


def _require_title(row: TableLine) -> None:
    """Refuse a line above the first header that may belong to a table, with whichever separator."""
    text = ",".join(filter(None, row.cells))
    cells = [cell.strip().lower() for cell in re.split(f"[{_SEPARATORS}]", text)[:_MAX_COLUMNS]]
    values = sum(map(_is_value, cells))
    says_something = any(cell in DEAD or column(cell).meaning in (*RATES, *STATES) for cell in cells)
    has_site = re.search(r"(?i)[(\[]-?\d+, ?-?\d+[)\]]|\bq\d+_\d+\b", text)
    if values > 1 or (says_something and len(cells) > 1) or has_site:
        raise InputError(
            f"line {row.line}, {excerpt(text)}, looks like part of a table, but no header above it names the "
            "places. Give it a header with x and y, or start the line with # to leave it out"
        )
