"""A unit of the planar search: some routes, through estimates in order of cost."""

import math
import time
from collections import Counter
from functools import lru_cache
from typing import NamedTuple

from routing_codes.codes import Vector
from routing_codes.codes.routing import format_paths
from routing_codes.runs import JournalRecord
from routing_codes.search.limits import SearchLimits
from routing_codes.search.planar.strips import BEAMS, WIDE_BEAMS, StripEstimate
from routing_codes.search.routes import Route, RouteOrder, coupler_directions
from routing_codes.search.space import Block

MAX_SHORTLIST = 50

# A patch has about as many checks as data qubits, and its helpers come on top.
_LEAST_QUBITS_FOR_EACH_DATA_QUBIT = 2.5
_ROOM_FOR_PRUNING = 1.2
_PAIRS_COUNTED = 3

_order_of = lru_cache(1)(RouteOrder)


class RouteMerit(NamedTuple):
    """A route, with the figure of merit that its unpruned patch seems to have."""

    merit: float
    route: str


def screen(block: Block, merits: list[float]) -> JournalRecord:
    """``merits`` are the best estimates when the block was handed out."""
    limits, order, report_at = block.limits, _order_of(block.limits, block.seed), block.report_at()
    reached: Counter[str] = Counter()
    merits, found = sorted(merits)[-MAX_SHORTLIST:], []
    for position in block.positions:
        route = order.route_at(position)
        if route and order.routes.stabiliser(route) is not None:
            reached["degree"] += 1
            floor = merits[0] if len(merits) == MAX_SHORTLIST else 0
            if merit := _merit_unless_below(floor, route, limits, reached):
                found.append(RouteMerit(merit, format_paths(*route)))
                merits = sorted([*merits, merit])[-MAX_SHORTLIST:]
        if time.monotonic() > report_at:
            return block.record(position + 1, reached, found)
    return block.record(block.positions.stop, reached, found)


def _merit_unless_below(floor: float, route: Route, limits: SearchLimits, reached: Counter[str]) -> float:
    """The least of ever better estimates, or 0. So the floor saves time, and never changes a figure."""
    if limits.max_degree and max(map(len, coupler_directions(route))) > limits.max_degree:
        return 0
    reached["k"] += 1
    estimate = StripEstimate(*route, limits.min_distance)
    if estimate.k < limits.min_k:
        return 0
    reached["distance"] += 1
    worth, merit = estimate.k * limits.min_distance**2, math.inf
    for stage, (beam, lit) in enumerate(BEAMS):
        estimate.widen(beam=beam, lit=lit)
        if (data := estimate.least_area()) > _ROOM_FOR_PRUNING * limits.max_n:
            return 0
        merit = min(merit, worth / (_LEAST_QUBITS_FOR_EACH_DATA_QUBIT * data))
        if stage and merit >= floor:
            merit = min(merit, max((worth / c.qubits for c in estimate.crossings(_PAIRS_COUNTED)), default=0))
        if merit < floor or not merit:
            return 0
    for beam, lit in WIDE_BEAMS:
        # Only the best pair of strips is searched again, until that no longer changes which pair is best.
        searched: set[Vector] = set()
        while pairs := estimate.crossings(_PAIRS_COUNTED):
            if (merit := min(merit, worth / pairs[0].qubits)) < floor:
                return 0
            if not (normals := {strip.normal for strip in pairs[0].strips} - searched):
                break
            estimate.widen(beam=beam, lit=lit, normal=min(normals))
            searched.add(min(normals))
    return merit
