"""The chance that one use of an operation fails, by a logical error of any kind.

An experiment in one basis shows only the errors that flip that basis. So the chances of the X and the Z
experiment are added, which counts twice the rare shot that has both. No basis shows the outcome of a mixed
product, so such a surgery is simulated between perfect rounds, with every observable at once.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from routing_codes.circuits import GateSet
from routing_codes.codes import Code
from routing_codes.defaults import DEFAULT_DECODER
from routing_codes.logical.gate import LogicalGate
from routing_codes.logical.surgery import Surgery
from routing_codes.noise import NoiseChoice, noise_model
from routing_codes.rates import ErrorRate, sweep
from routing_codes.rates.per_round import failure_in_rounds

Operation = Code | LogicalGate | Surgery
"""A code stands for one round of its memory."""


@dataclass(frozen=True)
class Failure:
    """``rate`` is the chance for one use, with its 95% interval. A shot may hold several uses."""

    operation: str
    method: str
    shots: int
    errors: int
    rate: float
    rate_low: float
    rate_high: float


def rounds_covered(operation: Operation) -> int:
    """The noisy rounds of one use."""
    if isinstance(operation, Surgery):
        return operation.merged_rounds if operation.is_mixed else operation.default_rounds
    return operation.rounds if isinstance(operation, LogicalGate) else 1


def failures(
    operations: Sequence[Operation],
    p: float,
    *,
    noise: NoiseChoice = "uniform",
    gates: GateSet | None = None,
    decoder: str = DEFAULT_DECODER,
    **options: Any,
) -> list[Failure]:
    """Simulate each operation. The other options are those of ``sweep``."""
    model = noise_model(noise, p)
    sources = [
        step.complete_circuit(noise=model, gates=gates)
        if isinstance(step, Surgery) and step.is_mixed
        else step
        for step in operations
    ]
    # `sweep` refuses a p if every source has its noise already.
    ps = [p] if any(source is step for source, step in zip(sources, operations, strict=True)) else []
    rates = (
        sweep(sources, ps, noise=noise, gates=gates if ps else None, decoders=[decoder], **options)
        if sources
        else []
    )
    return [_failure(step, rate) for step, rate in zip(operations, rates, strict=True)]


def _failure(operation: Operation, rate: ErrorRate) -> Failure:
    # A rate is per logical qubit and round, and the mean of the two bases. A complete circuit's is per shot.
    rounds, bases = (rounds_covered(operation), 2) if rate.rounds else (1, 1)
    chances = (
        min(bases * failure_in_rounds(value, k=rate.metadata["k"], rounds=rounds), 1)
        for value in (rate.rate, rate.rate_low, rate.rate_high)
    )
    name = "idle round" if isinstance(operation, Code) else operation.name
    return Failure(name, rate.method, rate.shots, rate.errors, *chances)
