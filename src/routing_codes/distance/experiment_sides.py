"""The experiments of a procedure in one basis, as ever tighter relaxations."""

from collections.abc import Iterator, Sequence
from functools import cache, partial
from itertools import chain

import stim

from routing_codes.algebra.gf2 import Support
from routing_codes.circuits import FaultModel, Symptom
from routing_codes.circuits.basis_split import BasisPart
from routing_codes.circuits.fault_model import error_model
from routing_codes.codes import BASES, Basis
from routing_codes.distance.folding import Fold, lightest_lift, summed_symptoms
from routing_codes.distance.lengths import longer, stops_growing
from routing_codes.distance.memory_rows import Kept, periodic_rows, rows_with_margins
from routing_codes.distance.parts import PartSource, part_relaxations
from routing_codes.distance.result import CircuitFaults, DetectorSums, Witness
from routing_codes.distance.sides import Relaxation, Side, short_windows
from routing_codes.distance.timelines import events_from_results
from routing_codes.distance.unrolled import UnrolledCircuit, model_of
from routing_codes.errors import InputError
from routing_codes.runs.budget import Budget

_BYTES_A_PLACE = 1_000
_LONGEST_PLAIN_FOLD = 4
_MARGINS = (2, 4, 8, 16)
_EXTRA_REPETITIONS = 3


