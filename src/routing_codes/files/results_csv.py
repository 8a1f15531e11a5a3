"""Shot counts in sinter's CSV format, as sinter writes it or as a spreadsheet saves it again."""

import csv
import io
import json
import math
import os
import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, Self

from routing_codes.errors import InputError, excerpt
from routing_codes.files.append_only import AppendOnlyFile
from routing_codes.files.text import MIB, naming, read_text

MAX_RESULTS_BYTES = 256 * MIB
FORMAT_KEY = "routing_codes"
"""The metadata key that marks our own rows. Its value is their format's version."""

_COLUMNS = (
    "shots",
    "errors",
    "discards",
    "seconds",
    "decoder",
    "strong_id",
    "json_metadata",
    "custom_counts",
)
_REQUIRED = _COLUMNS[:-1]
_ENCODINGS = ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
_MAX_TITLE_LINES = 20
_BLANKS = " \t\xa0\u200b\u202f\ufeff"
# "1.000" could be one or a thousand, and "1.02E+06" has lost digits: neither is matched.
_COUNT = re.compile(r"(\d{1,18}|[1-9]\d{0,2}(?:[, '’\u202f]\d{3}){1,5})(?:[.,]0{1,2})?", re.ASCII)


@dataclass(frozen=True)
class Row:
    """Some shots of one task. Rows with equal ``strong_id`` add up."""

    shots: int
    errors: int
    seconds: float
    decoder: str
    strong_id: str
    metadata: Any
    custom_counts: dict[str, int] = field(default_factory=dict)
    discards: int = 0


def read_rows(path: str | os.PathLike[str]) -> list[Row]:
    """Every row, unmerged, except a last one that a crash cut short."""
    text = read_text(path, limit_bytes=MAX_RESULTS_BYTES)
    with naming(path):
        return _parse(text).rows


