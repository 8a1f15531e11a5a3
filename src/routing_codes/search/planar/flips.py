"""Raising a patch's circuit distance by changing the basis of single helper qubits.

A helper in |0> spreads X errors to the qubits that it passes, and one in |+> spreads Z errors. Its own
result shows such a hook, but a second fault hides it. So two faults can flip a whole run of qubits,
which pruning does not foresee. In the other basis the helper harms the other memory instead, and that
one often has distance to spare at this place.
"""

from collections import Counter

from routing_codes.codes import PlanarCode, Vector
from routing_codes.distance import CircuitFaults


def spreading_helper(code: PlanarCode, witness: CircuitFaults) -> Vector | None:
    """The starting site of the helper, not yet flipped, whose hooks the witness uses most, if any."""
    holders = [list(range(len(code.sites)))]
    for layer in code.schedule.rounds[0].layers:
        holders.append(list(holders[-1]))
        for _, a, b, _ in layer:
            holders[-1][a], holders[-1][b] = holders[-2][b], holders[-2][a]
    # The errors that harm a memory spread from the helpers of its own basis.
    suspects = {h.site for h in code.helpers if h.basis == witness.basis}
    struck: Counter[Vector] = Counter()
    for fault in witness.faults:
        layers = min(fault.layer, code.depth)
        holder = holders[code.depth - layers if fault.round % 2 else layers]
        struck.update(code.sites[holder[site]] for site in fault.qubits if holder[site] in suspects)
    return next((site for site, _ in struck.most_common() if site not in code.flipped), None)
