"""The memory experiment: prepare the data, measure the checks for some rounds, and read the data out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal, TypeAlias

import stim

from routing_codes.circuits import GateSet
from routing_codes.codes import BASES, Basis, Code
from routing_codes.errors import require_known
from routing_codes.experiments.experiment import Detector, Experiment, Moment, Observable, Operation, Repeat
from routing_codes.experiments.procedure import Procedure, require_code, require_rounds
from routing_codes.experiments.rounds import MEASUREMENTS, RESETS, including, round_moments
from routing_codes.experiments.timing import overlapped, possible_overlap, shorten_idling
from routing_codes.files import CodeSource, load, load_code
from routing_codes.files.sources import require_schedule
from routing_codes.noise import NoiseModel

ExperimentSource: TypeAlias = CodeSource | Procedure | stim.Circuit | stim.DetectorErrorModel


@dataclass(frozen=True)
class Memory(Procedure):
    """A code's memory on a perfect chip. Data qubit q's result has the name ``("data", q)``.

    With ``overlap=False`` each step of the schedule is one moment. That adds only idle steps, and a
    fault there acts like one of the operation before it. So both forms have the same faults, with
    different chances, and the same circuit distance.
    """

    code: Code
    detectors: Literal["all", "basis"] = "all"
    overlap: bool = True

    any_rounds = True
    is_plain_memory = True

    @property
    def labels(self) -> dict[str, str]:
        return {}

    def experiment(self, *, rounds: int, basis: Basis) -> Experiment:
        require_known("basis", basis, BASES)
        require_known("choice of detectors", self.detectors, ("all", "basis"))
        require_rounds(rounds)
        code = self.code
        code.css.require_logical_qubits()
        schedule = code.schedule
        cycle = [round_moments(round_) for round_ in schedule.rounds]
        period = len(cycle)
        shared = min(possible_overlap(cycle[i - 1], cycle[i]) for i in range(period)) if self.overlap else 0
        data = [("data", qubit) for qubit in range(code.n)]
        first, later, readout = _detectors(code, basis, BASES if self.detectors == "all" else (basis,))

        def whole_round(index: int) -> list[Moment]:
            return round_at(index % period, is_first=index == 0, is_last=index == rounds - 1)

        @cache
        def round_at(place: int, *, is_first: bool, is_last: bool) -> list[Moment]:
            moments = list(cycle[place])
            if is_first:
                moments[0] = including(moments[0], Operation(RESETS[basis], schedule.data_sites))
            last = moments[-1]._replace(detectors=first if is_first else later)
            if is_last:
                last = including(
                    last, Operation(MEASUREMENTS[basis], schedule.rounds[place].data_sites, data)
                )
                logicals = enumerate(code.css.logicals(basis))
                observables = [Observable(j, [data[qubit] for qubit in logical]) for j, logical in logicals]
                moments[-1] = Moment(last.operations, [*last.detectors, *readout], observables)
            else:
                moments[-1] = last._replace(shift=(0, 0, 1))
            return shorten_idling(moments) if shared else moments

        def own_steps(index: int) -> list[Moment]:
            """The steps that a round shares with the next are counted as its own."""
            following = whole_round(index + 1)[:shared] if shared and index + 1 < rounds else []
            return overlapped(whole_round(index), following)[shared if index else 0 :]

        # The first and last rounds handle the data. Whole cycles between them are all alike.
        cycles = max(rounds - 2, 0) // period
        parts: list[Moment | Repeat] = [*own_steps(0)]
        if cycles:
            parts.append(Repeat(cycles, [moment for i in range(1, 1 + period) for moment in own_steps(i)]))
        for index in range(1 + cycles * period, rounds):
            parts += own_steps(index)
        return Experiment(schedule.sites, parts)

    def in_one_basis(self) -> Procedure:
        return replace(self, detectors="basis")

    def chip(self) -> tuple[Sequence[Sequence[float]], Sequence[tuple[int, int]]]:
        return self.code.schedule.sites, self.code.couplers

    def without_overlap(self) -> Procedure:
        return replace(self, overlap=False)


def load_experiment(source: ExperimentSource) -> Procedure | stim.Circuit | stim.DetectorErrorModel:
    """What has faults: a procedure, a code's memory, or a Stim circuit or error model."""
    if isinstance(source, Procedure):
        return require_code(source)
    loaded = load(source)
    if isinstance(loaded, stim.Circuit | stim.DetectorErrorModel):
        return loaded
    return Memory(require_schedule(loaded, source))


def memory_circuit(
    code: CodeSource,
    *,
    rounds: int = 10,
    noise: NoiseModel | None = None,
    basis: Basis = "z",
    gates: GateSet | None = None,
    detectors: Literal["all", "basis"] = "all",
) -> stim.Circuit:
    """The Stim circuit that prepares the data, measures the checks for some rounds, and reads the data out.

    Qubit i is site i of the schedule, and observable j is logical operator j of that basis. A
    detector's coordinates are its check's starting site, the round, and 0 for an X check or 1 for a
    Z check. Each result of a helper qubit is a detector by itself. Rounds overlap where the schedule
    allows it, as in the 8-step cycle of bicycle codes.

    Args:
        code: A name, a route, a file or a ``Code``.
        rounds: How often every check is measured, from 1 to 1,000,000.
        noise: A model such as ``UniformNoise(0.001)``. By default there is no noise.
        basis: ``"x"`` or ``"z"``, in which the data is prepared and read out.
        gates: ``"cxswap"`` keeps the schedule's own gates, which are CX for the baseline families.
            ``"iswap"`` and ``"cz"`` compile to that gate, one-qubit gates, and resets and measurements in the
            Z basis. By default SI1000 noise takes the family's native gate, and other models the schedule's
            own.
        detectors: ``"all"``, or ``"basis"`` to leave out those of the other basis.

    >>> from routing_codes import UniformNoise
    >>> circuit = memory_circuit("100-8-10", rounds=10, noise=UniformNoise(1e-3))
    >>> circuit.num_qubits, circuit.num_detectors, circuit.num_observables
    (200, 1000, 8)
    """
    return Memory(load_code(code), detectors).circuit(
        rounds=require_rounds(rounds), noise=noise, basis=basis, gates=gates
    )


def _detectors(
    code: Code, basis: Basis, watched: tuple[Basis, ...]
) -> tuple[list[Detector], list[Detector], list[Detector]]:
    """The detectors of the first round, of each later one, and of the data's readout."""
    first, later, readout = [], [], []
    sites, supports, helpers = code.schedule.sites, code.css.checks(basis), set(code.helpers)
    for site, kind, check in code.schedule.check_qubits:
        result, (x, y), number = [(kind, check)], sites[site], BASES.index(kind)
        if (site, kind, check) in helpers:
            if kind in watched:
                first.append(Detector(result, (), (x, y, 0, number)))
                later.append(first[-1])
            continue
        if kind in watched:
            later.append(Detector(result, result, (x, y, 0, number)))
        if kind == basis:
            first.append(Detector(result, (), (x, y, 0, number)))
            data = [("data", qubit) for qubit in supports[check]]
            readout.append(Detector([*result, *data], (), (x, y, 1, number)))
    return first, later, readout
