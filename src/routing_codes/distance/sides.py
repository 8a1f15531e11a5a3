"""Codes and their circuits, each as the problems that a method works on."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import count

from routing_codes.algebra.gf2 import Support
from routing_codes.circuits import FaultModel
from routing_codes.codes import OTHER, Basis, Code, CssCode
from routing_codes.distance.circuit_faults import locate_faults, probe_circuit
from routing_codes.distance.folding import Fold, lightest_lift
from routing_codes.distance.result import DetectorSums, LogicalOperator, Proof, Witness
from routing_codes.errors import InputError
from routing_codes.runs.budget import Budget

# Rough costs of a fault model in Python, which decide only what is refused or given to a worker.
BYTES_A_FAULT = 600
SECONDS_A_FAULT = 1.5e-5


@dataclass(frozen=True)
class Relaxation:
    """A problem whose distance is at most the real one. ``lift`` makes its witnesses real, if it can.

    ``folded_rounds`` and ``sums`` say how it was made, as in a Proof. ``windows`` gives small parts of
    the real problem, in which a witness is easier to find. It is told whether the lightest witness of
    this one has failed to lift. If not, it gives them only where this one is long and unfolded.
    """

    model: FaultModel
    lift: Callable[[Support], Witness | None]
    folded_rounds: int | None = None
    sums: tuple[DetectorSums, ...] = ()
    windows: Callable[[bool], Iterable["Relaxation"]] = lambda failed: ()

    def proof(
        self, basis: Basis | None, weight: int, technique: str, symmetries: tuple[tuple[int, ...], ...] = ()
    ) -> Proof:
        proof = Proof(basis, weight, technique, self.folded_rounds, self.model, symmetries)
        if basis is None and len(self.sums) == 1 and self.sums[0].max_weight is None:
            return replace(proof, detector_rows=tuple(own[0] if own else -1 for own in self.sums[0].rows))
        return replace(proof, sums=self.sums)


@dataclass(frozen=True)
class Side:
    """One basis of a problem."""

    basis: Basis | None
    relaxations: Iterator[Relaxation]
    """Ever tighter, ending in one whose witnesses all lift at their own weight."""
    unfolded: Callable[[], Relaxation]
    """A problem for methods that only seek witnesses. It need not bound anything from below."""

    def next_relaxation(self) -> Relaxation:
        if (relaxation := next(self.relaxations, None)) is None:
            raise InputError(
                "the faults of this experiment do not repeat, so no bound holds for every length"
            )
        return relaxation


def code_model(code: CssCode, basis: Basis, budget: Budget) -> FaultModel:
    """The errors made of that Pauli, as the other Pauli's checks and logical operators see them."""
    expected_s = (code.n / 4000) ** 2
    return budget.call(_code_model, code, OTHER[basis], expected_s=expected_s)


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
            found = lightest_lift(fold, (1, 2 * length + 1), folded.symptoms(faults))
            return describe(*found) if found else None

        return Relaxation(folded, lift, length)

    relaxations = (relaxation(rounds_per_cycle(code, budget) * 2**doublings) for doublings in count())
    return Side(basis, relaxations, lambda: Relaxation(model(1), partial(describe, 1)))


def short_windows(
    model: FaultModel, rounds: Sequence[int], length: int, real: Callable[[Support], Witness | None]
) -> Iterator[Relaxation]:
    """The faults that only the detectors of a few successive ``rounds`` see."""
    middle = sorted(rounds)[len(rounds) // 2]
    for start, size in (-1, length), (0, length), (-1, length + 2):
        window = range(middle + start, middle + start + size)
        faults = [j for j, seen in enumerate(model.detectors) if all(rounds[d] in window for d in seen)]
        yield Relaxation(model.subset(faults), partial(_lift_from, faults, real))


def _lift_from(
    faults: list[int], real: Callable[[Support], Witness | None], found: Support
) -> Witness | None:
    return real(tuple(faults[i] for i in found))


def _code_model(code: CssCode, basis: Basis) -> FaultModel:
    code.require_logical_qubits()
    return FaultModel.from_code(code, basis)
