"""A forward round on a real chip: which gates run, and which sites are measured when."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

from routing_codes.codes import Basis, Schedule
from routing_codes.codes.schedule import GateKind
from routing_codes.devices import ResolvedDevice


class PairGate(NamedTuple):
    kind: GateKind
    control: int
    target: int

    @property
    def coupler(self) -> tuple[int, int]:
        return min(self.control, self.target), max(self.control, self.target)

    @property
    def inverse(self) -> "PairGate":
        return self if self.kind == "CX" else PairGate(self.kind, self.target, self.control)


Layers = tuple[tuple[PairGate, ...], ...]


class Measurement(NamedTuple):
    """A measurement that is made once in every two rounds.

    Step 0 is the start of a forward round and step depth + 1 is its end. A reset follows there. Any other
    step is a layer of gates that leaves the site idle, and no reset follows. Such an inner measurement is
    made in forward rounds if it is X, and in backward rounds if it is Z.
    """

    step: int
    site: int
    basis: Basis


@dataclass(frozen=True)
class Plan:
    """A forward round. Backward rounds undo its gates. A site that is not measured at an end holds data."""

    num_sites: int
    layers: Layers
    measurements: frozenset[Measurement]
    dead_sites: frozenset[int] = frozenset()

    @classmethod
    def of(cls, schedule: Schedule) -> Self:
        """The schedule's first round."""
        first = schedule.rounds[0]
        layers = tuple(tuple(PairGate(*gate[:3]) for gate in layer) for layer in first.layers)
        ends = ((0, first.steps[0].resets), (len(layers) + 1, first.steps[-1].measurements))
        measured = (Measurement(step, q.site, q.basis) for step, qubits in ends for q in qubits)
        return cls(len(schedule.sites), layers, frozenset(measured))

    @cached_property
    def depth(self) -> int:
        return len(self.layers)

    @cached_property
    def live_sites(self) -> list[int]:
        return [site for site in range(self.num_sites) if site not in self.dead_sites]

    @cached_property
    def places(self) -> int:
        """The bits in a region of one round."""
        return (self.depth + 1) * self.num_sites

    def last_round(self, region: int) -> int:
        """The last round that a region of several rounds covers."""
        return (region.bit_length() - 1) // self.places

    def place(self, measurement: Measurement) -> int:
        """The bit of a region that stands for the measured site at that time."""
        return min(measurement.step, self.depth) * self.num_sites + measurement.site

    def is_inner(self, measurement: Measurement) -> bool:
        return 0 < measurement.step <= self.depth

    def end_step(self, rounds: int) -> int:
        """The step at which the qubits stand once that many rounds are over."""
        return rounds % 2 * (self.depth + 1)

    def data_sites(self, rounds: int) -> list[int]:
        """The sites that hold data once that many rounds are over."""
        measured = {m.site for m in self.measurements if m.step == self.end_step(rounds)}
        return [site for site in self.live_sites if site not in measured]

    def unusable_gates(self, chip: ResolvedDevice) -> list[tuple[int, PairGate]]:
        """The gates on a dead site or a dead coupler, each with its step."""
        gates = ((step, gate) for step, layer in enumerate(self.layers, 1) for gate in layer)
        return [(step, gate) for step, gate in gates if gate.coupler not in chip.live_couplers]

    def dropping(self, chip: ResolvedDevice) -> Self:
        """Without those gates, swap included. Each live site keeps its resets and measurements."""
        layers = tuple(tuple(g for g in layer if g.coupler in chip.live_couplers) for layer in self.layers)
        measurements = frozenset(m for m in self.measurements if m.site not in chip.dead_sites)
        return replace(self, layers=layers, measurements=measurements, dead_sites=chip.dead_sites)

    def switching(self, measurements: Collection[Measurement]) -> Self:
        """With each of these measurements switched on if it was off, and off if it was on."""
        return replace(self, measurements=self.measurements.symmetric_difference(measurements))
