"""Everything that a run computes. Claims, tables and figures read this and the printed figures alone."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from routing_codes.codes import Code
from routing_codes.distance import Distance, Kind
from routing_codes.rates import ErrorRate
from routing_codes.report.paper.verdicts import Range

_UNKNOWN = Range(1, math.inf)


@dataclass
class Findings:
    """Filled in as the run goes, so anything but ``codes`` may be missing. The keys are codes' names."""

    codes: dict[str, Code]
    decoder: str
    """The one that decodes every family."""
    distances: dict[tuple[str, Kind], Range] = field(default_factory=dict)
    recorded: set[tuple[str, Kind]] = field(default_factory=set)
    """The distances whose lower bound was read from a certificate, and not searched again by this run."""
    rates: list[ErrorRate] = field(default_factory=list)
    chips: dict[str, dict[str, Any]] = field(default_factory=dict)
    atoms: dict[str, dict[str, Any]] = field(default_factory=dict)

    def add_distance(self, name: str, distance: Distance) -> None:
        key = name, distance.kind
        if distance.lower_bound == "proven":
            self.recorded.discard(key)
        # A second attempt reads the certificate of the first, whose bound stays proven.
        elif distance.lower > self.distances.get(key, _UNKNOWN).low:
            self.recorded.add(key)
        self.distances[key] = Range(distance.lower, distance.upper or math.inf)

    def lower_bound(self, name: str, kind: Kind) -> str | None:
        """As ``Distance.lower_bound``, or None for a distance that has not been tried."""
        if (name, kind) not in self.distances:
            return None
        return "as recorded" if (name, kind) in self.recorded else "proven"

    def without_recorded(self) -> "Findings":
        """What remains if no certificate's lower bound is believed. Witnesses are always checked."""
        upper_only = {key: self.distances[key]._replace(low=1) for key in self.recorded}
        return replace(self, distances=self.distances | upper_only, recorded=set())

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
