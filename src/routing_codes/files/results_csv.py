"""Shot counts in sinter's CSV format, as sinter writes it or as a spreadsheet saves it again."""

import csv
import io
import json
import os
import re
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any, Self

from routing_codes.errors import InputError, excerpt
from routing_codes.files.append_only import AppendOnlyFile
from routing_codes.files.text import MIB, encoding_of, naming, read_text

MAX_RESULTS_BYTES = 256 * MIB
FORMAT_KEY = "routing_codes"
"""The metadata key that marks our own rows. Its value is their format's version."""

_HEADER = "shots,errors,discards,seconds,decoder,strong_id,json_metadata,custom_counts"
_COLUMNS = _HEADER.split(",")
_REQUIRED = ("shots", "errors", "decoder", "strong_id", "json_metadata")
_MAX_TITLE_LINES = 20
_BLANKS = " \t\xa0\u200b\u202f\ufeff"
# "1.000" could be one or a thousand, and "1.02E+06" has lost digits: neither is matched.
_COUNT = re.compile(r"(\d{1,99}|[1-9]\d{0,2}(?:[, '’\u202f]\d{3}){1,32})(?:[.,]0{1,2})?", re.ASCII)


@dataclass(frozen=True)
class Row:
    """Some shots of one task. Rows with equal ``strong_id`` add up. Unknown ``seconds`` are 0."""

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
        return _Contents(text).rows


class ResultsFile:
    """A results file that is open for adding rows. ``rows`` holds those it had.

    Nothing is rewritten: new rows take the file's own encoding, separator and order of columns.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        with ExitStack() as on_failure:
            self._file = on_failure.enter_context(AppendOnlyFile(path))
            with naming(path):
                self._resume()
            on_failure.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def append(self, row: Row) -> None:
        """Store a row whole, or raise OSError and store none of it."""
        cells = vars(row) | {
            "seconds": f"{row.seconds:.3f}",
            "json_metadata": _json(row.metadata),
            "custom_counts": _json(row.custom_counts) if row.custom_counts else "",
        }
        line = io.StringIO()
        writer = csv.writer(line, delimiter=self._contents.separator, lineterminator=self._newline)
        writer.writerow(cells[column] if column in _COLUMNS else "" for column in self._contents.columns)
        self._file.append(line.getvalue().encode(self._encoding))

    def _resume(self) -> None:
        content, header = self._file.read(), f"{_HEADER}\n".encode()
        if content.startswith(b"\x1f\x8b"):
            raise InputError("rows cannot be added to a gzipped file; decompress it first")
        if content.isspace() or (header.startswith(content) and content != header):
            self._file.truncate(0)
            self._file.append(content := header)
        self._encoding = encoding_of(content)
        # Only a torn last character can fail in a wide encoding. Bytes of a code page pass through.
        lenience = "surrogateescape" if self._encoding == "utf-8" else "ignore"
        self._contents = _Contents(content.decode(self._encoding, lenience))
        self.rows, whole = self._contents.rows, self._contents.text
        self._newline = ending[0] if (ending := re.search("\r\n|\r|\n", whole)) else "\n"
        if (size := len(whole.encode(self._encoding, lenience))) < len(content):
            self._file.truncate(size)
        if not whole.endswith(("\n", "\r")):
            self._file.append(self._newline.encode(self._encoding))


class _Contents:
    """The ``rows`` of a text, its last header's layout, and the ``text`` without a torn last row."""

    def __init__(self, text: str) -> None:
        self.text, self.separator = text, ","
        self.columns: list[str] = []
        self.rows: list[Row] = []
        numbered = enumerate(re.finditer(r"([^\r\n]*)(\r\n|\r|\n|\Z)", text), 1)
        lines = [(number, line) for number, line in numbered if line[1].strip(_BLANKS + ',;|"\x1a')]
        for position, (number, line) in enumerate(lines):
            # A title may stand above the header, and files joined with `cat` have several headers.
            if self._take_header(line[1]) or (not self.columns and position < _MAX_TITLE_LINES):
                continue
            if not self.columns:
                break
            values = _split(line[1], self.separator)
            cells = dict(zip(self.columns, values, strict=False))
            if position == len(lines) - 1 and self._is_torn(line[1], cells, ended=bool(line[2])):
                self.text = text[: line.start()]
                break
            with naming(f"line {number}"):
                if any(values[len(self.columns) :]) or self._is_short(cells):
                    raise InputError(f"the row has {len(values)} cells, and the header {len(self.columns)}")
                self.rows.append(_row(cells))
        if not self.columns:
            raise InputError(f"this is not sinter's CSV: no header has the columns {', '.join(_REQUIRED)}")

    def _take_header(self, line: str) -> bool:
        for separator in ",;\t|" if "strong" in line.lower() else "":
            columns = [re.sub(r"[ -]+", "_", cell.lower()) for cell in _split(line, separator)]
            if set(_REQUIRED) <= set(columns):
                if repeated := [name for name in _COLUMNS if columns.count(name) > 1]:
                    raise InputError(f"the header has two columns named {repeated[0]}")
                self.separator, self.columns = separator, columns
                return True
        return False

    def _is_short(self, cells: dict[str, str]) -> bool:
        return any(name in self.columns and name not in cells for name in _COLUMNS[:-1])

    def _is_torn(self, line: str, cells: dict[str, str], *, ended: bool) -> bool:
        """Whether a last line is only the start of a row. A whole row with a wrong value is not."""
        if (ended or self.columns[0] == "shots") and not line.lstrip()[:1].isdigit():
            return False
        if line.count('"') % 2 or self._is_short(cells):
            return True
        metadata, counts = cells["json_metadata"], cells.get("custom_counts", "")
        unclosed = not metadata or any(cell.count("{") > cell.count("}") for cell in (metadata, counts))
        # Each of our rows ends by naming its shots, unless that column was cleared or removed.
        unnamed = f'"{FORMAT_KEY}"' in metadata and not counts and "custom_counts" in self.columns
        return not ended and (
            unclosed or (unnamed and (not self.rows or any(row.custom_counts for row in self.rows)))
        )


