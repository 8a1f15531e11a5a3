"""Codes, their circuits and bare error models, each as the problems that a method works on."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from itertools import count

from routing_codes.circuits import FaultModel, memory_basis_detectors
from routing_codes.codes import Basis, Code, CssCode
from routing_codes.codes.gf2 import Support
from routing_codes.distance.effort import Effort
from routing_codes.distance.folding import Fold, detectors_per_cycle
from routing_codes.distance.replay import locate_faults, probe_circuit
from routing_codes.distance.result import LogicalOperator, ModelFaults, Witness


@dataclass(frozen=True)
class Stage:
    """A problem whose distance is at most the real one. ``lift`` makes its witnesses real, if it can."""

    model: FaultModel
    lift: Callable[[Support], Witness | None]
    folded_rounds: int | None = None


@dataclass(frozen=True)
class Side:
    """One basis of a problem."""

    basis: Basis | None
    stages: Iterator[Stage]
    """Ever tighter, ending in one whose witnesses all lift at their own weight."""
    unfolded: Callable[[], Stage]
    """A stage for methods that only seek witnesses. It need not bound anything from below."""


def code_side(code: CssCode, basis: Basis) -> Side:
    """The logical operators made of that Pauli, which the other Pauli's checks must not see."""
    model = FaultModel.from_code(code, "z" if basis == "x" else "x")
    stage = Stage(model, partial(LogicalOperator, basis))
    return Side(basis, iter([stage]), lambda: stage)


def circuit_side(code: Code, basis: Basis, effort: Effort) -> Side:
    """The memory experiments in that basis, of every length at once.

    A fault flips detectors of its own round and the next only, in a way that depends on the round's
    place in the cycle. Faults of the data's reset and readout act like those of idle data in a
    longer circuit. So whole cycles, folded onto as many rounds, hold every fault of every length.
    A lightest witness is connected, so a fold longer than its weight is no longer a relaxation.
    """
    checks, period = len(code.css.checks(basis)), len(code.schedule.rounds)

    @cache
    def model(rounds: int) -> FaultModel:
        effort.watch()
        return FaultModel.from_circuit(probe_circuit(code, basis, rounds))

    def describe(rounds: int, faults: Support) -> Witness:
        return locate_faults(code, basis, rounds, model(rounds).symptoms(faults))

    def stage(length: int) -> Stage:
        fold = cache(lambda rounds: Fold(model(rounds), length * checks))
        folded = fold(length).folded

        def lift(faults: Support) -> Witness | None:
            # A witness in one round occurs in every circuit. For routing codes one always lifts.
            lifts = []
            for rounds in (1, 2 * length + 1):
                if found := fold(rounds).lift(folded.symptoms(faults), effort):
                    lifts.append((len(found), rounds, found))
                    if len(found) <= len(faults):
                        break
            return describe(*min(lifts)[1:]) if lifts else None

        return Stage(folded, lift, length)

    stages = (stage(period * 2**doublings) for doublings in count())
    return Side(basis, stages, lambda: Stage(model(1), partial(describe, 1)))


def model_side(whole: FaultModel, effort: Effort) -> Side:
    """Someone else's error model, cut down to its memory basis and folded where it allows."""
    model, kept = _memory_basis(whole)

    def describe(faults: Support) -> Witness:
        symptoms = model.symptoms(faults)
        return ModelFaults(tuple((tuple(kept[d] for d in seen), flipped) for seen, flipped in symptoms))

    def stage(cycles: int, rows: int) -> Stage:
        fold = Fold(model, cycles * rows)

        def lift(faults: Support) -> Witness | None:
            found = fold.lift(fold.folded.symptoms(faults), effort)
            return describe(found) if found else None

        return Stage(fold.folded, lift, cycles)

    def stages() -> Iterator[Stage]:
        if rows := detectors_per_cycle(model):
            cycles = 1
            while 2 * cycles * rows <= model.num_detectors:
                yield stage(cycles, rows)
                cycles *= 2
        yield Stage(model, describe)

    return Side(None, stages(), lambda: Stage(model, describe))


def _memory_basis(whole: FaultModel) -> tuple[FaultModel, list[int]]:
    """The model on the memory basis's detectors, if that provably keeps the distance, and their numbers.

    Dropping detectors cannot raise it. It cannot lower it either if what is left of each fault is
    itself a fault of the whole model.
    """
    kept = memory_basis_detectors(whole)
    part = whole.restricted(kept)
    real = set(whole.symptoms(range(whole.num_faults)))
    symptoms = part.symptoms(range(part.num_faults))
    if all((tuple(kept[d] for d in seen), flipped) in real for seen, flipped in symptoms):
        return part, kept
    return whole, list(range(whole.num_detectors))
