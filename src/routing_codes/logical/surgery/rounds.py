"""The rounds of a surgery and their parities: one plain round, the merged rounds, and one more plain."""

from collections.abc import Sequence
from functools import cache

from routing_codes.codes import BASES, Vector
from routing_codes.experiments import Detector, Moment, Observable, Repeat, round_moments
from routing_codes.experiments.timing import overlapped, shorten_idling
from routing_codes.logical.surgery.gadget import Gadget, Name
from routing_codes.logical.surgery.products import Pauli

_MIXED = 2


def surgery_rounds(
    gadget: Gadget, merged: int, sites: Sequence[Vector], logicals: Sequence[Pauli], *, outcome: bool
) -> list[Repeat]:
    """Runs of whole rounds, of which the first and the last are the plain ones.

    Observable j gets the results by which ``logicals[j]`` must be corrected. If asked, the next one is the
    outcome. The first round has only the detectors of helper qubits, since the others depend on the data.
    """
    blocks, graph = gadget.blocks, gadget.graph
    vertices = [("vertex", v) for v in graph.vertices]

    def flipping(operator: Pauli) -> list[Name]:
        """The vertex results that flip an operator on the data."""
        return [vertices[v] for v in graph.vertices_on(operator.clashes(gadget.flips))]

    def old_checks(index: int) -> list[Detector]:
        detectors = []
        for name, site in blocks.homes.items():
            results: list[Name] = [name]
            previous: list[Name] = [name] if blocks.supports[name] else []
            flips = flipping(Pauli.of(name[0], blocks.supports[name]))
            if index > merged:
                results += flips + [("edge", e) for e, owner in enumerate(graph.owners) if owner == name]
            elif index > 1:
                previous += flips
            if index or not previous:
                detectors.append(Detector(results, previous, (*sites[site], 0, BASES.index(name[0]))))
        return detectors

    def new_check(name: Name, results: list[Name], previous: list[Name], later: int = 0) -> Detector:
        kind = _MIXED if graph.is_mixed else BASES.index(gadget.names[name])
        return Detector(results, previous, (*sites[gadget.homes[name]], later, kind))

    @cache
    def steps(direction: int, *, first: bool = False, last: bool = False) -> list[Moment]:
        return gadget.merged_round(direction, first=first, last=last)

    def merged_round(index: int) -> list[Moment]:
        first, last = index == 1, index == merged
        detectors = old_checks(index)
        observables = [Observable(j, flipping(logical)) for j, logical in enumerate(logicals)]
        # The flip that follows a result of 1 sets its vertex check to 0, so each later result is a detector.
        if not first:
            detectors += [new_check(name, [name], []) for name in vertices]
        elif outcome:
            observables.append(Observable(len(logicals), vertices))
        cycles: list[Name] = [("cycle", c) for c in range(len(graph.cycles))]
        detectors += [new_check(name, [name], [] if first else [name]) for name in cycles]
        if last:
            for name, cycle in zip(cycles, graph.cycles, strict=True):
                detectors.append(new_check(name, [name, *(("edge", e) for e in cycle)], [], later=1))
            for j, logical in enumerate(logicals):
                observables.append(Observable(j, [("edge", e) for e in graph.byproduct(logical)]))
        following = [] if last else steps((index + 1) % 2)[:1]
        moments = overlapped(steps(index % 2, first=first, last=last), following)[not first :]
        return _ending(moments, detectors, [observable for observable in observables if observable.results])

    def plain_round(index: int) -> list[Moment]:
        return _ending(shorten_idling(round_moments(blocks.rounds[index % 2])), old_checks(index), [])

    cycles = max(merged - 2, 0) // 2
    return [
        Repeat(1, plain_round(0)),
        Repeat(1, merged_round(1)),
        *([Repeat(cycles, merged_round(2) + merged_round(3))] if cycles else []),
        *(Repeat(1, merged_round(index)) for index in range(2 + 2 * cycles, merged + 1)),
        Repeat(1, plain_round(merged + 1)),
    ]


def _ending(moments: list[Moment], detectors: list[Detector], observables: list[Observable]) -> list[Moment]:
    return [*moments[:-1], Moment(moments[-1].operations, detectors, observables, shift=(0, 0, 1))]
