"""The experiments of a procedure in one basis, as ever tighter relaxations.

A relaxation keeps some of the detectors, and adds those up in groups. Both steps are sound whichever
detectors and groups are chosen, so the detectors' coordinates only guide the choice.
"""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from functools import partial
from itertools import accumulate, chain, count, pairwise

import stim

from routing_codes.circuits import FaultModel, memory_basis_detectors
from routing_codes.circuits.fault_model import error_model
from routing_codes.codes import BASES, Basis
from routing_codes.codes.gf2 import Support
from routing_codes.distance.budget import Budget
from routing_codes.distance.folding import Fold
from routing_codes.distance.lengths import longer, stops_growing
from routing_codes.distance.result import CircuitFaults, Witness
from routing_codes.distance.sides import Relaxation, Side
from routing_codes.distance.unrolled import UnrolledCircuit, model_of
from routing_codes.errors import InputError

_BYTES_A_LINE = 1_000
_FIXED_PERIODS = (2, 4)
_DOUBLINGS = 4
_EXTRA_REPETITIONS = 3

Rows = tuple[int, ...]
"""For each detector of a circuit, the row that it is added into, or −1 if it is dropped."""


class Experiments:
    """Noisy circuits by their rounds. With a ``period``, the last so many stand for all longer ones too."""

    def __init__(self, basis: Basis, circuits: dict[int, stim.Circuit], period: int) -> None:
        self.basis, self.circuits, self.period = basis, circuits, period
        self._unrolled: dict[int, UnrolledCircuit] = {}

    def of(self, rounds: int, budget: Budget) -> UnrolledCircuit:
        if rounds not in self._unrolled:
            circuit = self.circuits.get(rounds)
            if circuit is None:
                if not self.period or rounds < 1:
                    raise InputError(f"the problem has no experiment of {rounds:,} rounds")
                more = -((max(self.circuits) - rounds) // self.period)
                circuit = longer(self.circuits[rounds - more * self.period], more)
            size = circuit.num_ticks * circuit.num_qubits + circuit.num_detectors
            budget.require_memory(size * _BYTES_A_LINE, f"the {rounds:,}-round circuit")
            budget.watch()
            error_model(circuit.without_noise())  # Refuses a parity that is not deterministic.
            self._unrolled[rounds] = UnrolledCircuit(circuit)
        return self._unrolled[rounds]

    def up_to(self, longest: int, budget: Budget) -> list[UnrolledCircuit]:
        return [self.of(rounds, budget) for rounds in range(min(self.circuits), longest + 1)]

    def cover_all(self, rows: list[Rows], folded_rounds: int | None, budget: Budget) -> bool:
        """Whether the shortest circuits, one for each entry of ``rows``, hold the folded faults of all."""
        if not self.period:
            return len(rows) == len(self.circuits)
        step, rest = divmod(folded_rounds or 0, self.period)
        if rest or not step or len(rows) < len(self.circuits) + (step - 1) * self.period:
            return False
        # Every greater length is one of these last ones, plus a multiple of the fold.
        last = range(len(rows) - step * self.period, len(rows))
        return all(stops_growing(self.of(index + 1, budget), rows[index], step) for index in last)

    def folded(self, rows: list[Rows], budget: Budget) -> FaultModel:
        circuits = self.up_to(min(self.circuits) + len(rows) - 1, budget)
        symptoms = []
        for circuit, own in zip(circuits, rows, strict=True):
            budget.watch()
            symptoms.append(circuit.symptoms(own))
        observables = max(circuit.observables for circuit in circuits)
        return model_of(max(chain(*rows), default=-1) + 1, observables, *symptoms)

    def split(self, detector_rows: Rows, budget: Budget) -> list[Rows]:
        """A proof's rows, which run on from one circuit to the next, for each circuit."""
        first = min(self.circuits)
        lengths = count(first) if self.period else iter(self.circuits)
        ends = [0]
        for end in accumulate(self.of(rounds, budget).circuit.num_detectors for rounds in lengths):
            ends.append(end)
            if end == len(detector_rows) and len(ends) > len(self.circuits):
                return [detector_rows[start:stop] for start, stop in pairwise(ends)]
            if end > len(detector_rows):
                break
        raise InputError("a proof must give a row for each of the problem's detectors")

    def side(self, budget: Budget) -> Side:
        selections = [_Selection(self, kind, budget) for kind in ("labelled", "linked", "all")]
        if self.period:
            del selections[1]
        relaxations = chain.from_iterable(selection.relaxations() for selection in selections)
        return Side(self.basis, relaxations, partial(selections[-1].unfolded, min(self.circuits)))


class _Selection:
    """The relaxations that keep one choice of detectors.

    "labelled" drops those whose coordinates name the other basis. "linked" finds the memory basis
    from the faults, for a gate that exchanges the bases on the way.
    """

    def __init__(self, experiments: Experiments, kind: str, budget: Budget) -> None:
        self._experiments, self._kind, self._budget = experiments, kind, budget
        self._kept: dict[int, list[int]] = {}
        self._models: dict[int, FaultModel] = {}
        self._too_few = False
        """Whether the latest witness would fire a detector that was dropped."""

    def relaxations(self) -> Iterator[Relaxation]:
        experiments = self._experiments
        longest, period = max(experiments.circuits), experiments.period
        if self._kind == "linked" and len(self.kept(longest)) == len(self._circuit(longest).coordinates):
            return
        if period:
            folds = [(period * 2**i, 0) for i in range(3) if i == 0 or period * 2**i <= _FIXED_PERIODS[-1]]
            folds += [(folds[-1][0] * 2**i, 2 * 2**i) for i in range(_DOUBLINGS)]
        else:
            folds = [
                (rounds, 0) for rounds in _FIXED_PERIODS if rounds + 1 < _last_round(self._circuit(longest))
            ]
        for rounds, margin in folds:
            if relaxation := self._folded(rounds, margin):
                yield relaxation
                if self._too_few:
                    return
        if not period:
            yield self.unfolded(longest)

    def kept(self, rounds: int) -> list[int]:
        if rounds not in self._kept:
            circuit, other = self._circuit(rounds), [1 - BASES.index(self._experiments.basis)]
            kept = list(range(len(circuit.coordinates)))
            if self._kind == "labelled":
                kept = [d for d, at in enumerate(circuit.coordinates) if at[3:4] != other]
            elif self._kind == "linked":
                kept = memory_basis_detectors(circuit.model(kept))
            self._kept[rounds] = kept
        return self._kept[rounds]

    def unfolded(self, rounds: int) -> Relaxation:
        return Relaxation(self._model(rounds), partial(self._describe, rounds), None, self._own_rows(rounds))

    def _circuit(self, rounds: int) -> UnrolledCircuit:
        return self._experiments.of(rounds, self._budget)

    def _own_rows(self, rounds: int) -> Rows:
        row_of = {detector: row for row, detector in enumerate(self.kept(rounds))}
        return tuple(row_of.get(d, -1) for d in range(len(self._circuit(rounds).coordinates)))

    def _model(self, rounds: int) -> FaultModel:
        if rounds not in self._models:
            self._models[rounds] = self._circuit(rounds).model(self._own_rows(rounds))
        return self._models[rounds]

    def _describe(self, rounds: int, faults: Support) -> Witness | None:
        kept, symptoms = self.kept(rounds), self._model(rounds).symptoms(faults)
        located = self._circuit(rounds).locate([(tuple(kept[d] for d in seen), o) for seen, o in symptoms])
        self._too_few = located is None
        return CircuitFaults(self._experiments.basis, rounds, located, or_longer=False) if located else None

    def _folded(self, folded_rounds: int, margin: int) -> Relaxation | None:
        experiments, budget = self._experiments, self._budget
        first, longest, period = min(experiments.circuits), max(experiments.circuits), experiments.period
        least = longest + (2 * folded_rounds - 2 * period + 2 * margin if period else 0)
        for last in (least + more * period for more in range(_EXTRA_REPETITIONS + 1)):
            lengths = range(first, last + 1)
            places = [(self._circuit(rounds).coordinates, self.kept(rounds)) for rounds in lengths]
            rows = _rows_by_coordinates(places, folded_rounds, margin)
            if experiments.cover_all(rows, folded_rounds, budget):
                break
        else:
            return None
        folded, folds = experiments.folded(rows, budget), {}

        def lift(faults: Support) -> Witness | None:
            lifts = []
            self._too_few = False
            for rounds, own in zip(lengths, rows, strict=True):
                if rounds not in folds:
                    folds[rounds] = Fold(self._model(rounds), [own[d] for d in self.kept(rounds)], budget)
                if found := folds[rounds].lift(folded.symptoms(faults)):
                    lifts.append((len(found), rounds, found))
                    if len(found) <= len(faults):
                        break
            witness = self._describe(*min(lifts)[1:]) if lifts else None
            self._too_few &= bool(lifts) and min(lifts)[0] <= len(faults)
            return witness

        return Relaxation(folded, lift, folded_rounds, tuple(chain(*rows)))


def _last_round(circuit: UnrolledCircuit) -> float:
    return max((at[2] for at in circuit.coordinates if len(at) > 2), default=0)


def _rows_by_coordinates(
    circuits: Sequence[tuple[list[list[float]], list[int]]], period: int, margin: int
) -> list[Rows]:
    """Rows for the detectors that each circuit keeps, given by all their coordinates and their numbers.

    A check's detectors share a row if they are a multiple of ``period`` rounds apart. Those within
    ``margin`` rounds of either end, and those of a check that does not recur, are kept apart by their
    distance from that end.
    """

    def checks(coordinates: list[list[float]], kept: list[int]) -> list[tuple[Hashable, float]]:
        seen: Counter[tuple[float, ...]] = Counter()
        named: list[tuple[Hashable, float]] = []
        for at in (tuple(coordinates[detector]) for detector in kept):
            seen[at] += 1
            named.append(((at[:2], at[3:], seen[at]), at[2] if len(at) > 2 else 0))
        return named

    timed = [checks(*circuit) for circuit in circuits]
    longest = set(timed[-1])
    recurring = {check for check, round_ in longest if (check, round_ + period) in longest}
    numbers: dict[Hashable, int] = {}
    all_rows = []
    for index, ((coordinates, kept), own) in enumerate(zip(circuits, timed, strict=True)):
        rows, last = [-1] * len(coordinates), max((round_ for _, round_ in own), default=0)
        for detector, (check, round_) in zip(kept, own, strict=True):
            when: Hashable = round_ % period
            if last < 2 * margin:
                when = "short", index, round_
            elif min(round_, last - round_) < margin or check not in recurring:
                when = ("start", round_) if 2 * round_ < last else ("end", last - round_, when)
            rows[detector] = numbers.setdefault((check, when), len(numbers))
        all_rows.append(tuple(rows))
    return all_rows
