"""Checking a certificate against its stated problem, without a search."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from routing_codes.algebra.components import component_labels
from routing_codes.circuits import FaultModel, Symptom
from routing_codes.distance.bounds import false_proof
from routing_codes.distance.folding import Fold, summed_symptoms
from routing_codes.distance.result import DetectorSums, Distance, ModelFaults, Proof
from routing_codes.distance.sides import SECONDS_A_FAULT, circuit_model, code_model, rounds_per_cycle
from routing_codes.distance.subjects import CodeSubject, ModelSubject, ProcedureSubject, Subject
from routing_codes.distance.timelines import detectors_per_cycle
from routing_codes.errors import InputError
from routing_codes.minweight.elimination import lightest_of_two
from routing_codes.minweight.symmetry import is_isomorphism
from routing_codes.runs.budget import Budget

_INFORMATION_SETS = 8
_MOST_DETECTORS_SAMPLED = 2_000


def check_certificate(subject: Subject, stated: Distance, budget: Budget) -> None:
    """Refuse a certificate with a flaw in anything but its excluded weights, and try to refute those."""
    witness, proofs = stated.witness, stated.proofs
    if witness is not None:
        subject.check(witness, budget)
    lower_of = {proof.basis: proof.excluded_weight + 1 for proof in proofs}
    if len(lower_of) < len(proofs) or not set(lower_of) <= set(subject.bases):
        raise InputError("each proof must be about another of the problem's bases")
    lower, upper = min(lower_of.get(basis, 1) for basis in subject.bases), witness and len(witness)
    if (stated.lower, stated.upper) != (lower, upper):
        raise InputError(
            f"the bounds {stated.lower} and {stated.upper} do not fit the proofs, which give {lower}, "
            f"and the witness, which gives {upper}"
        )
    for proof in proofs:
        recorded = {((), ()), *proof.model.symptoms(range(proof.model.num_faults))}
        # A model with more faults than the problem has would still bound its distance from below.
        if not any(recorded.issuperset(faults) for faults in _rebuilt(subject, proof, budget)):
            raise InputError("a proof is not about the stated problem: it lacks some of the problem's faults")
        if any(proof.excluded_weight > (own.max_weight or proof.excluded_weight) for own in proof.sums):
            raise InputError("a proof excludes a greater weight than its model has the faults for")
        _check_symmetries(proof, proofs, budget)
        if witness and (isinstance(witness, ModelFaults) or witness.basis == proof.basis):
            _require_heavier(len(witness), proof)
        random = np.random.default_rng(0)
        for _ in range(_INFORMATION_SETS if proof.model.num_detectors <= _MOST_DETECTORS_SAMPLED else 0):
            if faults := lightest_of_two(
                proof.model, random.permutation(proof.model.num_faults).tolist(), budget
            ):
                _require_heavier(len(faults), proof)


def _require_heavier(weight: int, proof: Proof) -> None:
    if weight <= proof.excluded_weight:
        raise false_proof(proof, weight)


def _check_symmetries(proof: Proof, proofs: tuple[Proof, ...], budget: Budget) -> None:
    if not all(is_isomorphism(proof.model, proof.model, symmetry, budget) for symmetry in proof.symmetries):
        raise InputError("a recorded symmetry does not preserve the problem")
    # A side that has since moved on to a tighter fold no longer records the model that was mapped.
    sources = [p for p in proofs if p is not proof and _shape(p) == _shape(proof)]
    if proof.duality and not all(
        is_isomorphism(p.model, proof.model, proof.duality, budget) for p in sources
    ):
        raise InputError("the recorded duality does not map one basis onto the other")


def _shape(proof: Proof) -> tuple[int | None, int, int]:
    return proof.folded_rounds, len(proof.sums), proof.model.num_faults if proof.sums else 0


def _rebuilt(subject: Subject, proof: Proof, budget: Budget) -> Iterator[list[Symptom]]:
    """The faults that the proof must cover, from the problem alone. Any one of the lists will do."""
    rounds = proof.folded_rounds
    if isinstance(subject, ModelSubject):
        whole = subject.model(budget)
        for sums in _file_sums(whole, proof, budget):
            if any(len(own.rows) != whole.num_detectors for own in sums):
                raise InputError("a proof must give a row for each of the problem's detectors")
            if not {o for own in sums for o in own.observables} >= set(range(whole.num_observables)):
                raise InputError("a proof must watch each of the problem's observables")
            yield [symptom for own in sums for symptom in summed_symptoms(whole.restricted, own, budget)]
        return
    assert proof.basis
    if isinstance(subject, ProcedureSubject):
        experiments = subject.experiments[proof.basis]
        if not experiments.are_covered(proof.sums, rounds, budget):
            raise InputError("a proof must watch each observable, for every number of rounds")
        yield [symptom for own in proof.sums for symptom in experiments.symptoms(own, budget)]
        return
    if isinstance(subject, CodeSubject):
        if rounds is not None:
            raise InputError("a proof about a code has no rounds to fold")
        model = code_model(subject.code, proof.basis, budget)
    else:
        if rounds is None or rounds % rounds_per_cycle(subject.code, budget):
            raise InputError("a proof about a code's circuit must fold whole cycles of its rounds")
        checks = len(subject.code.css.checks(proof.basis))
        model = Fold(circuit_model(subject.code, proof.basis, rounds, budget), rounds * checks, budget).folded
    yield model.symptoms(range(model.num_faults))


def _file_sums(whole: FaultModel, proof: Proof, budget: Budget) -> Iterator[tuple[DetectorSums, ...]]:
    if proof.sums:
        yield proof.sums
        return
    for rows in [proof.detector_rows] if proof.detector_rows else _unrecorded_rows(whole, proof, budget):
        each = tuple((row,) if row >= 0 else () for row in rows)
        yield (DetectorSums(each, tuple(range(whole.num_observables))),)


def _unrecorded_rows(whole: FaultModel, proof: Proof, budget: Budget) -> Iterator[tuple[int, ...]]:
    """The rows that a proof without ``detector_rows`` may have used. The first release wrote none."""
    linked = budget.call(_linked_to_observables, whole, expected_s=whole.num_faults * 3 * SECONDS_A_FAULT)
    for kept in linked, list(range(whole.num_detectors)):
        yield _cyclic_rows(whole, kept, max(proof.model.num_detectors, 1))
        # The last rows do not show in the proof if no fault flips them.
        if proof.folded_rounds and (rows := detectors_per_cycle(whole.restricted(kept), budget)):
            yield _cyclic_rows(whole, kept, proof.folded_rounds * rows)


def _cyclic_rows(whole: FaultModel, kept: list[int], rows: int) -> tuple[int, ...]:
    """The row of each detector, or −1, once those that are kept are folded onto that many rows."""
    row_of = {detector: position % rows for position, detector in enumerate(kept)}
    return tuple(row_of.get(detector, -1) for detector in range(whole.num_detectors))


def _linked_to_observables(model: FaultModel) -> list[int]:
    """The detectors linked to an observable by faults that are not the disjoint union of two others.

    This is the first release's choice of the memory basis. Its certificates need it to stay as it is.
    """
    first = model.num_detectors
    symptoms = model.symptoms(range(model.num_faults))
    faults = {frozenset([*seen, *(first + o for o in flipped)]) for seen, flipped in symptoms}
    starting_at = defaultdict(list)
    for fault in sorted(faults, key=len):
        starting_at[min(fault)].append(fault)
    links = (f for f in faults if not any(part < f and f - part in faults for part in starting_at[min(f)]))
    labels = component_labels(first + model.num_observables, map(tuple, links))
    watching = set(labels[first:])
    return [detector for detector in range(first) if labels[detector] in watching]
