"""The search over which measurements are made. The gates stay as they are."""

from collections.abc import Iterator
from random import Random
from typing import TypeVar

from routing_codes.codes import BASES, OTHER
from routing_codes.progress import OnProgress, Progress
from routing_codes.repair.gauge import Pruning
from routing_codes.repair.plan import Measurement, Plan
from routing_codes.repair.score import Candidate, Failures
from routing_codes.repair.subsystem import Subsystem

T = TypeVar("T")

MOVES_PER_SWITCH = 6
MAX_MOVES = 800
WORK_PER_SITE = 25_000
QUICK_NODES = 300_000
COST_OF_A_CHANGE = 1.01
"""Without it, the search finds changes that lower the score and not the error rate."""
TOLERANCE = 1.05
"""A move is taken if it raises the score by less than this factor, which falls to 1 as the search ends."""


def improvements(
    start: Candidate, failures: Failures, switches: list[Measurement], seed: int, progress: OnProgress
) -> Iterator[Candidate]:
    """Ever better candidates, reached by switching these measurements on and off.

    A move switches up to three that lie close together, and then switches off whatever is in no check. It is
    tested on the failures that are known, and only if it passes are its own failures searched for.
    """
    random, neighbours = Random(seed), _neighbours(start.plan, switches)
    moves = min(MOVES_PER_SWITCH * len(switches), MAX_MOVES)
    current = best = start
    seen, spent = {start.plan.measurements}, failures.work

    def beats(candidate: Candidate, rival: Candidate, tolerance: float = 1) -> bool:
        if candidate.shortfall != rival.shortfall:
            return candidate.shortfall < rival.shortfall
        ours, theirs = (
            failures.score(each) * COST_OF_A_CHANGE ** len(each.plan.measurements ^ start.plan.measurements)
            for each in (candidate, rival)
        )
        # The last test is the slowest, and most moves do without it.
        return (ours < theirs * tolerance or rival.faults_past_matching > 0) and (
            (candidate.faults_past_matching, ours) < (rival.faults_past_matching, theirs * tolerance)
        )

    for move in range(moves):
        done = max(move / moves, (failures.work - spent) / (WORK_PER_SITE * start.plan.num_sites))
        if done >= 1:
            break
        progress(Progress("searching over the measurements", done, 1))
        start.goal.budget.watch()
        first = _pick(random, switches)
        chosen = {first, *(_pick(random, neighbours[first]) for _ in range(_pick(random, [0, 0, 1, 2])))}
        plan = _pruned(_switched(current.plan, chosen), chosen, random)
        if plan.measurements in seen:
            continue
        seen.add(plan.measurements)
        candidate = Candidate(plan, start.goal)
        if abs(candidate.subsystem.k - start.goal.k) > abs(current.subsystem.k - start.goal.k):
            continue
        tolerance = TOLERANCE - (TOLERANCE - 1) * done
        if not beats(candidate, current, tolerance):
            continue
        failures.explore(candidate)
        if beats(candidate, best) and failures.lightest(candidate) >= failures.lightest(best):
            failures.verify(candidate, QUICK_NODES)
        if beats(candidate, current, tolerance):
            current = candidate
            if beats(candidate, best):
                best = candidate
                yield best


def switches_near(plan: Plan, dropped: list[tuple[int, int]], *, inner: bool) -> list[Measurement]:
    """The measurements worth switching, given the (step, site) that dropped gates leave idle.

    They are those that clash once these places are measured, and those at the two ends on the same sites.
    """
    places = {(step, site) for _, site in dropped for step in (0, plan.depth + 1)}
    own = {Measurement(*place, basis) for place in [*places, *(dropped if inner else [])] for basis in BASES}
    widest = Subsystem(plan.switching({m for m in own if plan.is_inner(m)} - plan.measurements))
    return sorted(own | {m for basis in BASES for m in widest.clashes(basis)})


def _pick(random: Random, options: list[T]) -> T:
    """Python promises the same stream of ``random()`` in all versions, but not of ``choice``."""
    return options[int(random.random() * len(options))]


def _neighbours(plan: Plan, switches: list[Measurement]) -> dict[Measurement, list[Measurement]]:
    """For each, those whose regions meet its own. That includes itself."""
    subsystem = Subsystem(plan)
    regions = {m: subsystem.region(m) for m in switches}
    return {m: [other for other in switches if regions[m] & regions[other]] for m in switches}


def _switched(plan: Plan, chosen: set[Measurement]) -> Plan:
    """An end of the round measures a site in one basis only, so switching one on displaces the other."""
    for measurement in sorted(chosen):
        rival = measurement._replace(basis=OTHER[measurement.basis])
        displaces = rival in plan.measurements and not plan.is_inner(rival)
        plan = plan.switching([measurement, rival] if displaces else [measurement])
    return plan


def _pruned(plan: Plan, kept: set[Measurement], random: Random) -> Plan:
    """Without the measurements that are in no check, taken away one at a time. Those just chosen go last."""
    pruning = Pruning(plan)
    while useless := [m for basis in BASES for m in pruning.in_no_check(basis)]:
        pruning.remove(_pick(random, [m for m in useless if m not in kept] or useless))
    return pruning.plan
