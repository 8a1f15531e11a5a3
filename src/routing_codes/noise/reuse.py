"""Finding the measurements whose qubits are used again without a reset."""

from itertools import groupby

from routing_codes.circuits.rewriting import GATES, Instruction, Item, Loop, observed_qubits, rewrite


def with_reuse_marked(items: list[Item]) -> list[Item]:
    """The items with ``is_reused`` set. A measurement of qubits that differ in this is cut into several."""
    return _reversed(rewrite(_reversed(items), frozenset[str](), _mark_reuse)[0])


def _reversed(items: list[Item]) -> list[Item]:
    return [i._replace(body=_reversed(i.body)) if isinstance(i, Loop) else i for i in reversed(items)]


def _mark_reuse(items: list[Item], needed: frozenset[str]) -> tuple[list[Item], frozenset[str]]:
    """Runs backwards in time. A qubit is needed if it is read or meets another before it is reset."""
    marked: list[Item] = []
    for item in items:
        if not isinstance(item, Instruction) or item.is_feedback or item.name == "II":
            marked.append(item)
            needed = needed.union(observed) if (observed := observed_qubits(item)) else needed
            continue
        gate = GATES[item.name]
        is_single = len(item.qubits) == len(item.targets) and not gate.is_two_qubit_gate
        if gate.produces_measurements and is_single and not (gate.is_reset or needed.isdisjoint(item.qubits)):
            stop = len(item.qubits)
            for reused, run in groupby(reversed(item.qubits), needed.__contains__):
                part = slice(stop - len(list(run)), stop)
                marked.append(
                    item._replace(targets=item.targets[part], qubits=item.qubits[part], is_reused=reused)
                )
                stop = part.start
        else:
            marked.append(item)
        if gate.produces_measurements or not gate.is_single_qubit_gate:
            needed = needed.union(item.qubits)
        elif gate.is_reset:
            needed = needed.difference(item.qubits)
    return marked, needed
