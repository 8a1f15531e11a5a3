"""Shortening rounds, by letting resets and measurements run beside the gates of other sites.

Nothing here changes the order of the operations on any one site. So the circuit does the same
thing, and only loses idle steps.
"""

from collections import defaultdict
from collections.abc import Sequence

from routing_codes.experiments.experiment import Moment, Operation

MAX_OVERLAP = 2
"""No result comes in a round's first two steps, so none can overtake the detectors of the round before."""


def shorten_idling(moments: Sequence[Moment]) -> list[Moment]:
    """Reset each site just before its first gate, and measure it just after its last.

    The first moment holds only resets, and the last only measurements.
    """
    steps = [list(moment.operations) for moment in moments]
    gated = [_sites(moment) for moment in moments[1:-1]]
    _move_inward(steps, gated)
    _move_inward(steps[::-1], gated[::-1])
    return [moment._replace(operations=step) for moment, step in zip(moments, steps, strict=True)]


def _move_inward(steps: list[list[Operation]], gated: list[set[int]]) -> None:
    """Move the operations of step 0 past the steps that leave their sites alone. Step i + 1 has gated[i]."""
    operations, steps[0][:] = list(steps[0]), []
    step_of = {}
    for t in reversed(range(len(gated))):
        step_of.update(dict.fromkeys(gated[t], t))
    for gate, sites, names in operations:
        at = defaultdict(list)
        for i, site in enumerate(sites):
            at[step_of.get(site, 0)].append(i)
        for t, moved in at.items():
            steps[t].append(Operation(gate, [sites[i] for i in moved], names and [names[i] for i in moved]))


def possible_overlap(first: Sequence[Moment], second: Sequence[Moment]) -> int:
    """How many of its first steps ``second`` can run during the last steps of ``first``, once both are short.

    After ``shorten_idling``, a site that has a gate is in use from one step before its first gate if
    it is reset, until one step after its last if it is measured.
    """
    ends, starts = _edge(first[::-1]), _edge(second)
    for overlap in range(MAX_OVERLAP):
        if any(not ends[i].isdisjoint(starts[overlap - i]) for i in range(overlap + 1)):
            return overlap
    return MAX_OVERLAP


def _edge(moments: Sequence[Moment]) -> list[set[int]]:
    """The sites in use in the first two steps, after the operations of the first have moved inward."""
    outer, first, second = (_sites(moment) for moment in moments[:3])
    unmoved = outer - first
    for moment in moments[2:-1] if unmoved else ():
        unmoved -= _sites(moment)
    return [(outer & first) | unmoved, first | (outer & second)]


def overlapped(moments: Sequence[Moment], following: Sequence[Moment]) -> list[Moment]:
    """The moments, with the operations of ``following`` run during the last of them."""
    cut = len(moments) - len(following)
    shared = zip(moments[cut:], following, strict=True)
    return [*moments[:cut], *(a._replace(operations=[*a.operations, *b.operations]) for a, b in shared)]


def _sites(moment: Moment) -> set[int]:
    return set[int]().union(*(operation.sites for operation in moment.operations))
