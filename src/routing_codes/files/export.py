"""Writing a code in the formats that other tools read."""

import errno
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Literal, get_args

from routing_codes.codes import BASES, Basis, Code, CssCode
from routing_codes.errors import InputError, require_known
from routing_codes.files.atomic import write_text
from routing_codes.files.challenge import require_admissible, write_challenge
from routing_codes.files.matrix_market import write_pair
from routing_codes.files.npz import write_npz
from routing_codes.files.route_file import route_text
from routing_codes.files.sources import format_by_suffix

Format = Literal["npz", "mtx", "challenge", "route"]

# The challenge's family tag, and the words for the construction.
_FAMILIES = {
    "routing": ("other", "Routing code"),
    "planar": ("other", "Planar routing code"),
    "bicycle": ("bivariate-bicycle", "Bivariate bicycle code"),
    "surface": ("topological", "Rotated surface code"),
}


def write_code(
    code: Code | CssCode,
    path: str | os.PathLike[str],
    format: Format,
    authors: Sequence[str],
    witness: Callable[[Basis], tuple[Sequence[int], bool]],
) -> tuple[Path, ...]:
    """Write the code's checks, and return the files written.

    ``witness(basis)`` searches for a light logical operator, and says whether none is lighter. Only the
    challenge's format calls it, and only after everything else that could fail has been checked.
    """
    require_known("format", format, get_args(Format))
    if (suffix := format_by_suffix(path)) not in (None, format if format in ("npz", "mtx") else "json"):
        raise InputError(f"{os.fspath(path)}: a .{suffix} file in the {format} format would not read back")
    names = [name.strip() for name in ([authors] if isinstance(authors, str) else authors)]
    if names and format != "challenge":
        raise InputError(f"the {format} format has no place for authors; only challenge has")
    if not all(names):
        raise InputError("an author's name is empty")
    if format == "route":
        write_text(path, route_text(code))
        return (Path(path),)
    css = code.css
    if format == "mtx":
        return write_pair(path, css)
    if format == "npz":
        write_npz(path, css)
        return (Path(path),)
    require_admissible(css)
    if not Path(path).parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), os.fspath(path))
    found = {basis: witness(basis) for basis in BASES}
    family, kind = _FAMILIES.get(getattr(code, "family", ""), ("other", "Code"))
    write_challenge(
        path,
        css,
        witnesses={basis: qubits for basis, (qubits, _) in found.items()},
        exact={basis: exact for basis, (_, exact) in found.items()},
        authors=names or ["unspecified"],
        construction="Given by its check matrices" if code is css else f"{kind} {code}",
        family=family,
    )
    return (Path(path),)
