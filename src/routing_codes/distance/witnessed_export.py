"""Exporting a code, with the witnesses of its distances where the format asks for them."""

import os
from collections.abc import Sequence
from pathlib import Path

from routing_codes.codes import Basis
from routing_codes.distance import LogicalOperator, code_distance
from routing_codes.errors import InputError
from routing_codes.files import CodeSource, load_checks
from routing_codes.files.export import Format, write_code
from routing_codes.keywords import older_keywords
from routing_codes.progress import OnProgress, ignore_progress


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
            keeps the schedule too. ``"challenge"`` is a qldpc-challenge entry, with an X and a Z witness.
        authors: The names in a challenge entry.
        proof_timeout_s: The seconds for each of that entry's distances, which is marked exact only if proven.
        workers, progress: As for :func:`sweep`.
    """
    code = load_checks(code)

    def witness(basis: Basis) -> tuple[Sequence[int], bool]:
        distance = code_distance(
            code, basis=basis, timeout_s=proof_timeout_s, workers=workers, progress=progress
        )
        if not isinstance(distance.witness, LogicalOperator):
            raise InputError(
                f"no {basis.upper()} witness was found in {proof_timeout_s} s; allow a longer time-out"
            )
        return distance.witness.qubits, distance.exact

    return write_code(code, path, format, authors, witness)
