"""Improving a placement by simulated annealing, and judging the results."""

from dataclasses import dataclass
from itertools import accumulate
from statistics import fmean

import numpy as np

from routing_codes.devices.coupler_graph import CouplerGraph, Pairs
from routing_codes.hardware.chip import _router
from routing_codes.hardware.chip.layout import ChipLayout

_COST_UNIT = 16
_ROOM = 2
"""Vacant lattice rows on each side, into which the placement may change its outline."""


@dataclass(frozen=True)
class Annealing:
    """A cooling from ``heat``, in mean costs of a coupler, with ``sweeps`` moves tried for each qubit."""

    heat: float
    sweeps: int
    reach: int


HOT_ANNEALINGS = tuple(Annealing(heat, sweeps=12_000, reach=3) for heat in (1, 2, 4))
"""These find a new overall shape."""
COOL_ANNEALING = Annealing(heat=0.25, sweeps=1000, reach=2)
"""This keeps the shape, and changes the details on which the last few routes depend."""


def anneal(graph: CouplerGraph, positions: Pairs, annealing: Annealing, seed: int) -> Pairs:
    """Let qubits trade places so that their couplers are short.

    A coupler costs its length to the power 1.5, since long ones are those that need more tiers.
    """
    start = positions - positions.min(axis=0) + _ROOM
    dx, dy = np.indices(start.max(axis=0) + _ROOM + 1)
    costs = (_COST_UNIT * np.hypot(dx, dy) ** 1.5).round().astype(np.int32)
    mean_cost = costs[tuple(abs(graph.vectors(start)).T)].mean()
    temperatures = np.geomspace(annealing.heat * mean_cost, 0.07 * mean_cost, 20)
    return _router.anneal(
        start,
        graph.couplers,
        span_costs=costs,
        temperatures=temperatures,
        moves=annealing.sweeps * len(start) // len(temperatures),
        reach=annealing.reach,
        seed=seed,
    )


def guarded_complexity(layout: ChipLayout) -> float:
    """The complexity, with no credit for a tier whose traces are shorter than those of one below.

    The optimiser chooses by this, so a few short couplers on a tier of their own only ever cost it.
    """
    means = [fmean(trace.length_cells for trace in tier) for tier in layout.traces_by_tier if tier]
    length = layout.length * sum(accumulate(means, max)) / sum(means)
    return layout.rules.complexity(tiers=layout.tiers, length=length, bumps=layout.bumps, tsvs=layout.tsvs)
