import gc
import json
import signal
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
# Error models are many small tuples, which the default threshold would have scanned again and again.
gc.set_threshold(100_000)


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Run a command in this process."""
    from routing_codes.cli import main

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def interrupted_cli():
    """Run a command in a process of its own, and signal it once ``when()`` holds."""

    def run(*arguments, when, how=signal.SIGINT):
        # A shell's background jobs inherit an ignored SIGINT.
        script = (
            "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
            "from routing_codes.cli import main; main()"
        )
        command = [sys.executable, "-c", script, *map(str, arguments)]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
            try:
                deadline = time.monotonic() + 120
                while not when():
                    assert process.poll() is None and time.monotonic() < deadline, "it never got there"
                    time.sleep(0.01)
                process.send_signal(how)
                out, err = process.communicate(timeout=60)
            finally:
                process.kill()
        return Outcome(process.returncode, out, err)

    return run


@pytest.fixture
def public_data():
    """Other people's codes and circuits, which are not distributed with the project."""
    folder = Path(__file__).parents[2] / "shared" / "data" / "public"
    if not folder.is_dir():
        pytest.skip("the public test files are absent")
    return folder
