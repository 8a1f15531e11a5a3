"""What release 2 (0.2.0, commit 8b02c12) did, as it recorded it in ``stored/``.

A pin that fails means that a user's program or results would break: mend the source, not the pin.
The tests use only the public names and the command line, so modules may move.

Each test module's ``record`` wrote its files. To add a pin, run this with release 2 installed:

    PYTHONPATH=tests python -m release_2.pins test_tasks
"""

import hashlib
import io
import json
import sys
from contextlib import chdir, redirect_stdout
from functools import cache
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

from routing_codes.cli import main

STORED = Path(__file__).resolve().with_name("stored")


@cache
def pinned(name):
    return json.loads((STORED / f"{name}.json").read_text(encoding="utf-8"))


def pin(name, values):
    """Write one value a line."""
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in values.items())
    (STORED / f"{name}.json").write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")


def text_hash(value):
    return hashlib.sha256(str(value).encode()).hexdigest()[:16]


def run(*arguments):
    """What a command prints with --json. Unlike the ``cli`` fixture, this works outside pytest."""
    with redirect_stdout(io.StringIO()) as out:
        try:
            main([*map(str, arguments), "--json"])
        except SystemExit as stop:
            assert not stop.code, arguments
    return json.loads(out.getvalue())


if __name__ == "__main__":
    for module in sys.argv[1:]:
        with TemporaryDirectory() as folder, chdir(folder):
            import_module(f"release_2.{module}").record()
