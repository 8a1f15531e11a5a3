"""Gauge repair: measure the qubits that a dropped gate leaves idle, where that helps."""

from routing_codes.codes import BASES, Basis
from routing_codes.codes.gf2 import Span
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
    plan, before = perfect.dropping(chip).switching(added), None
    while plan != before:
        before = plan
        for basis in BASES:
            plan = plan.switching([m for m in in_no_check(Subsystem(plan), basis) if plan.is_inner(m)][:1])
    return plan


def in_no_check(subsystem: Subsystem, basis: Basis) -> list[Measurement]:
    """The measurements whose row of the clash matrix is no sum of other rows, in order of step and site."""
    rows = {measurement: row for measurement, row in subsystem.clashes(basis).items() if row}
    # Each row carries its own number in low bits, so a basis vector with nothing else names a vanishing sum.
    span = Span(row << len(rows) | 1 << i for i, row in enumerate(rows.values()))
    in_a_sum = union(vector for pivot, vector in span.basis.items() if pivot < len(rows))
    return [measurement for i, measurement in enumerate(rows) if not in_a_sum >> i & 1]
