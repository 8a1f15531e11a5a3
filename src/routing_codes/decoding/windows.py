"""Cutting a long experiment into overlapping windows, so that time grows in step with the rounds."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from math import ceil, sqrt
from statistics import median

from routing_codes.circuits import FaultModel
from routing_codes.decoding.problem import without_twins

_MIN_OVERLAP_DETECTORS = 128


@dataclass(frozen=True)
class Window:
    """Detectors ``start`` onwards, renumbered from 0, and the faults that begin among them."""

    start: int
    num_committed: int
    """A fault on one of these first detectors is final. The next window starts after them."""
    num_required: int
    """A quick answer need explain only these first detectors, since the open end is slow to settle."""
    model: FaultModel
    """The faults are in order of their last detector."""


def whole(model: FaultModel) -> Window:
    end = model.num_detectors
    return Window(0, end, end, _part(model, range(model.num_faults), 0, end))


def sliding_windows(model: FaultModel) -> Iterator[Window]:
    """Windows in order. A model too short to gain from them is one window."""
    edges = layer_edges(model)
    width = median(b - a for a, b in pairwise(edges))
    # The overlap must grow with the distance, which is unknown. A surface code with `width` checks
    # in a basis has distance √(2·width), and routing and bicycle codes come close to that.
    overlap = ceil(max(sqrt(width) / 2, _MIN_OVERLAP_DETECTORS / width))
    order = sorted(range(model.num_faults), key=lambda j: model.detectors[j][0])
    firsts = [model.detectors[j][0] for j in order]
    layer = start = 0
    while start < model.num_detectors:
        layer += 2 * overlap
        if layer + 2 * overlap < len(edges) - 1:
            committed, required, stop = (edges[layer + n] for n in (0, ceil(overlap / 2), overlap))
        else:
            committed = required = stop = model.num_detectors
        faults = order[bisect_left(firsts, start) : bisect_left(firsts, stop)]
        yield Window(start, committed - start, required - start, _part(model, faults, start, stop))
        start = committed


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


def _part(model: FaultModel, faults: Iterable[int], start: int, stop: int) -> FaultModel:
    seen = [
        (tuple(d - start for d in model.detectors[j] if d < stop), model.observables[j], model.priors[j])
        for j in faults
    ]
    seen.sort(key=lambda fault: fault[0][::-1])
    return without_twins(FaultModel.from_faults(stop - start, model.num_observables, seen))
