"""A schedule's rounds as moments of an experiment."""

from collections import defaultdict
from collections.abc import Hashable

from routing_codes.codes import Round, Step
from routing_codes.experiments.experiment import Moment, Operation

RESETS = {"z": "R", "x": "RX"}
MEASUREMENTS = {"z": "M", "x": "MX"}


def round_moments(round_: Round) -> list[Moment]:
    """A moment for each step. The result of check number c of a basis has the name ``(basis, c)``.

    Args:
        round_: One of ``code.schedule.rounds``.
    """
    return [_moment(step) for step in round_.steps]


def _moment(step: Step) -> Moment:
    sites: dict[str, list[int]] = defaultdict(list)
    names: dict[str, list[Hashable]] = defaultdict(list)
    for site, basis, _ in step.resets:
        sites[RESETS[basis]].append(site)
    for site, basis, check in step.measurements:
        sites[MEASUREMENTS[basis]].append(site)
        names[MEASUREMENTS[basis]].append((basis, check))
    for kind, control, target, _ in step.gates:
        sites[kind] += control, target
    return Moment([Operation(gate, targets, names[gate]) for gate, targets in sites.items()])


def including(moment: Moment, added: Operation) -> Moment:
    """The moment with one more operation, which joins the one of the same gate if there is one."""
    operations = {operation.gate: operation for operation in moment.operations}
    gate, sites, names = operations.get(added.gate, Operation(added.gate, ()))
    operations[gate] = Operation(gate, [*sites, *added.sites], [*names, *added.names])
    return moment._replace(operations=list(operations.values()))
