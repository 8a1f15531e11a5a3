"""Units of work that misbehave, and help with real processes. Workers import this module by name."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import psutil

from routing_codes.errors import InputError

ENVIRONMENT = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}


def die_once(unit):
    """Kill the worker the first time that this unit's marker is met."""
    marker, value = unit
    if marker and not Path(marker).exists():
        Path(marker).touch()
        die(None)
    return value**2


def die(_):
    os.kill(os.getpid(), signal.SIGKILL)


def refuse(unit):
    print("noise on standard output", flush=True)
    raise InputError(f"bad unit {unit}")


def stall(marker):
    Path(marker).touch()
    time.sleep(600)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextmanager
def python(*arguments, **options):
    """A Python process that takes Ctrl-C even if the tests run in the background, killed at the end."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(
        [sys.executable, *map(str, arguments)], env=ENVIRONMENT, **pipes | options
    ) as child:
        signal.signal(signal.SIGINT, previous)
        try:
            yield child
        finally:
            child.kill()
