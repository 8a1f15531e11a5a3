"""A compiled circuit, with its costs and its chance of failing."""

import math
import os
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Literal

import stim

from routing_codes.circuits import GateSet
from routing_codes.codes import Code, code_name
from routing_codes.computer.failures import Failure, decoder_and_failures
from routing_codes.errors import InputError, Interrupted
from routing_codes.experiments import Memory, Procedure
from routing_codes.logical.gate import LogicalGate
from routing_codes.logical.surgery import Surgery
from routing_codes.logical.unit import UnitMeasurement
from routing_codes.noise import NoiseChoice, NoiseModel
from routing_codes.progress import OnProgress, ignore_progress
from routing_codes.tabular import Part, Table, Tabular

_MAX_SHOTS = 100_000


@dataclass(frozen=True)
class FailureEstimate(Tabular):
    """The chance that any operation of a program fails, if they fail independently.

    Each of the ``terms`` is a number of uses, and the simulated chance that one of them fails. The program
    as a whole is not simulated. ``rate_low`` and ``rate_high`` put every term at that end of its interval.
    A term with no observed failure adds nothing to ``rate``, and shows only in ``rate_high``.
    """

    p: float
    decoder: str
    rate: float
    rate_low: float
    rate_high: float
    terms: tuple[tuple[float, Failure], ...]

    @property
    def collapsed(self) -> bool:
        """Whether splitting cannot vouch for some term's interval."""
        return any(failure.collapsed for _, failure in self.terms)

    def to_json(self) -> dict[str, object]:
        return asdict(self) | {"terms": [{"uses": uses, **asdict(failure)} for uses, failure in self.terms]}

    def _parts(self) -> Iterator[Part]:
        yield {"failure": f"{_chance(self)} at p = {self.p:g}"}
        if rows := [
            (f.operation, f"{uses:g}", f"{f.shots:,}", f.errors, _chance(f)) for uses, f in self.terms
        ]:
            yield Table(["simulated", "uses", "shots", "errors", "failures a use"], rows)


