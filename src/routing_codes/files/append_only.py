"""A file that one run at a time adds to, a whole record at a time."""

import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Self

from routing_codes.errors import InputError

# A lock on Windows would keep `plot` from reading the file during a run, so it goes on a file beside it.
_LOCKS_BAR_READERS = sys.platform == "win32"


class AppendOnlyFile:
    """Creates the file if need be, and holds its lock until closed or until the process dies."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        from filelock import lock_descriptor

        self.path = Path(path)
        if self.path.exists() and not self.path.is_file():
            raise InputError(f"{self.path} is not a regular file, so a run cannot be recorded in it")
        self._file = self.path.open("a+b", buffering=0)
        self._lock = self._file
        if _LOCKS_BAR_READERS:
            with suppress(OSError):
                self._lock = Path(f"{self.path.resolve()}.lock").open("ab", buffering=0)  # noqa: SIM115
        # Some cluster file systems have no locks, which is no reason to refuse the run.
        with suppress(OSError):
            if not lock_descriptor(self._lock.fileno(), blocking=False):
                self._lock.close()
                self._file.close()
                raise InputError(f"{self.path} is in use by another run; wait, or name another file")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def read(self) -> bytes:
        self._file.seek(0)
        return self._file.read()

    def truncate(self, size: int) -> None:
        self._file.truncate(size)

    def append(self, record: bytes) -> None:
        """Add all of ``record`` or, on a full disk, none of it."""
        size = self._file.seek(0, os.SEEK_END)
        try:
            while record:
                record = record[self._file.write(record) :]
        except OSError as error:
            self.truncate(size)
            raise OSError(error.errno, error.strerror, str(self.path)) from None

    def close(self) -> None:
        with self._lock, self._file:
            os.fsync(self._file.fileno())
