"""Exporting a code, with the witnesses of its distances where the format asks for them."""

import errno
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Literal, get_args

from routing_codes.codes import BASES
from routing_codes.codes.as_graph import as_graph
from routing_codes.codes.ordered import as_ordered
from routing_codes.distance import LogicalOperator, code_distance
from routing_codes.errors import InputError, require_known
from routing_codes.files import CodeSource, load_checks
from routing_codes.files.atomic import write_text
from routing_codes.files.challenge import require_admissible, write_challenge
from routing_codes.files.graph_file import graph_text
from routing_codes.files.matrix_market import write_pair
from routing_codes.files.npz import write_npz
from routing_codes.files.route_file import route_text
from routing_codes.files.schedule_file import schedule_text
from routing_codes.files.sources import format_by_suffix, require_schedule
from routing_codes.keywords import older_keywords
from routing_codes.progress import OnProgress, ignore_progress

Format = Literal["npz", "mtx", "challenge", "route", "graph", "schedule"]

# The challenge's family tag, and the words for the construction.
_FAMILIES = {
    "routing": ("other", "Routing code"),
    "planar": ("other", "Planar routing code"),
    "graph": ("other", "Routing code"),
    "bicycle": ("bivariate-bicycle", "Bivariate bicycle code"),
    "surface": ("topological", "Rotated surface code"),
}


@older_keywords(timeout_s="proof_timeout_s")
def export_code(
    code: CodeSource,
    path: str | os.PathLike[str],
    *,
    format: Format,
    authors: Sequence[str] = (),
    proof_timeout_s: float | None = 30,
    workers: int | None = None,
    progress: OnProgress = ignore_progress,
) -> tuple[Path, ...]:
    """Write the code's checks, such that ``load(path)`` reads them back, and return the files written.

    Args:
        code: A name, a route, a file, a ``Code`` or a ``CssCode``.
        path: The file to write.
        format: ``"npz"`` holds the dense arrays ``hx`` and ``hz``. ``"mtx"`` turns ``code.mtx`` into the
            MatrixMarket files ``code_hx.mtx`` and ``code_hz.mtx``. ``"route"`` is a JSON route file, which
            keeps the schedule too. ``"graph"`` is a graph file, which keeps the gates but no coordinates
            and no helper qubits. ``"schedule"`` is a schedule file, with a code's own CX gates or those
            chosen for check matrices. ``"challenge"`` is a qldpc-challenge entry, with an X and a Z
            witness.
        authors: The names in a challenge entry.
        proof_timeout_s: The seconds for each of that entry's distances, which is marked exact only if proven.
        workers, progress: As for :func:`sweep`.
    """
    source, code = code, load_checks(code)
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
    if format == "graph":
        write_text(path, graph_text(as_graph(require_schedule(code, source, progress))))
        return (Path(path),)
    if format == "schedule":
        write_text(path, schedule_text(as_ordered(require_schedule(code, source, progress, is_saved=True))))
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
    witnesses, exact = {}, {}
    for basis in BASES:
        found = code_distance(css, basis=basis, timeout_s=proof_timeout_s, workers=workers, progress=progress)
        if not isinstance(found.witness, LogicalOperator):
            raise InputError(
                f"no {basis.upper()} witness was found in {proof_timeout_s} s; allow a longer time-out"
            )
        witnesses[basis], exact[basis] = found.witness.qubits, found.exact
    family, kind = _FAMILIES.get(getattr(code, "family", ""), ("other", "Code"))
    write_challenge(
        path,
        css,
        witnesses=witnesses,
        exact=exact,
        authors=names or ["unspecified"],
        construction="Given by its check matrices" if code is css else f"{kind} {code}",
        family=family,
    )
    return (Path(path),)
