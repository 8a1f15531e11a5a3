"""Gauge repair: measure the qubits that a dropped gate leaves idle, where that helps."""

from routing_codes.algebra.gf2 import Span
from routing_codes.codes import BASES, OTHER, Basis
from routing_codes.devices import ResolvedDevice
from routing_codes.repair.plan import Measurement, Plan
from routing_codes.repair.regions import union
from routing_codes.repair.subsystem import Subsystem


def gauge_plan(perfect: Plan, chip: ResolvedDevice) -> Plan:
    """Drop the unusable gates, and measure their live sites in both bases. Then prune these measurements.

    Pruning removes the first X measurement whose removal lowers the number of gauge qubits, then the first
    such Z measurement, and so on in turn. A removed operator is in no sum that is free of clashes, so every
    check stays, and so does k.
    """
    idle = [(step, site) for step, gate in perfect.unusable_gates(chip) for site in gate.coupler]
    added = [
        Measurement(*place, basis) for place in idle for basis in BASES if place[1] not in chip.dead_sites
    ]
    pruning, before = Pruning(perfect.dropping(chip).switching(added)), None
    while pruning.plan != before:
        before = pruning.plan
        for basis in BASES:
            if useless := [m for m in pruning.in_no_check(basis) if before.is_inner(m)]:
                pruning.remove(useless[0])
    return pruning.plan


class Pruning:
    """A plan that loses measurements one by one, with the nonzero rows of its clash matrix."""

    def __init__(self, plan: Plan) -> None:
        self.plan, subsystem = plan, Subsystem(plan)
        self._rows = {basis: subsystem.clashes(basis) for basis in BASES}

    def in_no_check(self, basis: Basis) -> list[Measurement]:
        """The measurements whose row is no sum of other rows, in order of step and site."""
        rows = self._rows[basis]
        # Each row carries its number in low bits, so a basis vector with no other bits names a zero sum.
        span = Span(row << len(rows) | 1 << i for i, row in enumerate(rows.values()))
        in_a_sum = union(vector for pivot, vector in span.basis.items() if pivot < len(rows))
        return [measurement for i, measurement in enumerate(rows) if not in_a_sum >> i & 1]

    def remove(self, measurement: Measurement) -> None:
        """It must be in no check. Then no other measurement of its basis has its place."""
        self.plan, other = self.plan.switching([measurement]), OTHER[measurement.basis]
        del self._rows[measurement.basis][measurement]
        rest = ~(1 << self.plan.place(measurement))
        self._rows[other] = {m: row & rest for m, row in self._rows[other].items() if row & rest}