def _split(line: str, separator: str) -> list[str]:
    # `sinter combine` makes cells longer than the csv module allows by default.
    csv.field_size_limit(max(csv.field_size_limit(), len(line)))
    cells = next(csv.reader([line.lstrip("\ufeff")], delimiter=separator, skipinitialspace=True))
    return [cell.replace("\xa0", " ").strip(_BLANKS) for cell in cells]


def _row(cells: dict[str, str]) -> Row:
    """A cell that no rate depends on never refuses a row, and one that a rate does is never guessed."""
    shots, errors = _count("shots", cells["shots"]), _count("errors", cells["errors"])
    discards = _count("discards", cells.get("discards") or "0")
    if errors + discards > shots:
        raise InputError(f"{errors:,} errors and {discards:,} discards are more than {shots:,} shots")
    for name in ("decoder", "strong_id"):
        if not cells[name]:
            raise InputError(f"{name} is empty")
    if (metadata := _document(cells["json_metadata"] or "null")) is ...:
        raise InputError(f"json_metadata is not JSON: {excerpt(cells['json_metadata'])}")
    counts = _document(cells.get("custom_counts") or "{}")
    if not isinstance(counts, dict) or not all(type(count) is int for count in counts.values()):
        # Ours say which shots the row holds, so that none is counted twice.
        if isinstance(metadata, dict) and FORMAT_KEY in metadata:
            raise InputError(f"custom_counts is not JSON of whole numbers: {excerpt(cells['custom_counts'])}")
        counts = {}
    time = cells.get("seconds", "")
    time = time.replace(",", "" if "." in time else ".")
    seconds = float(time) if re.fullmatch(r"\+?(\d{1,99}\.?\d*|\.\d+)([eE][-+]?\d\d?)?", time) else 0.0
    decoder, strong_id = cells["decoder"].lower(), cells["strong_id"].lower()
    return Row(shots, errors, seconds, decoder, strong_id, metadata, counts, discards)


def _count(name: str, cell: str) -> int:
    if not (match := _COUNT.fullmatch(cell)):
        raise InputError(f"{name} is {excerpt(cell)}; write it as a whole number, with all its digits")
    return int(re.sub(r"\D", "", match[1]))


def _document(cell: str) -> Any:
    """The value of a JSON cell, or ``...`` if it is not JSON."""
    try:
        return json.loads(cell)
    except (ValueError, RecursionError):
        return ...


def _json(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), sort_keys=True)
