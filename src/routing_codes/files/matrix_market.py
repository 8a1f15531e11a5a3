"""Pairs of MatrixMarket files, one for each check matrix."""

import io
import os
import re
from pathlib import Path
from typing import Any

from routing_codes.algebra.sparse import MAX_ONES
from routing_codes.codes import CssCode
from routing_codes.errors import InputError, excerpt, require_count
from routing_codes.files.atomic import atomic_writer
from routing_codes.files.text import naming, read_text

_SUFFIX = re.compile(r"(?i)(\.mtx|\.mmx)(\.gz)?$")
_HEADER = re.compile(
    r"%%matrixmarket matrix (coordinate|array) (\S*integer|real|double|pattern|complex) (general|symmetric)"
)
# The comment by which QDistRnd, and files in its manner, say what the entries mean.
_FIELD = re.compile(r"(?im)^[ \t]*%+[ \t]*field[ \t]*:[ \t]*(GF[ \t]*\([^)\n]{1,20}\))")
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?")


def pair_paths(path: str | os.PathLike[str], suffix: str = ".mtx") -> tuple[Path, Path]:
    """Where the pair called ``path`` is kept. ``suffix`` is for a name that has none.

    >>> [path.name for path in pair_paths("gross.mtx")]
    ['gross_hx.mtx', 'gross_hz.mtx']
    """
    name = os.fspath(path)
    # Unlike Path, os.path answers False for text that is too long to be a path.
    if os.path.isdir(name) or name.endswith(("/", os.sep)):  # noqa: PTH112
        return Path(name, f"hx{suffix}"), Path(name, f"hz{suffix}")
    if own := _SUFFIX.search(name):
        name, suffix = name[: own.start()], own[1].lower()
    return Path(f"{name}_hx{suffix}"), Path(f"{name}_hz{suffix}")


def named_pair(source: str) -> tuple[Path, Path] | None:
    """The files of ``HX,HZ``, or of the name that a pair was written under, if one of the two exists."""
    commas = re.finditer(" *, *", source[:4096])
    pairs = [(Path(source[: comma.start()]), Path(source[comma.end() :])) for comma in commas]
    for suffix in (".mtx", ".mmx"):
        hx, hz = pair_paths(source, suffix)
        pairs += [(hx, hz), (Path(f"{hx}.gz"), Path(f"{hz}.gz"))]
    best = max(pairs, key=lambda pair: sum(map(is_file, pair)))
    return best if any(map(is_file, best)) else None


def is_file(path: str | Path) -> bool:
    """Whether there is something to read at a path, which may be a pipe, or too long to be a path."""
    return os.path.exists(path) and not os.path.isdir(path)  # noqa: PTH110, PTH112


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
    if not is_file(source):
        if pair := named_pair(source):
            return pair
        hx, hz = pair_paths(source)
        if path.is_dir():
            raise InputError(f"{source}: the folder holds no pair {hx.name} and {hz.name}")
        raise InputError(
            f"{source}: no such file" + f", and no pair {hx.name} and {hz.name}" * ("," not in source)
        )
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
    if field == "complex":
        raise InputError(
            "the entries are complex, as for a general stabilizer code; give H_X and H_Z over GF(2)"
        )
    if (stated_field := _FIELD.search(text)) and not re.fullmatch(
        r"(?i)GF\s*\(\s*2(\^1)?\s*\)", stated_field[1]
    ):
        raise InputError(f"the matrix is over {stated_field[1]}, but only codes over GF(2) can be read")
    sparse, pattern = layout == "coordinate", field == "pattern"
    content = ((number, line) for number, line in lines if line[0] != "%")
    if not (size := _plain_numbers(next(content, (0, ""))[1], whole=2 + sparse, others=0)):
        raise InputError("the file is truncated or malformed: it has no line that gives the matrix's size")
    rows, columns, *stated = map(int, size.split())
    if symmetry == "symmetric" and rows != columns:
        raise InputError(f"a symmetric matrix must be square, not {rows} by {columns}")
    count = stated[0] if sparse else rows * columns if symmetry == "general" else rows * (rows + 1) // 2
    require_count("matrix", "entries", count, MAX_ONES)
    if not sparse and (pattern or not count):
        raise InputError("a matrix without values needs the coordinate layout")
    entries = []
    for number, line in content:
        if not (entry := _plain_numbers(line, whole=2 * sparse, others=int(not pattern))):
            raise InputError(f"the entry on line {number}, {excerpt(line)}, is truncated or malformed")
        entries.append(entry)
        if len(entries) > count:
            raise InputError(f"line {number} is past the {count:,} entries that the size line states")
    if len(entries) < count:
        raise InputError(f"the file is truncated: it has {len(entries):,} of its {count:,} entries")
    first = f"%%MatrixMarket matrix {layout} {'pattern' if pattern else 'real'} {symmetry}"
    return "\n".join([first, size, *entries, ""])


def _plain_numbers(line: str, *, whole: int, others: int) -> str | None:
    """A line of so many whole numbers and then others, spelled as SciPy reads them; else None.

    >>> _plain_numbers("+2 3.0e0 +1", whole=2, others=1)
    '2 3 1'
    """
    words = line.split()
    if len(line) > 100 or len(words) != whole + others or not all(map(_NUMBER.fullmatch, words)):
        return None
    numbers = [float(word) for word in words[:whole]]
    if not all(0 <= number < 2**53 and number.is_integer() for number in numbers):
        return None
    return " ".join(
        [*(str(int(number)) for number in numbers), *(word.lstrip("+") for word in words[whole:])]
    )