class ResultsFile:
    """A results file that is open for adding rows. ``rows`` holds those it had.

    Nothing is rewritten: new rows take the file's own encoding, separator and order of columns.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._file = AppendOnlyFile(path)
        try:
            with naming(path):
                self._resume()
        except BaseException:
            self._file.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def append(self, row: Row) -> None:
        """Store a row whole, or raise OSError and store none of it."""
        cells = {
            "shots": row.shots,
            "errors": row.errors,
            "discards": row.discards,
            "seconds": f"{row.seconds:.3f}",
            "decoder": row.decoder,
            "strong_id": row.strong_id,
            "json_metadata": _json(row.metadata),
            "custom_counts": _json(row.custom_counts) if row.custom_counts else "",
        }
        line = io.StringIO()
        writer = csv.writer(line, delimiter=self._layout.separator, lineterminator=self._newline)
        writer.writerow(cells.get(column, "") for column in self._layout.columns)
        self._file.append(line.getvalue().encode(self._encoding))

    def _resume(self) -> None:
        content, header = self._file.read(), ",".join(_COLUMNS).encode() + b"\n"
        if header.startswith(content):
            self._file.append(header[len(content) :])
            content = header
        elif content.isspace():
            self._file.truncate(0)
            self._file.append(content := header)
        self._encoding = _encoding(content)
        # Only a torn last character can fail in a wide encoding. Bytes of a code page pass through.
        lenience = "surrogateescape" if self._encoding == "utf-8" else "ignore"
        text = content.decode(self._encoding, lenience)
        table = _parse(text)
        self.rows, self._layout = table.rows, table.layout
        self._newline = ending[0] if (ending := re.search("\r\n|\r|\n", text)) else "\n"
        whole = text[: table.end]
        if (size := len(whole.encode(self._encoding, lenience))) < len(content):
            self._file.truncate(size)
        if not whole.endswith(("\n", "\r")):
            self._file.append(self._newline.encode(self._encoding))


def _encoding(content: bytes) -> str:
    if content.startswith(b"\x1f\x8b"):
        raise InputError("rows cannot be added to a gzipped file; decompress it first")
    start = content[: 2**16]
    return next((e for e in _ENCODINGS if "strong" in start.decode(e, "ignore").lower()), "utf-8")


def _json(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), sort_keys=True)


@dataclass(frozen=True)
class _Layout:
    separator: str
    columns: tuple[str, ...]


@dataclass(frozen=True)
class _Table:
    layout: _Layout
    rows: list[Row]
    end: int
    """Where the text ends, without a torn last row."""


def _parse(text: str) -> _Table:
    lines = [
        (number, line)
        for number, line in enumerate(re.finditer(r"([^\r\n]*)(\r\n|\r|\n|\Z)", text), 1)
        if line[1].strip(_BLANKS + ',;|"\x1a')
    ]
    layout = None
    rows: list[Row] = []
    for position, (number, line) in enumerate(lines):
        if not line[1].lstrip(_BLANKS)[:1].isdigit() and (header := _header(line[1])):
            # Files joined with `cat` have several headers.
            layout = header
        elif layout is None:
            if position >= _MAX_TITLE_LINES:
                break
        elif position == len(lines) - 1 and _is_torn(line[1], layout, rows, ended=bool(line[2])):
            return _Table(layout, rows, line.start())
        else:
            with naming(f"line {number}"):
                rows.append(_row(line[1], layout))
    if layout is None:
        raise InputError(f"this is not sinter's CSV: no header line has the columns {', '.join(_REQUIRED)}")
    return _Table(layout, rows, len(text))


def _header(line: str) -> _Layout | None:
    if "strong" not in line.lower():
        return None
    for separator in ",;\t|":
        columns = tuple(re.sub(r"[ -]+", "_", cell.lower()) for cell in _cells(line, separator))
        if set(_REQUIRED) <= set(columns):
            if repeated := [
                name for name, times in Counter(columns).items() if name in _COLUMNS and times > 1
            ]:
                raise InputError(f"the header has two columns named {repeated[0]}")
            return _Layout(separator, columns)
    return None


def _cells(line: str, separator: str) -> list[str]:
    # `sinter combine` makes cells longer than the csv module allows by default.
    csv.field_size_limit(max(csv.field_size_limit(), len(line)))
    cells = next(csv.reader([line.lstrip("\ufeff")], delimiter=separator, skipinitialspace=True))
    return [cell.replace("\xa0", " ").strip(_BLANKS) for cell in cells]


def _is_torn(line: str, layout: _Layout, earlier: list[Row], *, ended: bool) -> bool:
    """Whether a last line is only the start of a row. A whole row with a wrong value is not."""
    if (ended or layout.columns[0] == "shots") and not line.lstrip()[:1].isdigit():
        return False
    cells = dict(zip(layout.columns, _cells(line, layout.separator), strict=False))
    if line.count('"') % 2 or not set(_REQUIRED) <= set(cells):
        return True
    if ended:
        return False
    metadata, counts = cells["json_metadata"], cells.get("custom_counts")
    if not metadata or any(cell.count("{") > cell.count("}") for cell in (metadata, counts or "")):
        return True
    # Each of our rows ends by naming its shots, unless that column was cleared or removed.
    named = "custom_counts" in layout.columns and (not earlier or any(row.custom_counts for row in earlier))
    return named and not counts and f'"{FORMAT_KEY}"' in metadata


def _row(line: str, layout: _Layout) -> Row:
    values = _cells(line, layout.separator)
    cells = dict(zip(layout.columns, values, strict=False))
    if any(values[len(layout.columns) :]) or not set(_REQUIRED) <= set(cells):
        raise InputError(f"the row has {len(values)} cells, and the header {len(layout.columns)}")
    shots, errors, discards = (_count(name, cells[name]) for name in ("shots", "errors", "discards"))
    if errors + discards > shots:
        raise InputError(f"{errors:,} errors and {discards:,} discards are more than {shots:,} shots")
    for name in ("decoder", "strong_id"):
        if not cells[name]:
            raise InputError(f"{name} is empty")
    counts = _document("custom_counts", cells.get("custom_counts") or "{}")
    if not isinstance(counts, dict) or not all(type(count) is int for count in counts.values()):
        raise InputError("custom_counts must be a JSON object of whole numbers")
    metadata = _document("json_metadata", cells["json_metadata"])
    decoder, strong_id = cells["decoder"].lower(), cells["strong_id"].lower()
    return Row(shots, errors, _seconds(cells["seconds"]), decoder, strong_id, metadata, counts, discards)


def _count(name: str, cell: str) -> int:
    if not (match := _COUNT.fullmatch(cell)):
        raise InputError(f"{name} is {excerpt(cell)}; write it as a whole number, with all its digits")
    return int(re.sub(r"\D", "", match[1]))


def _seconds(cell: str) -> float:
    try:
        seconds = float(cell.replace(",", "" if "." in cell else "."))
    except ValueError:
        seconds = math.nan
    if not 0 <= seconds < math.inf:
        raise InputError(f"seconds is {excerpt(cell)}, which is not a duration")
    return seconds


def _document(name: str, cell: str) -> Any:
    try:
        return json.loads(cell)
    except (ValueError, RecursionError):
        raise InputError(f"{name} is not JSON: {excerpt(cell)}") from None
