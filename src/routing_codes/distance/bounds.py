"""What is known so far about a distance."""

from collections.abc import Callable, Iterable

from routing_codes.codes import Basis
from routing_codes.codes.gf2 import Support
from routing_codes.distance.effort import Effort
from routing_codes.distance.elimination import any_witness
from routing_codes.distance.result import Distance, Method, Proof, Witness
from routing_codes.distance.sides import Stage
from routing_codes.errors import InputError


class Bounds:
    """The lightest witness, and the best proof for each side. ``on_change`` hears of each gain."""

    def __init__(
        self, bases: Iterable[Basis | None], method: Method, on_change: Callable[[Distance], None]
    ) -> None:
        self.witness: Witness | None = None
        self.proofs: dict[Basis | None, Proof] = {}
        self._bases, self._method, self._on_change = list(bases), method, on_change

    def lower(self, basis: Basis | None) -> int:
        return self.proofs[basis].excluded_weight + 1 if basis in self.proofs else 1

    @property
    def upper(self) -> float:
        return len(self.witness) if self.witness else float("inf")

    @property
    def distance(self) -> Distance:
        lower = min(map(self.lower, self._bases))
        if lower > self.upper:
            raise AssertionError(f"weight {lower - 1} was excluded, yet {self.witness} exists; this is a bug")
        proofs = tuple(self.proofs[basis] for basis in self._bases if basis in self.proofs)
        return Distance(
            lower, len(self.witness) if self.witness else None, self.witness, self._method, proofs
        )

    def prove(self, proof: Proof) -> None:
        if proof.excluded_weight >= self.lower(proof.basis):
            self.proofs[proof.basis] = proof
            self._on_change(self.distance)

    def offer(self, stage: Stage, faults: Support) -> None:
        """Keep a witness of the stage, if it lifts to a lighter one than is known."""
        if len(faults) < self.upper and (witness := stage.lift(faults)) and len(witness) < self.upper:
            self.witness = witness
            self._on_change(self.distance)

    def open(self, stage: Stage, effort: Effort) -> Support:
        """Offer and return a first witness of the stage. Without one there is no distance."""
        if not (faults := any_witness(stage.model, effort)):
            raise InputError("no set of faults flips an observable unseen, so there is no finite distance")
        self.offer(stage, faults)
        return faults
