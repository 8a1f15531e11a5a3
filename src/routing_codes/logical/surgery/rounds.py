"""The rounds of a surgery and their parities: one plain round, the merged rounds, and one more plain."""

from collections.abc import Hashable, Iterable, Sequence
from functools import cache
from typing import Any

from routing_codes.codes import BASES, Vector
from routing_codes.experiments import Detector, Moment, Observable, Repeat, round_moments
from routing_codes.experiments.blocks import CheckName
from routing_codes.experiments.timing import overlapped, shorten_idling
from routing_codes.logical.surgery.gadget import Gadget, Name
from routing_codes.logical.surgery.graph import Graph
from routing_codes.logical.surgery.products import Pauli

_MIXED = 2


def result_name(check: CheckName, index: int) -> Hashable:
    """Even and odd rounds name their results apart, so that a detector can look two rounds back."""
    return *check, index % 2


def edge_flips(graph: Graph, edges: Iterable[int], index: int) -> list[Hashable]:
    """The results that flip these edges in merged round ``index``: their owners' of the round before."""
    return [result_name(graph.owners[edge], index - 1) for edge in edges if edge < len(graph.owners)]


def surgery_rounds(
    gadget: Gadget,
    merged: int,
    sites: Sequence[Vector],
    logicals: Sequence[Pauli],
    *,
    outcome: bool,
    overlap: bool,
) -> list[Repeat]:
    """Runs of whole rounds, of which the first and the last are the plain ones.

    Observable j gets the results by which ``logicals[j]`` must be corrected. If asked, the next one is the
    outcome. The first round has only the detectors of helper qubits, since the others depend on the data.
    Merged rounds share a step with each other, and with ``overlap`` also with the plain ones.
    """
    blocks, graph = gadget.blocks, gadget.graph
    vertices = [("vertex", v) for v in graph.vertices]
    owned = {owner: ("edge", edge) for edge, owner in enumerate(graph.owners)}

    def flipping(operator: Pauli) -> list[Name]:
        """The vertex results that flip an operator on the data."""
        return [vertices[v] for v in graph.vertices_on(operator.clashes(gadget.flips))]

    def old_checks(index: int) -> list[Detector]:
        detectors = []
        for name, site in blocks.homes.items():
            if (support := blocks.supports[name]) and not index:
                continue
            results = [result_name(name, index), *([result_name(name, index - 1)] if support else [])]
            previous: list[Hashable] = [result_name(name, index)] if name in owned and index > 1 else []
            flips = flipping(Pauli.of(name[0], support))
            if index > merged:
                results += [*flips, *([owned[name]] if name in owned else [])]
            elif index > 1:
                previous += flips
            detectors.append(Detector(results, previous, (*sites[site], 0, BASES.index(name[0]))))
        return detectors

    def new_check(name: Name, results: list[Hashable], previous: list[Name], later: int = 0) -> Detector:
        kind = _MIXED if graph.is_mixed else BASES.index(gadget.names[name])
        return Detector(results, previous, (*sites[gadget.homes[name]], later, kind))

    def merged_parities(index: int) -> tuple[list[Detector], list[Observable]]:
        first, last = index == 1, index == merged
        detectors, observables = old_checks(index), []
        for j, logical in enumerate(logicals):
            path = graph.byproduct(logical)
            readout = [("edge", edge) for edge in path if last]
            observables.append(Observable(j, [*flipping(logical), *edge_flips(graph, path, index), *readout]))
        # The flip that follows a result of 1 sets its vertex check to 0, so each later result is a detector.
        if not first:
            detectors += [new_check(name, [name], []) for name in vertices]
        elif outcome:
            observables.append(Observable(len(logicals), vertices))
        cycles = [(("cycle", c), cycle) for c, cycle in enumerate(graph.cycles)]
        for name, cycle in cycles:
            detectors.append(
                new_check(name, [name, *edge_flips(graph, cycle, index)], [] if first else [name])
            )
        for name, cycle in cycles if last else ():
            detectors.append(new_check(name, [name, *(("edge", edge) for edge in cycle)], [], later=1))
        return detectors, [observable for observable in observables if observable.results]

    @cache
    def steps(index: int) -> list[Moment]:
        if 1 <= index <= merged:
            moments = gadget.merged_round(index % 2, first=index == 1, last=index == merged)
        else:
            moments = shorten_idling(round_moments(blocks.rounds[index % 2]))
        return [_with_names(moment, index) for moment in moments]

    def shares_a_step(index: int) -> bool:
        """With the round that follows. One-qubit gates keep their own step, lest they stand in for idling."""
        if 1 <= index < merged:
            return (
                any(operation.gate == "CXSWAP" for operation in steps(index + 1)[0].operations) or not owned
            )
        return overlap and index in (0, merged)

    def whole_round(index: int) -> list[Moment]:
        following = steps(index + 1)[:1] if shares_a_step(index) else []
        *moments, last = overlapped(steps(index), following)[shares_a_step(index - 1) :]
        parities = merged_parities(index) if 1 <= index <= merged else (old_checks(index), [])
        return [*moments, Moment(last.operations, *parities, shift=(0, 0, 1))]

    # The first two merged rounds look back to the plain one, so only later ones can repeat.
    repeats = max(merged - 3, 0) // 2
    return [
        *(Repeat(1, whole_round(index)) for index in range(3)),
        *([Repeat(repeats, whole_round(3) + whole_round(4))] if repeats else []),
        *(Repeat(1, whole_round(index)) for index in range(3 + 2 * repeats, merged + 2)),
    ]


def after_a_plain_round(gadget: Gadget, opening: Repeat, sites: Sequence[Vector]) -> Repeat:
    """A surgery's first round, with the detectors that compare its checks with those of an odd round."""
    compared = [
        Detector([result_name(name, 0), result_name(name, 1)], (), (*sites[site], 0, BASES.index(name[0])))
        for name, site in gadget.blocks.homes.items()
        if gadget.blocks.supports[name]
    ]
    *moments, last = opening.moments
    return Repeat(1, [*moments, last._replace(detectors=[*compared, *last.detectors])])


def _with_names(moment: Moment, index: int) -> Moment:
    def named(name: Any) -> Hashable:
        return result_name(name, index) if name[0] in BASES else name

    return Moment(
        [operation._replace(names=[*map(named, operation.names)]) for operation in moment.operations]
    )
