"""Writing a file so that a crash or a full disk leaves the old one whole."""

import errno
import gzip
import io
import os
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_STANDARD_STREAMS = {"/dev/stdout": 1, "/dev/stderr": 2}


@contextmanager
def atomic_writer(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A binary file that takes the place of ``path`` only once it is complete.

    An old file's permissions are kept, and a symbolic link is followed. A device, a pipe or an open
    descriptor such as /dev/stdout is written to instead of replaced. An OSError names ``path``.
    """
    name = os.fspath(path)
    target = Path(os.path.realpath(name))
    draft = target.parent / f".routing-codes-{os.urandom(6).hex()}.tmp"
    try:
        old = _status(name)
        descriptor = _descriptor(name)
        if descriptor is None and (old is None or stat.S_ISREG(old.st_mode)):
            yield from _replace(target, draft, old)
        else:
            yield from _write_to_stream(name if descriptor is None else descriptor)
    except OSError as error:
        # An error about some other file came from the caller's own work.
        if error.errno is None or str(error.filename) not in ("None", str(target), str(draft)):
            raise
        raise OSError(error.errno, error.strerror, name) from None


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Write UTF-8 through ``atomic_writer``, gzipped if the name ends in ``.gz``."""
    data = text.encode(errors="backslashreplace")
    with atomic_writer(path) as file:
        file.write(gzip.compress(data, 6, mtime=0) if os.fspath(path).lower().endswith(".gz") else data)


def _status(name: str) -> os.stat_result | None:
    status = None
    with suppress(FileNotFoundError):
        status = Path(name).stat()
    if name.endswith(os.sep) or (status and stat.S_ISDIR(status.st_mode)):
        raise OSError(errno.EISDIR, os.strerror(errno.EISDIR), name)
    return status


def _descriptor(name: str) -> int | None:
    """The open descriptor that a path stands for. The shell may have pointed it at an ordinary file."""
    numbered = re.fullmatch(r"/(?:dev|proc/self)/fd/([0-9]{1,9})", name)
    return int(numbered[1]) if numbered else _STANDARD_STREAMS.get(name)


def _replace(target: Path, draft: Path, old: os.stat_result | None) -> Iterator[BinaryIO]:
    # Renaming needs no permission on the old file, so a read-only one would be lost without this.
    if old and not os.access(target, os.W_OK):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES))
    try:
        with draft.open("xb") as file:
            if old:
                if hasattr(os, "chown"):
                    with suppress(OSError):
                        os.chown(draft, old.st_uid, old.st_gid)
                draft.chmod(stat.S_IMODE(old.st_mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _write_to_stream(stream: str | int) -> Iterator[BinaryIO]:
    # Gathering first gives the caller a file that can seek, and the reader all of it or nothing.
    content = io.BytesIO()
    yield content
    with open(stream, "wb", closefd=isinstance(stream, str)) as file:
        file.write(content.getvalue())
