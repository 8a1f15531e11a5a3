"""What a distance computation returns."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from typing import Literal

from routing_codes.algebra.gf2 import Support
from routing_codes.circuits import FaultModel, Symptom
from routing_codes.codes import BASES, Basis
from routing_codes.tabular import Part, Table, Tabular

Method = Literal["exact", "ilp", "bposd"]
METHODS: tuple[Method, ...] = ("exact", "ilp", "bposd")
Kind = Literal["code", "circuit"]

_UNITS = (("years", 31_557_600), ("days", 86_400), ("hours", 3_600), ("minutes", 60), ("seconds", 1))


@dataclass(frozen=True)
class LogicalOperator:
    """The Pauli ``basis`` on each of these data qubits."""

    basis: Basis
    qubits: Support

    def __len__(self) -> int:
        return len(self.qubits)


@dataclass(frozen=True)
class Fault:
    """One letter of ``pauli`` on each of ``qubits``, the sites of one operation.

    Rounds count from 0. Layer 0 follows the resets, layer t follows the t-th gates, and the last
    precedes the measurements. In a procedure, layer t is moment t of the round, and the fault
    precedes a measurement there and follows anything else. The letter M is a wrong result of a
    measurement that leaves its qubits as they should be.
    """

    round: int
    layer: int
    qubits: tuple[int, ...]
    pauli: str


@dataclass(frozen=True)
class CircuitFaults:
    """Faults that defeat the experiment in ``basis`` of ``rounds`` rounds."""

    basis: Basis
    rounds: int
    faults: tuple[Fault, ...]
    or_longer: bool = field(default=True, repr=False)
    """Whether they are known to defeat every longer experiment too."""

    def __len__(self) -> int:
        return len(self.faults)


@dataclass(frozen=True)
class ModelFaults:
    """Errors of a Stim error model, each as the (detectors, observables) that it flips."""

    faults: tuple[Symptom, ...]

    def __len__(self) -> int:
        return len(self.faults)


Witness = LogicalOperator | CircuitFaults | ModelFaults


@dataclass(frozen=True)
class DetectorSums:
    """One view of a circuit: detector i is added into each of ``rows[i]``, and only ``observables`` count."""

    rows: tuple[Support, ...]
    observables: Support
    rounds: int | None = None
    """Which of a procedure's experiments it is."""
    max_weight: int | None = None
    """If given, faults are left out that no lightest witness of this weight or less can hold."""


@dataclass(frozen=True)
class PartialSearch:
    """The ``done`` shares of the search at ``weight``, which found nothing, and what they took.

    ``top`` is a hash of the top of the search tree, by which the shares were cut.
    """

    weight: int
    shares: int
    top: int = 0
    done: tuple[int, ...] = ()
    nodes: int = 0
    cpu_ms: int = 0


@dataclass(frozen=True)
class Estimate:
    """What excluding ``weight`` would take, extrapolated from the search of the weights below it."""

    weight: int
    nodes: float
    cpu_seconds: float


@dataclass(frozen=True)
class Proof:
    """Why one side of the problem has no witness of ``excluded_weight`` or less.

    ``model`` was searched; it adds up each check's detectors ``folded_rounds`` apart, unless that
    is None. ``duality`` maps the other side's model onto it, where that one was searched instead.
    For a Stim circuit or error model, ``detector_rows`` gives the row of ``model`` that each
    detector was added into, or −1 if it was dropped. Where that cannot describe it, as for a
    procedure, ``model`` holds the faults of all the ``sums``. A ``recorded`` proof was read from a
    certificate, and its search has not been run again.
    """

    basis: Basis | None
    excluded_weight: int
    technique: str
    folded_rounds: int | None
    model: FaultModel = field(repr=False)
    symmetries: tuple[tuple[int, ...], ...] = field(default=(), repr=False)
    duality: tuple[int, ...] | None = field(default=None, repr=False)
    detector_rows: tuple[int, ...] | None = field(default=None, repr=False)
    recorded: bool = False
    sums: tuple[DetectorSums, ...] = field(default=(), repr=False)
    partial: PartialSearch | None = field(default=None, repr=False)
    """How far the search of the next weight has come."""


