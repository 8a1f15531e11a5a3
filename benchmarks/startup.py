"""The time of `routing-codes info 100-8-10`, beside Python's own start. Each is the median of 11 runs."""

import statistics
import subprocess
import sys
import time
from pathlib import Path

from tables import header, row


def seconds(command):
    start = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - start


header("command", "seconds")
for name, command in {
    "routing-codes info 100-8-10": [Path(sys.executable).with_name("routing-codes"), "info", "100-8-10"],
    "python -c 'import stim'": [sys.executable, "-c", "import stim"],
    "python -c pass": [sys.executable, "-c", "pass"],
}.items():
    row(f"`{name}`", f"{statistics.median(seconds(command) for _ in range(11)):.2f}")
