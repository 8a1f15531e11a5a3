"""Codes, their circuits and bare error models, each as the problems that a method works on."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from itertools import count

from routing_codes.circuits import FaultModel, memory_basis_detectors
from routing_codes.codes import Basis, Code, CssCode
from routing_codes.codes.gf2 import Support
from routing_codes.distance.budget import Budget
from routing_codes.distance.circuit_faults import locate_faults, probe_circuit
from routing_codes.distance.folding import Fold, detectors_per_cycle
from routing_codes.distance.result import LogicalOperator, ModelFaults, Proof, Witness

# Rough costs of a fault model in Python, which decide only what is refused or given to a worker.
BYTES_A_FAULT = 600
SECONDS_A_FAULT = 1.5e-5


@dataclass(frozen=True)
class Relaxation:
    """A problem whose distance is at most the real one. ``lift`` makes its witnesses real, if it can.

    The last two fields say how it was made, as in a Proof.
    """

    model: FaultModel
    lift: Callable[[Support], Witness | None]
    folded_rounds: int | None = None
    detector_rows: tuple[int, ...] | None = None

    def proof(
        self, basis: Basis | None, weight: int, technique: str, symmetries: tuple[tuple[int, ...], ...] = ()
    ) -> Proof:
        return Proof(
            basis, weight, technique, self.folded_rounds, self.model, symmetries, None, self.detector_rows
        )


@dataclass(frozen=True)
class Side:
    """One basis of a problem."""

    basis: Basis | None
    relaxations: Iterator[Relaxation]
    """Ever tighter, ending in one whose witnesses all lift at their own weight."""
    unfolded: Callable[[], Relaxation]
    """A problem for methods that only seek witnesses. It need not bound anything from below."""


def code_model(code: CssCode, basis: Basis, budget: Budget) -> FaultModel:
    """The errors made of that Pauli, as the other Pauli's checks and logical operators see them."""
    expected_s = (code.n / 4000) ** 2
    return budget.call(_code_model, code, "z" if basis == "x" else "x", expected_s=expected_s)


def code_side(code: CssCode, basis: Basis, budget: Budget) -> Side:
    whole = Relaxation(code_model(code, basis, budget), partial(LogicalOperator, basis))
    return Side(basis, iter([whole]), lambda: whole)


def circuit_seconds(code: Code, rounds: int) -> float:
    """About how long it takes to build a memory experiment and to analyse it."""
    return code.n * code.weight * (rounds + 1) * 2 * SECONDS_A_FAULT + (code.n / 4000) ** 2


def circuit_model(code: Code, basis: Basis, rounds: int, budget: Budget) -> FaultModel:
    budget.require_memory(code.n * code.weight * rounds * BYTES_A_FAULT, f"the {rounds:,}-round circuit")
    return budget.call(
        lambda: FaultModel.from_circuit(probe_circuit(code, basis, rounds)),
        expected_s=circuit_seconds(code, rounds),
    )


def rounds_per_cycle(code: Code, budget: Budget) -> int:
    return budget.call(lambda: len(code.schedule.rounds), expected_s=circuit_seconds(code, 0) / 2)


def circuit_side(code: Code, basis: Basis, budget: Budget) -> Side:
    """The memory experiments in that basis, of every length at once.

    A fault flips detectors of its own round and the next only, in a way that depends on the round's
    place in the cycle. Faults of the data's reset and readout act like those of idle data in a
    longer circuit. So whole cycles, folded onto as many rounds, hold every fault of every length.
    A lightest witness is connected, so a fold longer than its weight is no longer a relaxation.
    """
    checks = len(code.css.checks(basis))
    model = cache(lambda rounds: circuit_model(code, basis, rounds, budget))

    def describe(rounds: int, faults: Support) -> Witness:
        symptoms, expected_s = model(rounds).symptoms(faults), circuit_seconds(code, rounds)
        return budget.call(locate_faults, code, basis, rounds, symptoms, expected_s=expected_s)

    def relaxation(length: int) -> Relaxation:
        fold = cache(lambda rounds: Fold(model(rounds), length * checks, budget))
        folded = fold(length).folded

        def lift(faults: Support) -> Witness | None:
            # A witness in one round occurs in every circuit. For routing codes one always lifts.
            lifts = []
            for rounds in (1, 2 * length + 1):
                if found := fold(rounds).lift(folded.symptoms(faults)):
                    lifts.append((len(found), rounds, found))
                    if len(found) <= len(faults):
                        break
            return describe(*min(lifts)[1:]) if lifts else None

        return Relaxation(folded, lift, length)

    relaxations = (relaxation(rounds_per_cycle(code, budget) * 2**doublings) for doublings in count())
    return Side(basis, relaxations, lambda: Relaxation(model(1), partial(describe, 1)))


def model_side(whole: FaultModel, budget: Budget) -> Side:
    """Someone else's error model, cut down to its memory basis and folded where it allows."""
    model, kept = budget.call(_memory_basis, whole, expected_s=whole.num_faults * SECONDS_A_FAULT)

    def describe(faults: Support) -> Witness:
        symptoms = model.symptoms(faults)
        return ModelFaults(tuple((tuple(kept[d] for d in seen), flipped) for seen, flipped in symptoms))

    def relaxation(cycles: int, rows: int) -> Relaxation:
        fold = Fold(model, cycles * rows, budget)

        def lift(faults: Support) -> Witness | None:
            found = fold.lift(fold.folded.symptoms(faults))
            return describe(found) if found else None

        return Relaxation(fold.folded, lift, cycles, detector_rows(whole, kept, cycles * rows))

    unfolded = Relaxation(model, describe, None, detector_rows(whole, kept, len(kept)))

    def relaxations() -> Iterator[Relaxation]:
        if rows := detectors_per_cycle(model, budget):
            cycles = 1
            while 2 * cycles * rows <= model.num_detectors:
                yield relaxation(cycles, rows)
                cycles *= 2
        yield unfolded

    return Side(None, relaxations(), lambda: unfolded)


def detector_rows(whole: FaultModel, kept: list[int], rows: int) -> tuple[int, ...]:
    """The row of each detector, or −1, once those that are kept are folded onto that many rows."""
    row_of = {detector: position % rows for position, detector in enumerate(kept)}
    return tuple(row_of.get(detector, -1) for detector in range(whole.num_detectors))


def _code_model(code: CssCode, basis: Basis) -> FaultModel:
    code.require_logical_qubits()
    return FaultModel.from_code(code, basis)


def _memory_basis(whole: FaultModel) -> tuple[FaultModel, list[int]]:
    """The model on the memory basis's detectors, if that provably keeps the distance, and their numbers.

    The argument holds for any set of detectors. Dropping the others cannot raise the distance. It
    cannot lower it either if what is left of each fault is itself a fault of the whole model.
    """
    kept = memory_basis_detectors(whole)
    part = whole.restricted(kept)
    real = set(whole.symptoms(range(whole.num_faults)))
    symptoms = part.symptoms(range(part.num_faults))
    if all((tuple(kept[d] for d in seen), flipped) in real for seen, flipped in symptoms):
        return part, kept
    return whole, list(range(whole.num_detectors))
