"""Writing a code in the formats that other tools read."""

import errno
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Literal, get_args

from routing_codes.codes import BASES, BicycleCode, Code, CssCode, RoutingCode, SurfaceCode
from routing_codes.errors import InputError, unknown_name
from routing_codes.files import (
    format_by_suffix,
    require_challenge_size,
    write_challenge,
    write_npz,
    write_pair,
)
from routing_codes.progress import OnProgress, ignore_progress

Format = Literal["npz", "mtx", "challenge"]

# The challenge's family tag, and the words for the construction.
_FAMILIES: dict[type, tuple[str, str]] = {
    RoutingCode: ("other", "Routing code"),
    BicycleCode: ("bivariate-bicycle", "Bivariate bicycle code"),
    SurfaceCode: ("topological", "Rotated surface code"),
}


def export_code(
    code: Code | CssCode,
    path: str | os.PathLike[str],
    *,
    format: Format,
    authors: Sequence[str] = (),
    timeout_s: float | None = 30,
    workers: int | None = None,
    progress: OnProgress = ignore_progress,
) -> tuple[Path, ...]:
    """Write the code's checks, such that ``load(path)`` reads them back, and return the files written.

    ``"npz"`` holds the dense arrays ``hx`` and ``hz``. ``"mtx"`` turns ``code.mtx`` into the
    MatrixMarket files ``code_hx.mtx`` and ``code_hz.mtx``. ``"challenge"`` is a qldpc-challenge
    entry, and the other options are for it alone. It has a witness for the X and the Z distance,
    each marked exact only if proven within its own ``timeout_s``.
    """
    if format not in get_args(Format):
        raise unknown_name("format", str(format), get_args(Format))
    if (suffix := format_by_suffix(path)) not in (None, "json" if format == "challenge" else format):
        raise InputError(f"{os.fspath(path)}: a .{suffix} file in the {format} format would not read back")
    names = [name.strip() for name in ([authors] if isinstance(authors, str) else authors)]
    if names and format != "challenge":
        raise InputError(f"the {format} format has no place for authors; only challenge has")
    if not all(names):
        raise InputError("an author's name is empty")
    css = code.css if isinstance(code, Code) else code
    if format == "mtx":
        return write_pair(path, css)
    if format == "npz":
        write_npz(path, css)
        return (Path(path),)

    from routing_codes.distance import LogicalOperator, code_distance

    # What would fail after the search is checked before it.
    require_challenge_size(css)
    css.require_logical_qubits()
    if css.components > 1:
        raise InputError(
            f"the code is disconnected: it has {css.components} components that share no check, "
            "and the challenge admits connected codes only; use npz or mtx"
        )
    if not Path(path).parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), os.fspath(path))
    witnesses, exact = {}, {}
    for basis in BASES:
        distance = code_distance(code, basis=basis, timeout_s=timeout_s, workers=workers, progress=progress)
        if not isinstance(distance.witness, LogicalOperator):
            raise InputError(
                f"no {basis.upper()} witness was found in {timeout_s} s; allow a longer time-out"
            )
        witnesses[basis], exact[basis] = distance.witness.qubits, distance.exact
    family, kind = _FAMILIES.get(type(code), ("other", "Code"))
    write_challenge(
        path,
        css,
        witnesses=witnesses,
        exact=exact,
        authors=names or ["unspecified"],
        construction=f"{kind} {code}" if isinstance(code, Code) else "Given by its check matrices",
        family=family,
    )
    return (Path(path),)
