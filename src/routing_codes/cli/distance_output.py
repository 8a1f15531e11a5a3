"""Printing a distance."""

from routing_codes.cli.output import print_fields, print_json, print_table
from routing_codes.distance import CircuitFaults, Distance, LogicalOperator, witness_json


def print_distance(distance: Distance, as_json: bool) -> None:
    witness, bases = distance.witness, distance.bases
    facts = {"problem": distance.problem} if distance.problem else {}
    if as_json:
        bounds = {"lower": distance.lower, "upper": distance.upper, "exact": distance.exact}
        scope = {"lower_bound": distance.lower_bound, "kind": distance.kind, "bases": bases}
        print_json(bounds | scope | facts | witness_json(witness))
        return
    name = "distance" if distance.kind == "code" else "circuit distance"
    if len(bases) == 1:
        name += f", {bases[0].upper()} basis only"
    state = "proven" if distance.exact else "bounds only"
    facts[name] = f"{distance} ({state if distance.lower_bound == 'proven' else 'lower bound as recorded'})"
    for proof in distance.proofs:
        folded = f", rounds folded onto {proof.folded_rounds}" if proof.folded_rounds else ""
        side = f"basis {proof.basis.upper()}" if proof.basis else "lower bound"
        facts[side] = f"nothing of weight {proof.excluded_weight} or less, by {proof.technique}{folded}"
        facts[side] += " (as recorded)" * proof.recorded
    if isinstance(witness, LogicalOperator):
        print_fields(
            facts | {"witness": f"{witness.basis.upper()} on qubits {' '.join(map(str, witness.qubits))}"}
        )
    elif isinstance(witness, CircuitFaults):
        where = f"the {witness.basis.upper()} memory of {witness.rounds} or more rounds"
        if not witness.or_longer:
            where = f"the {witness.rounds}-round experiment in basis {witness.basis.upper()}"
        print_fields(facts | {"witness": f"these faults in {where}, replayed in Stim\n"})
        rows = [(f.round, f.layer, " ".join(map(str, f.qubits)), f.pauli) for f in witness.faults]
        print_table(("round", "layer", "qubits", "Pauli"), rows)
    else:
        print_fields(facts | {"witness": "these errors" if witness else "none found"})
        for detectors, observables in witness.faults if witness else ():
            print(" ", *(f"D{d}" for d in detectors), *(f"L{o}" for o in observables))