class Experiments:
    """Noisy circuits by their rounds. With a ``period``, the last so many stand for all longer ones too."""

    def __init__(self, basis: Basis, circuits: dict[int, stim.Circuit], period: int) -> None:
        self.basis, self.circuits, self.period = basis, circuits, period
        self._unrolled: dict[int, UnrolledCircuit] = {}

    def of(self, rounds: int | None, budget: Budget) -> UnrolledCircuit:
        if rounds is None or not (rounds in self.circuits or (self.period and rounds > 0)):
            raise InputError(f"the problem has no experiment of {rounds} rounds")
        if rounds not in self._unrolled:
            if (circuit := self.circuits.get(rounds)) is None:
                more = -((max(self.circuits) - rounds) // self.period)
                circuit = longer(self.circuits[rounds - more * self.period], more)
            places = circuit.num_ticks * circuit.num_qubits + circuit.num_detectors
            budget.require_memory(places * _BYTES_A_PLACE, f"the {rounds:,}-round circuit")
            budget.watch()
            error_model(circuit.without_noise())  # Refuses a parity that is not deterministic.
            self._unrolled[rounds] = UnrolledCircuit(circuit)
        return self._unrolled[rounds]

    def are_covered(self, sums: Sequence[DetectorSums], folded_rounds: int | None, budget: Budget) -> bool:
        """Whether these sums watch every observable of every experiment, however long."""
        step, rest = divmod(folded_rounds or 0, self.period) if self.period else (1, 0)
        longest = max([*self.circuits, *(own.rounds or 0 for own in sums)])
        if rest or not step or longest < max(self.circuits) + (step - 1) * self.period:
            return False
        if self.period and any(own.max_weight for own in sums):
            return False
        for rounds in range(min(self.circuits), longest + 1):
            circuit, parts = self.of(rounds, budget), [own for own in sums if own.rounds == rounds]
            if not {o for own in parts for o in own.observables} >= set(range(circuit.observables)):
                return False
            # Every greater length is one of the last few, plus a multiple of the fold.
            is_last = rounds > longest - step * self.period
            expected_s = _tracing_seconds(circuit)
            if is_last and not all(
                budget.call(stops_growing, circuit, own.rows, step, expected_s=expected_s) for own in parts
            ):
                return False
        return True

    def symptoms(self, sums: DetectorSums, budget: Budget) -> list[Symptom]:
        """What the faults of one experiment flip, once its detectors are added up."""
        budget.watch()
        circuit = self.of(sums.rounds, budget)
        if len(sums.rows) != circuit.circuit.num_detectors:
            raise InputError("a proof must give a row for each of the problem's detectors")
        if sums.max_weight is not None:
            return summed_symptoms(circuit.restricted, sums, budget)
        return circuit.symptoms(sums.rows, sums.observables)

    def real(self, rounds: int, symptoms: list[Symptom], budget: Budget) -> Witness | None:
        located = self.of(rounds, budget).locate(symptoms)
        return CircuitFaults(self.basis, rounds, located, or_longer=False) if located else None

    def labelled(self, rounds: int, budget: Budget) -> list[int]:
        """The detectors whose coordinates do not name the other basis."""
        other = [1 - BASES.index(self.basis)]
        return [d for d, at in enumerate(self.of(rounds, budget).coordinates) if at[3:4] != other]

    def side(self, budget: Budget) -> Side:
        everything = _MemoryFolds(self, budget, labelled=False)
        whole = partial(everything.unfolded, min(self.circuits))
        if self.period:
            folds = chain(_MemoryFolds(self, budget, labelled=True), everything)
            return Side(self.basis, folds, whole)
        (rounds,) = self.circuits
        circuit = self.of(rounds, budget)
        every_detector = list(range(len(circuit.coordinates)))
        source = PartSource(
            len(circuit.coordinates),
            circuit.observables,
            lambda: [BasisPart(self.labelled(rounds, budget), list(range(circuit.observables)))],
            lambda: whole().model,
            circuit.restricted,
            cache(
                lambda: [events_from_results(circuit.circuit, budget), Kept(circuit, every_detector).events]
            ),
            partial(self.real, rounds, budget=budget),
            rounds,
        )
        return Side(self.basis, part_relaxations(source, budget), whole)


def _tracing_seconds(circuit: UnrolledCircuit) -> float:
    """About how long it takes to follow a flip of each qubit through the circuit."""
    return float(circuit.circuit.num_qubits / 3000) ** 2


class _MemoryFolds:
    """The folds of every length at once, on the ``labelled`` detectors or on all."""

    def __init__(self, experiments: Experiments, budget: Budget, *, labelled: bool) -> None:
        self._experiments, self._budget, self._labelled = experiments, budget, labelled
        self._model = cache(self._restricted)
        self._too_few = False
        """Whether the latest witness lifts, but fires a detector that was dropped."""

    def __iter__(self) -> Iterator[Relaxation]:
        period = self._experiments.period
        plain = [period * 2**i for i in range(3) if not i or period * 2**i <= _LONGEST_PLAIN_FOLD]
        folds = [(rounds, 0) for rounds in plain] + [(plain[-1] * m // 2, m) for m in _MARGINS]
        for folded_rounds, margin in folds:
            if sums := self._sums(folded_rounds, margin):
                yield self._relaxation(sums, folded_rounds)
            if self._too_few:
                return

    def unfolded(self, rounds: int) -> Relaxation:
        return Relaxation(self._model(rounds), partial(self._real, rounds))

    def _kept(self, rounds: int) -> Kept:
        circuit = self._experiments.of(rounds, self._budget)
        if self._labelled:
            return Kept(circuit, self._experiments.labelled(rounds, self._budget))
        return Kept(circuit, list(range(len(circuit.coordinates))))

    def _restricted(self, rounds: int) -> FaultModel:
        circuit, detectors = self._kept(rounds)
        return circuit.restricted(detectors)

    def _real(self, rounds: int, faults: Support) -> Witness | None:
        kept, symptoms = self._kept(rounds).detectors, self._model(rounds).symptoms(faults)
        renumbered = [(tuple(kept[d] for d in seen), flipped) for seen, flipped in symptoms]
        return self._experiments.real(rounds, renumbered, self._budget)

    def _sums(self, folded_rounds: int, margin: int) -> tuple[DetectorSums, ...]:
        """Sums for as few lengths as hold the folded faults of all, or none if those keep growing."""
        experiments = self._experiments
        least = max(experiments.circuits) + 2 * (folded_rounds - experiments.period + margin)
        for longest in (least + more * experiments.period for more in range(_EXTRA_REPETITIONS + 1)):
            circuits = [self._kept(rounds) for rounds in range(1, longest + 1)]
            if margin:
                rows = rows_with_margins(circuits, folded_rounds, margin)
            else:
                long = self._kept(longest + 2 * experiments.period)
                expected_s = 3 * _tracing_seconds(long.circuit)
                rows = self._budget.call(periodic_rows, circuits, long, folded_rounds, expected_s=expected_s)
            sums = tuple(
                DetectorSums(own, tuple(range(kept.circuit.observables)), rounds)
                for rounds, (kept, own) in enumerate(zip(circuits, rows, strict=True), 1)
            )
            if experiments.are_covered(sums, folded_rounds, self._budget):
                return sums
        return ()

    def _relaxation(self, sums: tuple[DetectorSums, ...], folded_rounds: int) -> Relaxation:
        rows = 1 + max((row for own in sums for each in own.rows for row in each), default=-1)
        symptoms = (self._experiments.symptoms(own, self._budget) for own in sums)
        folded = model_of(rows, max(len(own.observables) for own in sums), *symptoms)

        @cache
        def fold(rounds: int) -> Fold:
            own = [sums[rounds - 1].rows[detector] for detector in self._kept(rounds).detectors]
            return Fold(self._model(rounds), own, self._budget)

        def lift(faults: Support) -> Witness | None:
            lengths = sorted({1, min(len(sums), 2 * folded_rounds + 1)})
            found = lightest_lift(fold, lengths, folded.symptoms(faults))
            witness = self._real(*found) if found else None
            self._too_few = not witness and found is not None and len(found[1]) <= len(faults)
            return witness

        def windows(failed: bool) -> Iterator[Relaxation]:
            if not failed:
                return
            longest = len(sums)
            rounds = [round_ for _, round_ in self._kept(longest).events]
            yield from short_windows(self._model(longest), rounds, 2, partial(self._real, longest))
            # The lightest witness may need an end of the experiment, or both.
            yield from map(self.unfolded, range(1, longest + 1))

        return Relaxation(folded, lift, folded_rounds, sums, windows)