@dataclass(frozen=True)
class Distance(Tabular):
    """Bounds on a distance, and what they rest on.

    Args:
        lower, upper: The distance lies from one to the other. ``upper`` is the weight of the witness.
        witness: The lightest failure found. It and ``upper`` are None if time ran out before any.
        method, proofs: The solver, and its record of the weights that it excluded in each basis.
        kind: Whether this is a ``"code"`` distance or a ``"circuit"`` distance.
        bases: Those covered; none for a Stim file. With only one, the other may have a lighter failure.
    """

    lower: int
    upper: int | None
    witness: Witness | None
    method: Method = field(default="exact", repr=False)
    proofs: tuple[Proof, ...] = field(default=(), repr=False, compare=False)
    kind: Kind = field(default="code", repr=False, compare=False)
    bases: tuple[Basis, ...] = field(default=BASES, repr=False, compare=False)
    problem: str = field(default="", repr=False, compare=False)
    """From ``verify_certificate``: the certificate's problem, in a few words."""
    estimates: tuple[Estimate, ...] = field(default=(), repr=False, compare=False)
    """For an interval, the cost of each weight that is still open, if the search got far enough to tell."""

    @property
    def lower_bound(self) -> Literal["proven", "as recorded"]:
        """Whether ``lower`` comes from a search that has just run, or rests on a certificate's word."""
        return "as recorded" if any(proof.recorded for proof in self.proofs) else "proven"

    @property
    def exact(self) -> bool:
        """Whether the bounds meet. The randomised method never counts as exact."""
        return self.lower == self.upper and self.method != "bposd"

    def __str__(self) -> str:
        if self.exact:
            return str(self.lower)
        if self.upper is None:
            return f"at least {self.lower}"
        return f"at most {self.upper}" if self.lower == 1 else f"{self.lower} to {self.upper}"

    def to_json(self) -> dict[str, object]:
        """What ``distance --json`` prints."""
        facts = {
            key: getattr(self, key) for key in ("lower", "upper", "exact", "lower_bound", "kind", "bases")
        }
        extras = {"problem": self.problem, "estimates": list(map(asdict, self.estimates))}
        return facts | {key: value for key, value in extras.items() if value} | witness_json(self.witness)

    def _parts(self) -> Iterator[Part]:
        witness, bases = self.witness, self.bases
        facts = {"problem": self.problem} if self.problem else {}
        name = "distance" if self.kind == "code" else "circuit distance"
        if len(bases) == 1:
            name += f", {bases[0].upper()} basis only"
        facts[name] = with_evidence(self)
        for proof in self.proofs:
            folded = f", rounds folded onto {proof.folded_rounds}" if proof.folded_rounds else ""
            side = f"basis {proof.basis.upper()}" if proof.basis else "lower bound"
            facts[side] = f"nothing of weight {proof.excluded_weight} or less, by {proof.technique}{folded}"
            facts[side] += " (as recorded)" * proof.recorded
            # A witness of that weight leaves the other shares nothing to decide.
            if (partial := proof.partial) and (self.upper is None or partial.weight < self.upper):
                facts[side] += (
                    f"; {len(partial.done):,} of {partial.shares:,} shares of weight {partial.weight} done"
                )
        for estimate in self.estimates:
            if estimate.nodes:
                cost = f"{estimate.nodes:.1e} nodes, {_duration(estimate.cpu_seconds)}"
                facts[f"weight {estimate.weight}"] = f"would take about {cost} (extrapolated)"
        if isinstance(witness, LogicalOperator):
            yield facts | {
                "witness": f"{witness.basis.upper()} on qubits {' '.join(map(str, witness.qubits))}"
            }
        elif isinstance(witness, CircuitFaults):
            where = f"the {witness.basis.upper()} memory of {witness.rounds} or more rounds"
            if not witness.or_longer:
                where = f"the {witness.rounds}-round experiment in basis {witness.basis.upper()}"
            yield facts | {"witness": f"these faults in {where}, replayed in Stim"}
            rows = [(f.round, f.layer, " ".join(map(str, f.qubits)), f.pauli) for f in witness.faults]
            yield Table(("round", "layer", "qubits", "Pauli"), rows)
        else:
            yield facts | {"witness": "these errors" if witness else "none found"}
            errors = witness.faults if witness else ()
            yield "\n".join(
                " ".join([" ", *(f"D{d}" for d in ds), *(f"L{o}" for o in ls)]) for ds, ls in errors
            )


def with_evidence(distance: Distance) -> str:
    """The bounds, and what they rest on. A certificate's word is never called a proof."""
    state = "proven" if distance.exact else "bounds only"
    return f"{distance} ({state if distance.lower_bound == 'proven' else 'lower bound as recorded'})"


def _duration(seconds: float) -> str:
    unit, size = next(((unit, size) for unit, size in _UNITS if seconds >= 2 * size), _UNITS[-1])
    return f"{float(f'{seconds / size:.2g}'):,g} CPU-{unit}"


def witness_json(witness: Witness | None) -> dict[str, object]:
    """``witness`` as a list with an entry for each unit of weight, and the keys that place it."""
    if isinstance(witness, LogicalOperator):
        return {"witness": witness.qubits, "basis": witness.basis}
    if isinstance(witness, CircuitFaults):
        faults = list(map(asdict, witness.faults))
        return {"witness": faults, "basis": witness.basis, "rounds": witness.rounds}
    return {"witness": witness and [{"detectors": d, "observables": o} for d, o in witness.faults]}
