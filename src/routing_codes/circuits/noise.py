"""Noise models, and the pass that adds one to a time step."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from routing_codes.circuits.moment import MEASUREMENTS, RESETS, TWO_QUBIT_GATES, Moment, instruction
from routing_codes.errors import InputError, unknown_name

_FLIPS = {"R": "X_ERROR", "M": "X_ERROR", "RX": "Z_ERROR", "MX": "Z_ERROR"}


class Rates(NamedTuple):
    """The chance of a fault at each kind of place."""

    two_qubit_gate: float
    one_qubit_gate: float
    reset: float
    measurement: float
    idle: float
    """On a qubit left out of a step, unless that step has only one-qubit gates."""
    idle_beside_one_qubit_gates: float
    waiting: float
    """Added to ``idle`` while other qubits are reset or measured."""


@dataclass(frozen=True)
class NoiseModel(ABC):
    """Circuit noise with one strength, ``p``."""

    p: float
    name: ClassVar[str]
    max_p: ClassVar[float]

    def __post_init__(self) -> None:
        if not 0 <= self.p <= self.max_p:
            raise InputError(f"p = {self.p} is out of range: {self.name} noise takes 0 to {self.max_p}")
        object.__setattr__(self, "p", float(self.p))

    @property
    @abstractmethod
    def rates(self) -> Rates: ...


class UniformNoise(NoiseModel):
    """The paper's noise, for p up to 0.5.

    Depolarizing p follows each two-qubit gate and each idle step, and each reset and measurement
    flips with chance p. One-qubit gates are perfect and take no time.
    """

    name = "uniform"
    max_p = 0.5

    @property
    def rates(self) -> Rates:
        p = self.p
        return Rates(p, 0, reset=p, measurement=p, idle=p, idle_beside_one_qubit_gates=0, waiting=0)


class SI1000Noise(NoiseModel):
    """Superconducting-inspired noise (Gidney et al., arXiv:2108.10457), for p up to 0.1.

    Two-qubit gates p, one-qubit gates and idling p/10, resets 2p, measurements 5p, and a further
    2p on qubits that wait for a reset or a measurement.
    """

    name = "si1000"
    max_p = 0.1

    @property
    def rates(self) -> Rates:
        p, low = self.p, self.p / 10
        return Rates(
            p, low, reset=2 * p, measurement=5 * p, idle=low, idle_beside_one_qubit_gates=low, waiting=2 * p
        )


NOISE_MODELS: dict[str, type[NoiseModel]] = {"uniform": UniformNoise, "si1000": SI1000Noise}


def noise_model(name: str, p: float) -> NoiseModel:
    """The noise model of that name."""
    if name.lower() not in NOISE_MODELS:
        raise unknown_name("noise model", name, NOISE_MODELS)
    return NOISE_MODELS[name.lower()](p)


def noisy_lines(moment: Moment, rates: Rates, qubits: int) -> list[str]:
    """The Stim lines of a time step on qubits 0 … qubits−1, with its noise."""
    lines = []

    def channel(name: str, targets: list[int], p: float) -> None:
        if p and targets:
            lines.append(instruction(name, targets, p))

    for name, targets in moment.items():
        if name in MEASUREMENTS.values():
            channel(_FLIPS[name], targets, rates.measurement)
        lines.append(instruction(name, targets))
        if name in RESETS.values():
            channel(_FLIPS[name], targets, rates.reset)
        elif name in TWO_QUBIT_GATES:
            channel("DEPOLARIZE2", targets, rates.two_qubit_gate)
        elif name not in _FLIPS:
            channel("DEPOLARIZE1", targets, rates.one_qubit_gate)

    idle = sorted(set(range(qubits)).difference(*moment.values()))
    waits = any(name in _FLIPS for name in moment)
    takes_time = waits or any(name in TWO_QUBIT_GATES for name in moment)
    channel("DEPOLARIZE1", idle, rates.idle if takes_time else rates.idle_beside_one_qubit_gates)
    channel("DEPOLARIZE1", idle, rates.waiting if waits else 0)
    return lines
