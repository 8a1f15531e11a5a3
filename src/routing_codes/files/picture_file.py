"""Pictures, in the format that the file's suffix names."""

from __future__ import annotations

import errno
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from routing_codes.errors import InputError, excerpt
from routing_codes.files.atomic import atomic_writer

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")

# Without dates and random identifiers, the same figure always gives the same bytes.
_METADATA = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}


def require_suffix(path: str | os.PathLike[str], known: Sequence[str] = PICTURE_SUFFIXES) -> str:
    """The path's suffix in lower case, if it is known. Call it before long work, to fail early.

    >>> require_suffix("chip.SVG")
    '.svg'
    """
    suffix = Path(path).suffix.lower()
    if suffix not in known:
        raise InputError(
            f"cannot tell the format of {excerpt(Path(path).name)}; end its name with {', '.join(known)}"
        )
    return suffix


def require_writable(path: str | os.PathLike[str], known: Sequence[str] = PICTURE_SUFFIXES) -> None:
    """What would fail after the work is checked before it."""
    require_suffix(path, known)
    target = Path(path)
    for fails, number in (
        (not target.parent.is_dir(), errno.ENOENT),
        (target.is_dir(), errno.EISDIR),
        (not all(os.access(p, os.W_OK) for p in (target.parent, target) if p.exists()), errno.EACCES),
    ):
        if fails:
            raise OSError(number, os.strerror(number), os.fspath(path))


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write a PNG, SVG or PDF file at the figure's own size and resolution."""
    from matplotlib import rc_context

    suffix = require_suffix(path)
    with rc_context({"svg.hashsalt": "routing-codes"}), atomic_writer(path) as file:
        figure.savefig(file, format=suffix[1:], dpi="figure", metadata=_METADATA.get(suffix))
