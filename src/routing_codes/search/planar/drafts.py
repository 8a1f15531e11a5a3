"""Sizing and pruning patches for a route, against the faults of data and check qubits."""

import heapq
import random
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from routing_codes.codes import BASES, PlanarCode
from routing_codes.codes.planar.patch import Strip
from routing_codes.errors import InputError
from routing_codes.runs.budget import Budget
from routing_codes.search.planar.pruning import PatchCheck, falls_short, removable_checks, without_checks
from routing_codes.search.planar.strips import BEAMS, StripEstimate
from routing_codes.search.routes import Route

_PAIRS = 15


class PatchDraft(NamedTuple):
    """A patch of two strips, and checks that can be removed from it in this order."""

    start: PlanarCode
    removed: list[PatchCheck]

    def pruned(self, count: int | None = None) -> PlanarCode:
        return without_checks(self.start, set(self.removed[:count]))


class Attempt(NamedTuple):
    """Pruning a patch that starts some lines wider than it must be. The sides can then bend."""

    number: int
    narrowest: PlanarCode
    extra_lines: tuple[int, int]
    distance: int
    seed: int
    timeout_s: float


def draft(attempt: Attempt) -> PatchDraft | None:
    """None if no patch near this one has the distance. Past the time-out it raises OutOfTime."""
    code, distance = attempt.narrowest, attempt.distance
    budget = Budget(time.monotonic() + attempt.timeout_s)
    assert code.strips
    strips = _widened(code.strips, attempt.extra_lines)
    for _ in range(distance):
        extra = [1, 1]
        if start := _patch(Route(code.v, code.w), strips):
            extra = [int(falls_short(start.patch, basis, distance, budget, exact=True)) for basis in BASES]
            if not any(extra):
                rng = random.Random(f"{attempt.seed} {attempt.number}")
                return PatchDraft(start, removable_checks(start, distance, budget, rng))
        strips = _widened(strips, extra)
    return None


def narrowest_patches(route: Route, distance: int, budget: Budget) -> Iterator[PlanarCode]:
    """For each pair of directions the first patch that passes a short search, the fewest qubits first."""
    estimate = StripEstimate(*route, distance)
    for beam, lit in BEAMS:
        budget.watch()
        estimate.widen(beam=beam, lit=lit)
    queue = [(qubits, place, 0, strips) for place, (qubits, strips) in enumerate(estimate.crossings(_PAIRS))]
    while queue:
        qubits, place, widenings, strips = heapq.heappop(queue)
        if (code := _patch(route, strips)) is None:
            continue
        if len(code.sites) > qubits:
            heapq.heappush(queue, (len(code.sites), place, widenings, strips))
            continue
        extra = [
            int(code.k < estimate.k or falls_short(code.patch, basis, distance, budget, exact=False))
            for basis in BASES
        ]
        if not any(extra):
            yield code
        elif widenings < 2 * distance:
            heapq.heappush(queue, (qubits, place, widenings + 1, _widened(strips, extra)))


def _patch(route: Route, strips: tuple[Strip, Strip]) -> PlanarCode | None:
    """None if the patch is empty or too large, or its corners cannot be repaired."""
    try:
        return PlanarCode.from_strips(route.v, strips, w=route.w)
    except InputError:
        return None


def _widened(strips: tuple[Strip, Strip], lines: Sequence[int]) -> tuple[Strip, Strip]:
    x_strip, z_strip = (replace(s, width=s.width + more) for s, more in zip(strips, lines, strict=True))
    return x_strip, z_strip
