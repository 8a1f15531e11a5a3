"""Memory experiments as Stim circuits."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Literal

import stim

from routing_codes.circuits import NoiseModel, add_noise, compile_to_iswap
from routing_codes.circuits.rewriting import instruction
from routing_codes.codes import BASES, Basis, Code, Step
from routing_codes.errors import InputError, unknown_name

MAX_ROUNDS = 1_000_000

Check = tuple[Basis, int]
Moment = dict[str, list[int]]

RESETS = {"z": "R", "x": "RX"}
MEASUREMENTS = {"z": "M", "x": "MX"}


def memory_circuit(
    code: Code,
    *,
    rounds: int = 10,
    noise: NoiseModel | None = None,
    basis: Basis = "z",
    gates: Literal["cxswap", "iswap"] = "cxswap",
    detectors: Literal["all", "basis"] = "all",
) -> stim.Circuit:
    """Prepare the data in ``basis``, measure the checks ``rounds`` times, and read the data out.

    The data is reset in the first round's first step and measured in the last round's last. Qubit
    i is site i of the schedule, and observable j is logical operator j of that basis. A detector's
    coordinates are its check's starting site, the round, and 0 for an X check or 1 for a Z check.

    ``gates="cxswap"`` keeps the schedule's own gates, which are CX for the baseline families.
    ``detectors="basis"`` leaves out the other basis's detectors.

    >>> from routing_codes import UniformNoise, load_code
    >>> circuit = memory_circuit(load_code("100-8-10"), rounds=10, noise=UniformNoise(1e-3))
    >>> circuit.num_qubits, circuit.num_detectors, circuit.num_observables
    (200, 1000, 8)
    """
    for kind, value, known in (
        ("basis", basis, BASES),
        ("gate set", gates, ("cxswap", "iswap")),
        ("choice of detectors", detectors, ("all", "basis")),
    ):
        if value not in known:
            raise unknown_name(kind, str(value), known)
    if not isinstance(rounds, Integral):
        raise InputError(f"rounds must be a whole number, not {rounds!r}")
    if not 1 <= rounds <= MAX_ROUNDS:
        raise InputError(f"rounds = {rounds} is out of range: the limits are 1 and {MAX_ROUNDS:,}")
    code.css.require_logical_qubits()
    writer = _Writer(code, basis, BASES if detectors == "all" else (basis,), rounds)
    circuit = stim.Circuit("\n".join(writer.lines()))
    if gates == "iswap":
        circuit = compile_to_iswap(circuit)
    return circuit if noise is None else add_noise(circuit, noise)


@dataclass(frozen=True)
class _Writer:
    code: Code
    basis: Basis
    watched: tuple[Basis, ...]
    rounds: int

    def lines(self) -> list[str]:
        schedule = self.code.schedule
        lines = [instruction("QUBIT_COORDS", [str(i)], *site) for i, site in enumerate(schedule.sites)]
        lines += self._round(0)
        # The first and last rounds handle the data. Whole cycles between them are all alike.
        period = len(schedule.rounds)
        cycles = max(self.rounds - 2, 0) // period
        if cycles:
            cycle = [line for index in range(1, 1 + period) for line in self._round(index)]
            lines += [f"REPEAT {cycles} {{", *cycle, "}"]
        for index in range(1 + cycles * period, self.rounds):
            lines += self._round(index)
        return lines

    def _round(self, index: int) -> list[str]:
        moments = self._moments(index)
        lines = []
        for moment in moments:
            lines += [*(instruction(name, map(str, sites)) for name, sites in moment.items()), "TICK"]
        return [*lines[:-1], *self._annotations(index), "TICK"]

    def _moments(self, index: int) -> list[Moment]:
        schedule = self.code.schedule
        round_ = schedule.rounds[index % len(schedule.rounds)]
        moments = list(self._cycle[index % len(schedule.rounds)])
        if index == 0:
            moments[0] = _including(moments[0], RESETS[self.basis], schedule.data_sites)
        if index == self.rounds - 1:
            moments[-1] = _including(moments[-1], MEASUREMENTS[self.basis], round_.data_sites)
        return moments

    @cached_property
    def _cycle(self) -> list[list[Moment]]:
        return [[_moment(step) for step in round_.steps] for round_ in self.code.schedule.rounds]

    def _records(self, index: int) -> tuple[dict[Check, int], list[int]]:
        """Where a round's results for checks and for data stand, counted back from its end."""
        schedule = self.code.schedule
        round_ = schedule.rounds[index % len(schedule.rounds)]
        measured = [
            (step, site)
            for step, moment in enumerate(self._moments(index))
            for name, sites in moment.items()
            if name in MEASUREMENTS.values()
            for site in sites
        ]
        record = {place: position - len(measured) for position, place in enumerate(measured)}
        checks = {
            (qubit.basis, qubit.check): record[i, qubit.site]
            for i, step in enumerate(round_.steps)
            for qubit in step.measurements
        }
        last = len(round_.steps) - 1
        return checks, [record[last, site] for site in round_.data_sites if index == self.rounds - 1]

    def _annotations(self, index: int) -> list[str]:
        schedule, css = self.code.schedule, self.code.css
        now, data = self._records(index)
        before = self._records(index - 1)[0] if index else {}
        lines, readout = [], []
        for site, basis, check in schedule.check_qubits:
            records = [now[basis, check]]
            place, kind = schedule.sites[site], BASES.index(basis)
            if data and basis == self.basis:
                support = [data[qubit] for qubit in css.checks(basis)[check]]
                readout.append(_parity("DETECTOR", records + support, *place, 1, kind))
            if index:
                records.append(before[basis, check] - len(now) - len(data))
            if basis in self.watched and (index or basis == self.basis):
                lines.append(_parity("DETECTOR", records, *place, 0, kind))
        if not data:
            return [*lines, "SHIFT_COORDS(0, 0, 1)"]
        for number, logical in enumerate(css.logicals(self.basis)):
            readout.append(_parity("OBSERVABLE_INCLUDE", [data[qubit] for qubit in logical], number))
        return lines + readout


def _moment(step: Step) -> Moment:
    moment: Moment = {}
    for names, qubits in ((RESETS, step.resets), (MEASUREMENTS, step.measurements)):
        for qubit in qubits:
            moment.setdefault(names[qubit.basis], []).append(qubit.site)
    for gate in step.gates:
        moment.setdefault(gate.kind, []).extend((gate.control, gate.target))
    return moment


def _including(moment: Moment, name: str, sites: Sequence[int]) -> Moment:
    return moment | {name: [*moment.get(name, ()), *sites]}


def _parity(name: str, records: list[int], *arguments: int) -> str:
    return instruction(name, (f"rec[{record}]" for record in records), *arguments)
