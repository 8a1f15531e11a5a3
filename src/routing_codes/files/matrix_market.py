"""Pairs of MatrixMarket files, one for each check matrix."""

import io
import os
import re
from pathlib import Path
from typing import Any

from routing_codes.codes import CssCode
from routing_codes.codes.sparse import MAX_ONES
from routing_codes.errors import InputError, excerpt
from routing_codes.files.atomic import atomic_writer
from routing_codes.files.text import naming, read_text

_SUFFIX = re.compile(r"(?i)\.mtx(\.gz)?$")
_HEADER = re.compile(
    r"%%matrixmarket matrix (coordinate|array) (\S*integer|real|double|pattern) (general|symmetric)"
)
_NUMBER = r"[0-9]+\.?[0-9]*(?:e[-+]?[0-9]+)?"


def pair_paths(path: str | os.PathLike[str]) -> tuple[Path, Path]:
    """Where the pair called ``path`` is kept.

    >>> [path.name for path in pair_paths("gross.mtx")]
    ['gross_hx.mtx', 'gross_hz.mtx']
    """
    if os.path.isdir(path) or os.fspath(path).endswith(os.sep):  # noqa: PTH112 (never raises, unlike Path)
        return Path(path, "hx.mtx"), Path(path, "hz.mtx")
    stem = _SUFFIX.sub("", os.fspath(path))
    return Path(f"{stem}_hx.mtx"), Path(f"{stem}_hz.mtx")


def read_pair(source: str) -> CssCode:
    """The code of ``HX,HZ``, of either file of a pair, or of the name that the pair was written under."""
    paths = _find_pair(source)
    hx, hz = map(_read_matrix, paths)
    with naming(" and ".join(map(str, paths))):
        return CssCode.from_matrices(hx, hz)


def write_pair(path: str | os.PathLike[str], code: CssCode) -> tuple[Path, Path]:
    from scipy.io import mmwrite

    paths = pair_paths(path)
    # Both are written out before either replaces an old file, so a full disk leaves no mixed pair.
    with atomic_writer(paths[0]) as x_file, atomic_writer(paths[1]) as z_file:
        for file, matrix in ((x_file, code.hx), (z_file, code.hz)):
            content = io.BytesIO()
            mmwrite(content, matrix.astype(int), field="integer", symmetry="general")
            file.write(content.getvalue())
            file.flush()
    return paths


def _find_pair(source: str) -> tuple[Path, Path]:
    path = Path(source)
    if not path.is_file():
        if both := re.fullmatch(r"(?is)(.+\.mtx(?:\.gz)?) *, *(.+)", source):
            return Path(both[1]), Path(both[2])
        if not (pair := pair_paths(source))[0].exists():
            raise InputError(f"{source}: no such file, and no pair {pair[0].name} and {pair[1].name}")
        return pair
    pairs = []
    for letter in re.finditer("[xzXZ]", _SUFFIX.sub("", path.name)):
        swapped = letter[0].translate(str.maketrans("xzXZ", "zxZX"))
        other = path.with_name(path.name[: letter.start()] + swapped + path.name[letter.end() :])
        if other.is_file():
            pairs.append((path, other) if letter[0] in "xX" else (other, path))
    if len(pairs) != 1:
        raise InputError(
            f"{source}: a code needs two matrices, and {'more than one' if pairs else 'no'} file beside this "
            "one has its name with x and z exchanged; name both, as in hx.mtx,hz.mtx"
        )
    return pairs[0]


def _read_matrix(path: Path) -> Any:
    from scipy.io import mmread

    text = read_text(path)
    with naming(path):
        try:
            return mmread(io.BytesIO(_tidy(text).encode()))
        except InputError:
            raise
        except (ValueError, OverflowError) as error:
            # SciPy counts the lines of the tidied text, which are not the user's.
            cause = re.sub(r"^Line \d+: ", "", str(error))
            raise InputError(f"the MatrixMarket file is malformed: {cause}") from None


def _tidy(text: str) -> str:
    """The file in its plainest form, with every line checked.

    SciPy allocates whatever the size line claims, and skips what it cannot read at the end of a line.
    """
    lines = (
        (number, " ".join(words))
        for number, line in enumerate(io.StringIO(text.lower()), 1)
        if (words := line.split())
    )
    if not (header := _HEADER.fullmatch(next(lines, (0, ""))[1])):
        raise InputError("the first line must be like '%%MatrixMarket matrix coordinate integer general'")
    layout, field, symmetry = header.groups()
    sparse, pattern = layout == "coordinate", field == "pattern"
    content = ((number, line) for number, line in lines if line[0] != "%")
    size = next(content, (0, ""))[1]
    if not re.fullmatch(" ".join(["[0-9]{1,18}"] * (2 + sparse)), size):
        raise InputError("the file is truncated or malformed: it has no line that gives the matrix's size")
    rows, columns, *stated = map(int, size.split())
    if symmetry == "symmetric" and rows != columns:
        raise InputError(f"a symmetric matrix must be square, not {rows} by {columns}")
    count = stated[0] if sparse else rows * columns if symmetry == "general" else rows * (rows + 1) // 2
    if count > MAX_ONES:
        raise InputError(f"the matrix has {count:,} entries; the limit is {MAX_ONES:,}")
    if not sparse and (pattern or not count):
        raise InputError("a matrix without values needs the coordinate layout")
    entry = re.compile(" ".join(["[0-9]+"] * (2 * sparse) + [f"-?{_NUMBER}"] * (not pattern)))
    entries = []
    for number, line in content:
        if len(line) > 100 or not entry.fullmatch(line):
            raise InputError(f"the entry on line {number}, {excerpt(line)}, is truncated or malformed")
        entries.append(line)
        if len(entries) > count:
            raise InputError(f"line {number} is past the {count:,} entries that the size line states")
    if len(entries) < count:
        raise InputError(f"the file is truncated: it has {len(entries):,} of its {count:,} entries")
    first = f"%%MatrixMarket matrix {layout} {'pattern' if pattern else 'real'} {symmetry}"
    return "\n".join([first, size, *entries, ""])
