"""The chance that one use of an operation fails, by a logical error of any kind.

An experiment in one basis shows only the errors that flip that basis. So the chances of the X and the Z
experiment are added, which counts twice the rare shot that has both. No basis shows the outcome of a mixed
product, so such a surgery is simulated between perfect rounds, with every observable at once.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from routing_codes.circuits import GateSet
from routing_codes.defaults import DEFAULT_DECODER
from routing_codes.experiments import Procedure
from routing_codes.noise import NoiseChoice, noise_model
from routing_codes.rates import ErrorRate, sweep
from routing_codes.rates.per_round import failure_in_rounds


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
    collapsed: bool = False


def failures(
    operations: Sequence[Procedure], p: float, *, decoder: str = DEFAULT_DECODER, **options: Any
) -> list[Failure]:
    """Simulate each operation. The other options are those of ``sweep``."""
    return decoder_and_failures(operations, p, decoder=decoder, **options)[1]


def decoder_and_failures(
    operations: Sequence[Procedure],
    p: float,
    *,
    decoder: str | None,
    noise: NoiseChoice = "uniform",
    gates: GateSet | None = None,
    **options: Any,
) -> tuple[str, list[Failure]]:
    """The same, after the decoder's name. Without a decoder, ``sweep`` takes that of the results file."""
    model = noise_model(noise, p)
    sources = [step.whole_use(model, gates) or step for step in operations]
    # `sweep` refuses a p if every source has its noise already.
    ps = [p] if any(source is step for source, step in zip(sources, operations, strict=True)) else []
    options |= {
        "noise": noise,
        "gates": gates if ps else None,
        "decoders": None if decoder is None else [decoder],
    }
    rates = sweep(sources, ps, **options) if sources else []
    name = decoder or (rates[0].decoder if rates else DEFAULT_DECODER)
    return name, [_failure(step, rate) for step, rate in zip(operations, rates, strict=True)]


def _failure(operation: Procedure, rate: ErrorRate) -> Failure:
    # A rate is per logical qubit and round, and the mean of the two bases. A complete circuit's is per shot.
    rounds, bases = (operation.rounds_per_use, 2) if rate.rounds else (1, 1)
    value, low, high = (
        min(bases * failure_in_rounds(value, k=rate.identity.k, rounds=rounds), 1)
        for value in (rate.rate, rate.rate_low, rate.rate_high)
    )
    name = operation.labels.get("logical", "idle round")
    return Failure(name, rate.method, rate.shots, rate.errors, value, low, high, rate.collapsed)
