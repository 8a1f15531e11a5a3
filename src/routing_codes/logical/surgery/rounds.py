"""The rounds of a surgery, with their detectors: one plain round, the merged rounds, and one more plain."""

from collections.abc import Sequence
from functools import cache

from routing_codes.codes import BASES, Vector
from routing_codes.experiments import Detector, Moment, Repeat, round_moments
from routing_codes.logical.surgery.gadget import Gadget, Name

_MIXED = 2


def surgery_rounds(gadget: Gadget, merged: int, sites: Sequence[Vector]) -> list[Repeat]:
    """Runs of whole rounds. The first and the last run are the plain rounds.

    The first round has no detectors but those of helper qubits, as the others depend on the data's state.
    """
    blocks, graph = gadget.blocks, gadget.graph

    def new_check(name: Name, later: int = 0) -> tuple[int, ...]:
        kind = _MIXED if graph.is_mixed else BASES.index(gadget.names[name])
        return *sites[gadget.homes[name]], later, kind

    def old_checks(*, first: bool = False, split: bool = False) -> list[Detector]:
        detectors = []
        for name, site in blocks.homes.items():
            edges = [("edge", e) for e in graph.owned.get(name, ())] if split else []
            previous = [name] if blocks.supports[name] else []
            if not (first and previous):
                detectors.append(Detector([name, *edges], previous, (*sites[site], 0, BASES.index(name[0]))))
        return detectors

    @cache
    def merged_round(*, forward: bool, first: bool, last: bool) -> list[Moment]:
        detectors = old_checks()
        for name in gadget.names:
            # The edges' reset fixes the cycle checks, but leaves the vertex checks random.
            if name[0] == "cycle" or (name[0] == "vertex" and not first):
                detectors.append(Detector([name], [] if first else [name], new_check(name)))
        for c, cycle in enumerate(graph.cycles if last else ()):
            results = [("cycle", c), *(("edge", e) for e in cycle)]
            detectors.append(Detector(results, (), new_check(("cycle", c), 1)))
        return _ending(gadget.merged_round(forward=forward, first=first, last=last), detectors)

    def round_at(index: int) -> list[Moment]:
        return merged_round(forward=index % 2 == 0, first=index == 1, last=index == merged)

    cycles = max(merged - 2, 0) // 2
    closing = round_moments(blocks.rounds[0]) if merged % 2 else gadget.returning_round()
    return [
        Repeat(1, _ending(round_moments(blocks.rounds[0]), old_checks(first=True))),
        Repeat(1, round_at(1)),
        *([Repeat(cycles, round_at(2) + round_at(3))] if cycles else []),
        *(Repeat(1, round_at(index)) for index in range(2 + 2 * cycles, merged + 1)),
        Repeat(1, _ending(closing, old_checks(split=True))),
    ]


def _ending(moments: list[Moment], detectors: list[Detector]) -> list[Moment]:
    return [*moments[:-1], moments[-1]._replace(detectors=detectors, shift=(0, 0, 1))]
