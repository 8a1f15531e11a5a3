"""NumPy archives that hold the dense check matrices ``hx`` and ``hz``."""

import io
import math
import os
import re
import tokenize
import zipfile
import zlib
from typing import Any

from routing_codes.codes import CssCode
from routing_codes.errors import InputError, excerpt
from routing_codes.files.atomic import atomic_writer
from routing_codes.files.text import MIB

MAX_ARRAY_BYTES = 320 * MIB
"""Enough for the largest routing code, at one byte an entry."""

# What zipfile and NumPy raise, between them, on bytes that they cannot make sense of.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    tokenize.TokenError,
    EOFError,
    OverflowError,
    RuntimeError,
    SyntaxError,
    TypeError,
    ValueError,
)


def parse_npz(data: bytes) -> CssCode:
    """The code of an archive's ``hx`` and ``hz``. Its other arrays are never opened."""
    if not data.startswith(b"PK"):
        raise InputError("this is no .npz archive; write one with numpy.savez(path, hx=hx, hz=hz)")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            hx, hz = (_array(archive, _member(archive, name), name) for name in ("hx", "hz"))
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"the .npz archive is truncated or damaged: {excerpt(str(error), 80)}") from None
    return CssCode.from_matrices(hx, hz)


def write_npz(path: str | os.PathLike[str], code: CssCode) -> None:
    import numpy as np

    _require_size("a check matrix", max(len(code.x_checks), len(code.z_checks)) * code.n)
    with atomic_writer(path) as file:
        np.savez_compressed(file, hx=code.hx.toarray(), hz=code.hz.toarray())


def _member(archive: zipfile.ZipFile, name: str) -> zipfile.ZipInfo:
    keys = [(member.filename.removesuffix(".npy"), member) for member in archive.infolist()]
    found = [member for key, member in keys if re.sub(r"[\s_]", "", key).lower() == name]
    if len(found) != 1:
        held = excerpt(", ".join(key for key, _ in keys), 80)
        raise InputError(f"the archive needs one array named hx and one named hz, but holds {held}")
    return found[0]


def _array(archive: zipfile.ZipFile, member: zipfile.ZipInfo, name: str) -> Any:
    from numpy.lib import format as npy

    # zipfile stops at a member's stated size as it goes only for the two methods that NumPy uses.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"{name} is compressed by a method that NumPy does not write")
    with archive.open(member) as file:
        head = io.BytesIO(file.read(2**14))
        read_header = npy.read_array_header_1_0 if npy.read_magic(head)[0] == 1 else npy.read_array_header_2_0
        shape, _, dtype = read_header(head)
        if dtype.hasobject:
            raise InputError(
                f"{name} is a pickled Python object, which is unsafe to load; "
                "save a plain array (for a sparse matrix, its .toarray())"
            )
        _require_size(name, math.prod(shape) * dtype.itemsize)
        file.seek(0)
        return npy.read_array(file, allow_pickle=False)


def _require_size(name: str, size_bytes: int) -> None:
    if size_bytes > MAX_ARRAY_BYTES:
        raise InputError(
            f"{name} takes {size_bytes // MIB:,} MiB as a dense array; the limit is "
            f"{MAX_ARRAY_BYTES // MIB} MiB, so use MatrixMarket files"
        )
