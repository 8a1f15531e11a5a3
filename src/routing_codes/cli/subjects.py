"""What a command works on, once --device and --logical have been applied to its code."""

from __future__ import annotations

import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import routing_codes as rc
from routing_codes.cli.output import note, progress_display
from routing_codes.errors import InputError

if TYPE_CHECKING:
    from routing_codes.circuits import GateSet
    from routing_codes.experiments import Procedure


def countdown(timeout: float | None) -> Callable[[], float | None]:
    """What is left of --timeout for each stage of a command in turn. A positive one stays positive."""
    started = time.monotonic()
    return lambda: timeout and max(timeout + started - time.monotonic(), min(timeout, 1e-3))


def load_chip(device: Path | None, sites: Path | None) -> rc.Device | None:
    if device is None:
        if sites is not None:
            raise InputError("--sites places the qubits of a calibration table; give that with --device")
        return None

    return rc.load_device(device, sites=sites)


def load_procedure(
    source: str,
    *,
    device: rc.Device | None = None,
    logical: str | None = None,
    noise: str = "uniform",
    gates: GateSet | None = None,
    timeout_s: float | None = None,
) -> Procedure | None:
    """The code's repaired memory or logical operation, or None if neither is asked for.

    No option but the noise model's name and the gates enters, so every command builds the same procedure.
    """
    if device is None and logical is None:
        return None
    if device is not None and logical is not None:
        raise InputError("--device is for a memory, and cannot be combined with --logical")

    if device is not None:
        with progress_display() as progress:
            repair = rc.repair_code(
                source, device, noise=noise, gates=gates, timeout_s=timeout_s, progress=progress
            )
        if repair.method != "none":
            note(f"repair: {repair.method}, on the mirror image {repair.mirror}")
        if repair.shortfall:
            note(f"warning: {repair.shortfall}")
        return repair
    operation = load_operation(source, str(logical), timeout_s)
    if getattr(operation, "is_mixed", False) and operation.k == 1:
        note(
            "no readout can check the outcome of Y, so a shot holds two surgeries and compares their outcomes"
        )
    elif getattr(operation, "is_mixed", False):
        note("the product has X and Z parts, so the experiments of neither basis check its outcome")
    return operation


def load_operation(source: str, name: str, timeout_s: float | None = None) -> rc.LogicalGate | rc.Surgery:

    with progress_display() as progress:
        operation = rc.logical_operation(source, name, timeout_s=timeout_s, progress=progress)
    if operation.shortfall:
        note(f"warning: {operation.shortfall}")
    return operation
