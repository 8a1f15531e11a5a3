"""What is known so far about a distance."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from routing_codes.algebra.gf2 import Support
from routing_codes.circuits import Symptom
from routing_codes.codes import Basis
from routing_codes.distance.history import SearchHistory
from routing_codes.distance.result import Distance, Estimate, Method, ModelFaults, Proof, Witness
from routing_codes.distance.sides import Relaxation
from routing_codes.distance.subjects import Subject
from routing_codes.errors import InputError
from routing_codes.minweight.elimination import any_witness, outcome
from routing_codes.runs.budget import Budget, Stop

_MOST_ESTIMATES = 8
_SECONDS_BETWEEN_NOTES = 5


class Bounds:
    """The lightest witness, and the best proof for each side. ``on_change`` hears of each gain.

    A witness lighter than ``floor``, or a lower bound that reaches ``ceiling``, ends the work.
    """

    def __init__(
        self, subject: Subject, method: Method = "exact", *, floor: int = 0, ceiling: float = float("inf")
    ) -> None:
        self.subject, self.method, self._floor, self._ceiling = subject, method, floor, ceiling
        self.on_change: Callable[[Distance], None] | None = None
        self.witness: Witness | None = None
        self.proofs: dict[Basis | None, Proof] = {}
        self.histories: dict[Basis | None, SearchHistory] = {}
        self._announced_at = -math.inf

    def lower(self, basis: Basis | None) -> int:
        return self.proofs[basis].excluded_weight + 1 if basis in self.proofs else 1

    @property
    def upper(self) -> float:
        return len(self.witness) if self.witness else float("inf")

    @property
    def wanted(self) -> float:
        """Only a witness lighter than this is of use."""
        return min(self.upper, self._ceiling)

    @property
    def distance(self) -> Distance:
        bases, upper = self.subject.bases, len(self.witness) if self.witness else None
        proofs = tuple(self.proofs[basis] for basis in bases if basis in self.proofs)
        lower, named = min(map(self.lower, bases)), tuple(filter(None, bases))
        distance = Distance(lower, upper, self.witness, self.method, proofs, self.subject.kind, named)
        return replace(distance, estimates=tuple(self._estimates(lower)))

    def _estimates(self, lower: int) -> Iterator[Estimate]:
        """For each open weight, the work of every side that has yet to exclude it by its own search."""
        searched = [b for b in self.subject.bases if b not in self.proofs or not self.proofs[b].duality]
        for weight in range(lower, int(min(self.upper, lower + _MOST_ESTIMATES))):
            histories = [self.histories.get(basis) for basis in searched if self.lower(basis) <= weight]
            known = [estimate for each in histories if each and (estimate := each.estimate(weight))]
            if not known or len(known) < len(histories):
                return
            yield Estimate(weight, sum(e.nodes for e in known), sum(e.cpu_seconds for e in known))

    def prove(self, proof: Proof) -> None:
        """Keep a proof that excludes more than is known, or as much as a certificate only recorded.

        A recorded proof with part of the next weight stays, since the search goes on from it.
        """
        known = self.proofs.get(proof.basis)
        replaces_equal = known is not None and known.recorded and not known.partial
        if proof.excluded_weight >= self.lower(proof.basis) - replaces_equal:
            self.proofs[proof.basis] = proof
            self._changed()

    def note_progress(self, proof: Proof) -> None:
        """Keep a proof of the known bound that has searched more of the next weight."""
        self.proofs[proof.basis] = proof
        if time.monotonic() > self._announced_at + _SECONDS_BETWEEN_NOTES:
            self._changed()

    def keep(self, witness: Witness | None) -> None:
        """Keep a witness that is lighter than any known."""
        if witness and len(witness) < self.upper:
            if isinstance(witness, ModelFaults):
                _assert_witness(witness.faults)
            self.witness = witness
            self._changed()

    def offer(self, relaxation: Relaxation, faults: Support) -> None:
        """Keep a witness of the relaxation, if it lifts to one that is lighter than known and wanted."""
        if len(faults) < self.wanted:
            _assert_witness(relaxation.model.symptoms(faults))
            self.keep(relaxation.lift(faults))

    def open(self, relaxation: Relaxation, budget: Budget) -> Support:
        """Offer and return a first witness of the relaxation. Without one there is no distance."""
        if not (faults := any_witness(relaxation.model, budget)):
            raise InputError("no set of faults flips an observable unseen, so there is no finite distance")
        self.offer(relaxation, faults)
        return faults

    def _changed(self) -> None:
        basis = None if self.witness is None or isinstance(self.witness, ModelFaults) else self.witness.basis
        if self.lower(basis) > self.upper:
            if (proof := self.proofs[basis]).recorded:
                raise false_proof(proof, int(self.upper))
            raise AssertionError(f"{proof} is contradicted by {self.witness}; this is a bug")
        if self.on_change:
            self.on_change(self.distance)
            self._announced_at = time.monotonic()
        if self.upper < self._floor or self.distance.lower >= self._ceiling:
            raise Stop


def _assert_witness(symptoms: Sequence[Symptom]) -> None:
    fired, flipped = outcome(symptoms)
    if fired or not flipped:
        raise AssertionError(f"the faults {symptoms} are no witness; this is a bug")


def false_proof(proof: Proof, weight: int) -> InputError:
    return InputError(
        f"the certificate is false: it excludes every weight up to {proof.excluded_weight}, "
        f"but there is a witness of weight {weight}"
    )
