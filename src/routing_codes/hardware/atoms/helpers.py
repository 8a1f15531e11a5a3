"""A schedule without its helper qubits, which an atom array does not need.

Each gate of a helper is a plain swap, and an array swaps by relabelling. So those gates take no pulse,
and a helper takes no atom.
"""

from routing_codes.codes import CheckQubit, Code, Gate, Round, Schedule, Step
from routing_codes.errors import InputError


def atom_qubits(code: Code) -> tuple[int, ...]:
    """For each atom, the site on which its qubit starts the code's circuit."""
    helpers = {helper.site for helper in code.helpers}
    return tuple(site for site in range(len(code.schedule.sites)) if site not in helpers)


def without_helpers(code: Code) -> Schedule:
    """The code's rounds between atoms, with CX for CXSWAP. A code without helpers keeps its schedule."""
    schedule = code.schedule
    if not (helpers := {helper.site: helper.basis for helper in code.helpers}):
        return schedule
    atom = {qubit: number for number, qubit in enumerate(atom_qubits(code))}
    homes = code.homes
    holder = list(range(len(schedule.sites)))

    def atoms(qubits: tuple[CheckQubit, ...]) -> tuple[CheckQubit, ...]:
        return tuple(q._replace(site=atom[holder[q.site]]) for q in qubits if holder[q.site] in atom)

    rounds = []
    for round_ in schedule.rounds:
        steps = []
        for step in round_.steps:
            gates = []
            for kind, control, target, _ in step.gates:
                a, b = holder[control], holder[target]
                if a in atom and b in atom:
                    (x, y), (u, v) = homes[a], homes[b]
                    gates.append(Gate("CX", atom[a], atom[b], (u - x, v - y)))
                elif helpers.get(a) != "z" and helpers.get(b) != "x":
                    raise InputError(
                        f"the gate between the qubits {a} and {b} entangles a helper qubit, but atoms are "
                        "scheduled only for helpers that are a control in |0> or a target in |+>"
                    )
                if kind == "CXSWAP":
                    holder[control], holder[target] = b, a
            steps.append(Step(atoms(step.resets), tuple(gates), atoms(step.measurements)))
        rounds.append(Round(tuple(steps), tuple(atom[site] for site in schedule.data_sites)))
    return Schedule(tuple(homes[qubit] for qubit in atom), tuple(rounds))
