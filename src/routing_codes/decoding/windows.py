"""Cutting a long experiment into overlapping windows, so that time grows in step with the rounds."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from math import ceil, sqrt
from statistics import median

from routing_codes.circuits import FaultModel
from routing_codes.codes.gf2 import Support

MIN_OVERLAP_DETECTORS = 200
COMMIT_PER_OVERLAP = 2


@dataclass(frozen=True)
class Window:
    """Detectors ``start`` onwards, renumbered from 0, and the faults that begin among them.

    A fault that touches one of the first ``num_committed`` detectors is final once decided. The
    next window starts after those, and decides the rest again. Faults are in order of their last detector.
    """

    start: int
    num_committed: int
    model: FaultModel


def whole(model: FaultModel) -> Window:
    return _window(model, range(model.num_faults), 0, model.num_detectors, model.num_detectors)


def sliding_windows(model: FaultModel) -> Iterator[Window]:
    """Windows in order. A model too short to gain from them is one window."""
    edges = layer_edges(model)
    width = median(b - a for a, b in pairwise(edges))
    # The overlap should be half the distance. That is unknown, but a surface code with `width`
    # checks in a basis has distance √(2·width), and routing and bicycle codes come close to it.
    overlap = ceil(max(sqrt(width / 2), MIN_OVERLAP_DETECTORS / width))
    step = COMMIT_PER_OVERLAP * overlap
    order = sorted(range(model.num_faults), key=lambda j: model.detectors[j][0])
    firsts = [model.detectors[j][0] for j in order]
    for layer in range(0, len(edges), step):
        start = edges[layer]
        last = layer + step + 2 * overlap >= len(edges) - 1
        commit, stop = (
            (edges[-1], edges[-1]) if last else (edges[layer + step], edges[layer + step + overlap])
        )
        faults = order[bisect_left(firsts, start) : bisect_left(firsts, stop)]
        yield _window(model, faults, start, commit, stop)
        if last:
            return


def layer_edges(model: FaultModel) -> list[int]:
    """Cuts between runs of detectors such that no fault skips a run. In a circuit, a run is a round.

    >>> chain = [((d, d + 2), (), 0.1) for d in range(5)]
    >>> layer_edges(FaultModel.from_faults(7, 0, chain))
    [0, 1, 3, 5, 7]
    """
    reach = list(range(model.num_detectors))
    for detectors in model.detectors:
        reach[detectors[0]] = max(reach[detectors[0]], detectors[-1])
    edges = [0, 1]
    while edges[-1] < model.num_detectors:
        edges.append(1 + max(edges[-1], *reach[edges[-2] : edges[-1]]))
    return edges


def _window(model: FaultModel, faults: Iterable[int], start: int, commit: int, stop: int) -> Window:
    # Faults with the same detectors stall belief propagation, and only the likeliest can be part
    # of a lightest solution. So it stands for them all.
    likeliest: dict[Support, Support] = {}
    seen = []
    for j in sorted(faults, key=lambda j: -model.priors[j]):
        detectors = tuple(d - start for d in model.detectors[j] if d < stop)
        seen.append((detectors, likeliest.setdefault(detectors, model.observables[j]), model.priors[j]))
    seen.sort(key=lambda fault: fault[0][::-1])
    return Window(start, commit - start, FaultModel.from_faults(stop - start, model.num_observables, seen))
