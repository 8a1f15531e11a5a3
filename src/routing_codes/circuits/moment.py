"""One time step of a circuit, between the schedule and Stim's text."""

from collections.abc import Iterable

Moment = dict[str, list[int]]
"""Stim gate names with their targets. Each qubit is in at most one."""

RESETS = {"z": "R", "x": "RX"}
MEASUREMENTS = {"z": "M", "x": "MX"}
TWO_QUBIT_GATES = ("CX", "CXSWAP", "ISWAP")


def instruction(name: str, targets: Iterable[object], *arguments: float) -> str:
    """A line of Stim. Stim parses text far faster than it appends Python objects."""
    parentheses = f"({', '.join(map(str, arguments))})" if arguments else ""
    return " ".join([name + parentheses, *map(str, targets)])