@dataclass(frozen=True, kw_only=True)
class CompiledProgram(Tabular):
    """Shifts and measurements that run a circuit, made by ``compile_program``.

    Args:
        code, gadgets: The block, and the surgeries that are built beside it, or its unit's measurements.
        operations, shifts: The steps in order, and those of them that are shifts.
        circuit: The operations on the logical qubits of ``lx`` and ``lz``, block after block, with Pauli
            corrections as feedback. Each block must start with the first gadget's product at +1, as after a
            preparation in the Z basis.
        results: Result ``results[i]`` of ``circuit`` is result i of the user's circuit, or its bit i in
            OpenQASM. It is −1 for a bit that is never written.
        encoding: The logical X and Z of each of the user's qubits.
        keeps_state: Whether it leaves the right final state. If not, it stops at its last result.
    """

    code: Code
    gadgets: tuple[Surgery | UnitMeasurement, ...]
    operations: tuple[LogicalGate | Surgery | UnitMeasurement, ...] = field(repr=False)
    circuit: stim.Circuit = field(repr=False)
    results: tuple[int, ...]
    encoding: Mapping[int, tuple[stim.PauliString, stim.PauliString]] = field(repr=False)
    keeps_state: bool
    shifts: tuple[LogicalGate, ...] = field(default=(), repr=False)

    @property
    def blocks(self) -> int:
        """How many stand in the line."""
        return 1

    @property
    def t_states(self) -> int:
        """How many it takes from the factory."""
        return 0

    @property
    def angle_error(self) -> float:
        """The most by which approximating the circuit's angles changes the chance of any outcome."""
        return 0.0

    @property
    def qubits(self) -> int:
        """The physical qubits of the blocks, of their gadgets or units, and of the bridges."""
        return len(self.code.schedule.sites) + sum(gadget.extra_qubits for gadget in self.gadgets)

    @property
    def new_couplers(self) -> int:
        """Those beyond the blocks' own. If the chip falls into pieces, a shift may need some too."""
        return sum(gadget.new_couplers for gadget in self.gadgets)

    @property
    def rounds(self) -> int:
        """Along the critical path, if no T state is late. A measurement takes an even number."""
        each = (
            self.counts[gadget.name] * (gadget.default_rounds + gadget.default_rounds % 2)
            for gadget in self.gadgets
        )
        return sum(each) + sum(shift.rounds for shift in self.shifts)

    @property
    def counts(self) -> Counter[str]:
        """How often each operation is used, by its name."""
        return Counter(operation.name for operation in self.operations)

    def physical_circuit(
        self, *, noise: NoiseModel | None = None, gates: GateSet | None = None
    ) -> stim.Circuit:
        """The whole program from ``|0…0>`` as one circuit, with a perfect S state in place of each T state.

        Its observables are the parities of the user's results that are certain. It needs a code with a unit.

        Args:
            noise, gates: As for :func:`memory_circuit`.
        """
        raise InputError(f"a whole physical circuit needs a unit, and {code_name(self.code)} has none")

    def failure_rate(
        self,
        p: float,
        *,
        noise: NoiseChoice = "uniform",
        gates: GateSet | None = None,
        decoder: str | None = None,
        method: Literal["direct", "splitting", "auto"] = "direct",
        max_shots: int | None = None,
        max_errors: int | None = 20,
        timeout_s: float | None = None,
        seed: int | None = None,
        out: str | os.PathLike[str] | None = None,
        workers: int | None = None,
        progress: OnProgress = ignore_progress,
    ) -> FailureEstimate:
        """Simulate each kind of operation, and add up their failures.

        The shift with the most move layers a round stands for all the shifts, round for round. Of a
        unit's measurements, the largest in use stands for all of its kind. T states count as perfect.

        Args:
            p, noise, gates, decoder, method: As for :func:`simulate`.
            max_shots, max_errors: For each kind of operation. Direct sampling takes 100,000 shots by default.
            timeout_s, seed, out, workers, progress: As for :func:`sweep`.
        """
        uses = self._measurement_uses()
        if shifts := self.shifts:
            dearest = max(shifts, key=lambda shift: shift.extra_layers / shift.rounds)
            uses.append((sum(shift.rounds for shift in shifts) / dearest.rounds, dearest))
        if plain := self._plain_rounds():
            uses.append((plain, Memory(self.code)))
        if method == "direct" and max_shots is None:
            max_shots = _MAX_SHOTS
        try:
            decoder, found = decoder_and_failures(
                [operation for _, operation in uses],
                p,
                noise=noise,
                gates=gates,
                decoder=decoder,
                method=method,
                max_shots=max_shots,
                max_errors=max_errors,
                timeout_s=timeout_s,
                seed=seed,
                out=out,
                workers=workers,
                progress=progress,
            )
        except Interrupted:
            raise Interrupted(None) from None
        terms = tuple((count, failure) for (count, _), failure in zip(uses, found, strict=True))
        rate, low, high = (
            1 - math.prod((1.0 - getattr(failure, end)) ** count for count, failure in terms)
            for end in ("rate", "rate_low", "rate_high")
        )
        return FailureEstimate(p, decoder, rate, low, high, terms)

    def _measurement_uses(self) -> list[tuple[float, Procedure]]:
        counts = self.counts
        return [(counts[gadget.name], gadget) for gadget in self.gadgets if counts[gadget.name]]

    def _plain_rounds(self) -> int:
        return self.rounds - sum(step.rounds_per_use for step in self.operations)

    def to_json(self) -> dict[str, object]:
        """What ``compile --json`` prints, but for the failure rate."""
        keys = ("name", "extra_qubits", "new_couplers", "distance")
        gadgets = [{key: getattr(gadget, key) for key in keys} for gadget in self.gadgets]
        return {
            "code": code_name(self.code),
            "blocks": self.blocks,
            "t_states": self.t_states,
            "angle_error": self.angle_error,
            "qubits": self.qubits,
            "new_couplers": self.new_couplers,
            "rounds": self.rounds,
            "gadgets": gadgets,
            "operations": [operation.name for operation in self.operations],
            "results": self.results,
            "encoding": {qubit: {"x": str(x), "z": str(z)} for qubit, (x, z) in self.encoding.items()},
            "keeps_state": self.keeps_state,
            "circuit": str(self.circuit),
        }

    def _parts(self) -> Iterator[Part]:
        counts, own = self.counts, len(self.code.schedule.sites)
        measurements = sum(counts[gadget.name] for gadget in self.gadgets)
        yield {
            "qubits": f"{self.qubits:,}: {own:,} in the block, {self.qubits - own:,} in gadgets",
            "rounds": f"{self.rounds:,}",
            "operations": f"{measurements:,} measurements, {len(self.operations) - measurements:,} shifts",
            "verified": "every stabilizer flow of the circuit, with its sign",
        }
        rows = ([g.name, counts[g.name], g.extra_qubits, g.new_couplers, g.distance] for g in self.gadgets)
        yield Table(["gadget", "uses", "extra qubits", "new couplers", "circuit distance"], rows)


CliffordProgram = CompiledProgram


def _chance(failure: Failure | FailureEstimate) -> str:
    rate, low, high = failure.rate, failure.rate_low, failure.rate_high
    if rate and failure.collapsed:
        return f"at least {low:.1e} (at most {high:.1e})"
    return f"{rate:.1e} ({low:.1e} to {high:.1e})" if rate else f"< {high:.1e}" if high else "0"
