"""Printing a distance."""

from dataclasses import asdict

from routing_codes.cli.output import print_fields, print_json, print_table
from routing_codes.distance import CircuitFaults, Distance, LogicalOperator, witness_json

_UNITS = (("years", 31_557_600), ("days", 86_400), ("hours", 3_600), ("minutes", 60), ("seconds", 1))


def with_evidence(distance: Distance) -> str:
    """The bounds, and what they rest on. A certificate's word is never called a proof."""
    state = "proven" if distance.exact else "bounds only"
    return f"{distance} ({state if distance.lower_bound == 'proven' else 'lower bound as recorded'})"


def print_distance(distance: Distance, as_json: bool) -> None:
    witness, bases = distance.witness, distance.bases
    facts = {"problem": distance.problem} if distance.problem else {}
    if as_json:
        bounds = {"lower": distance.lower, "upper": distance.upper, "exact": distance.exact}
        scope = {"lower_bound": distance.lower_bound, "kind": distance.kind, "bases": bases}
        costs = {"estimates": list(map(asdict, distance.estimates))} if distance.estimates else {}
        print_json(bounds | scope | facts | costs | witness_json(witness))
        return
    name = "distance" if distance.kind == "code" else "circuit distance"
    if len(bases) == 1:
        name += f", {bases[0].upper()} basis only"
    facts[name] = with_evidence(distance)
    for proof in distance.proofs:
        folded = f", rounds folded onto {proof.folded_rounds}" if proof.folded_rounds else ""
        side = f"basis {proof.basis.upper()}" if proof.basis else "lower bound"
        facts[side] = f"nothing of weight {proof.excluded_weight} or less, by {proof.technique}{folded}"
        facts[side] += " (as recorded)" * proof.recorded
        if partial := proof.partial:
            facts[side] += (
                f"; {len(partial.done):,} of {partial.shares:,} shares of weight {partial.weight} done"
            )
    for estimate in distance.estimates:
        if estimate.nodes:
            cost = f"{estimate.nodes:.1e} nodes, {_duration(estimate.cpu_seconds)}"
            facts[f"weight {estimate.weight}"] = f"would take about {cost} (extrapolated)"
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


def _duration(seconds: float) -> str:
    unit, size = next(((unit, size) for unit, size in _UNITS if seconds >= 2 * size), _UNITS[-1])
    return f"{float(f'{seconds / size:.2g}'):,g} CPU-{unit}"
