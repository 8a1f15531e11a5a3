"""What must agree between two machines for a seed to give the same result on both."""

import hashlib
from functools import cache
from pathlib import Path

import routing_codes

# Stim and NumPy draw the shots, and the others decode them.
_LIBRARIES = ("stim", "numpy", "pymatching", "ldpc", "stimbposd")
# The build leaves the hash of a kernel's sources beside it, since two compilers give two binaries.
_SOURCE_SUFFIXES = (".py", ".json", ".sha256")


@cache
def installation() -> dict[str, str]:
    """The versions of this package and of the libraries that decide its results.

    Different code can carry one version number, so this package's version is a hash of its sources.
    The first answer is kept, as a process keeps the code that it loaded when the files change.
    """
    from importlib.metadata import version

    sources = {
        path.relative_to(root).as_posix(): path.read_bytes().replace(b"\r\n", b"\n")
        for root in map(Path, routing_codes.__path__)
        for path in root.rglob("*")
        if path.suffix in _SOURCE_SUFFIXES and "/." not in f"/{path.relative_to(root).as_posix()}"
    }
    digest = hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()[:12]
    ours = f"{version('routing-codes')} (sources {digest})"
    return {"routing-codes": ours} | {name: version(name) for name in _LIBRARIES}
