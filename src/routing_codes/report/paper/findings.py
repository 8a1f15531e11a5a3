"""Everything that a run computes. Claims, tables and figures read this and the printed figures alone."""

import math
from dataclasses import dataclass, field
from typing import Any, Literal

from routing_codes.codes import Code
from routing_codes.rates import ErrorRate
from routing_codes.report.paper.verdicts import Range

Kind = Literal["code", "circuit"]

_UNKNOWN = Range(1, math.inf)


@dataclass
class Findings:
    """Filled in as the run goes, so anything but ``codes`` may be missing. The keys are codes' names."""

    codes: dict[str, Code]
    decoder: str
    """The one that decodes every family."""
    distances: dict[tuple[str, Kind], Range] = field(default_factory=dict)
    rates: list[ErrorRate] = field(default_factory=list)
    chips: dict[str, dict[str, Any]] = field(default_factory=dict)
    atoms: dict[str, dict[str, Any]] = field(default_factory=dict)

    def distance(self, name: str) -> Range:
        return self.distances.get((name, "code"), _UNKNOWN)

    def circuit_distance(self, name: str) -> Range:
        """A logical operator is also a set of faults, on the last measurements, so d is an upper bound."""
        low, high = self.distances.get((name, "circuit"), _UNKNOWN)
        return Range(low, min(high, self.distance(name).high))

    def efficiency(self, name: str, *, circuit: bool = False) -> Range:
        """kd²/n, which is 1 for the rotated surface code."""
        code, distance = self.codes[name], self.circuit_distance(name) if circuit else self.distance(name)
        return Range(*(code.k * d**2 / code.n for d in distance))

    def worst_layer(self, name: str, reading: str) -> int | None:
        """The most steps that a layer takes under one reading of the paper's count, if all are known."""
        counts = [layer[reading] for layer in self.atoms[name]["layers"]] if name in self.atoms else []
        return max(counts) if counts and all(counts) else None
