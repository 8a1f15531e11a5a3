"""Designing a unit, and proving its distances one level at a time.

First the hardware is fixed. Each measurement draws timetables until a quick search finds no light failure. If
that does not happen, a graph gains an edge across the failure's cut, and all begin again. That search
stops at 11 faults, so for a high target the graphs also gain edges until no cut is narrow. Then the proofs
follow. One that finds a failure draws another timetable, but changes no qubit or coupler.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from random import Random
from warnings import warn

from routing_codes.algebra.gf2 import pack, vector_sum
from routing_codes.codes import RoutingCode
from routing_codes.errors import InputError, InputWarning, Interrupted, TimedOut, require_range
from routing_codes.files import load_code
from routing_codes.logical.surgery.faults import Flips
from routing_codes.logical.surgery.search import Effort, distance_up_to, memory_distance
from routing_codes.logical.unit.file import UnitSource, is_unit_file, load_unit
from routing_codes.logical.unit.graphs import PortGraph
from routing_codes.logical.unit.ports import choose_graphs, require_mirror, shift_actions
from routing_codes.logical.unit.procedure import MAX_ROUNDS, UnitMeasurement
from routing_codes.logical.unit.proof import light_failure, memory_model
from routing_codes.logical.unit.timetable import MergeTimetable, TimetableSearch
from routing_codes.logical.unit.unit import STORED, Unit
from routing_codes.logical.unit.widening import with_edge_across, without_narrow_cuts
from routing_codes.progress import OnProgress, ignore_progress
from routing_codes.runs.budget import DEFAULT_MEMORY_MB, Budget, OutOfTime

_WORK_ON_THE_MEMORY = 5e7
_DRAWS = 10
_DRAWS_IN_A_PROOF = 6
_QUICKLY_SEARCHED = 12
_FIRST_LEVEL = 7
_SPARE_ROUNDS = 2


def design_unit(
    source: UnitSource,
    *,
    distance: int | None = None,
    merged_rounds: int | None = None,
    recheck: bool = False,
    seed: int = 0,
    timeout_s: float | None = None,
    workers: int | None = None,
    progress: OnProgress = ignore_progress,
) -> Unit:
    """Design a code's unit and prove its circuit distances; or go on with the proofs of a given unit.

    Args:
        source: A routing code with enough shifts. Or a ``Unit`` or its file, whose hardware is kept.
        distance: The circuit distance to aim for. By default it is the memory's, which takes more qubits and
            far longer proofs than one or two less. ``distances`` says what was reached.
        merged_rounds: An even number. A new unit takes at least 2 more than its bridge has edges.
        recheck: Prove each distance of a given unit again, and warn of any that fails. With no ``distance``
            the unit's gates keep their order, and no proof goes beyond what the unit claims.
        seed: It fixes the unit. The clock decides only how far the proofs get.
        timeout_s: The proofs end after so many seconds, with a warning. If the design has not ended,
            InputError is raised.
        workers, progress: As for :func:`sweep`. Ctrl-C during the proofs raises Interrupted with the unit.

    >>> design_unit(load_unit("found-62-10-7"), merged_rounds=6).distances["ports:XZ"]
    (6, 6)
    """
    random = Random(require_range("seed", seed, 0))
    budget = Budget.from_options(timeout_s, workers, DEFAULT_MEMORY_MB, progress)
    budget.label = "looking for ports"
    if merged_rounds is not None and require_range("merged_rounds", merged_rounds, 2, MAX_ROUNDS - 2) % 2:
        raise InputError(f"merged_rounds must be even, to bring the data home, and not {merged_rounds}")
    target = math.inf if distance is None else require_range("distance", distance, 1)
    unit = load_unit(source) if isinstance(source, Unit) or is_unit_file(source) else None
    code = (
        source.code if isinstance(source, Unit) else unit.code if unit else require_mirror(load_code(source))
    )
    claims = unit.proven if unit and recheck else {}
    if unit and recheck:
        target, unit = distance or max(claims.values()), replace(unit, proven=dict.fromkeys(STORED, 1))
    try:
        if not unit:
            actions, memory = shift_actions(code), _memory_distance(code, budget)
            a, b, width = choose_graphs(code, actions, memory + 1, random, budget)
            target = min(target, width, memory)
            if target > _QUICKLY_SEARCHED:
                a, b = (without_narrow_cuts(code, graph, memory - int(target), random) for graph in (a, b))
            bare = Unit(code, (a, b), width, width + _SPARE_ROUNDS + width % 2, {}, {})
            unit = _with_timetables(bare, int(target), random, budget)
        elif target > min(unit.proven.values()) and (distance or not claims):
            target = min(target, unit.width, _memory_distance(code, budget))
    except OutOfTime:
        raise TimedOut("the unit's design") from None
    unit = replace(unit, merged_rounds=merged_rounds or unit.merged_rounds)
    prover = _UnitProver(unit, claims, random, budget, only_checks=bool(claims) and distance is None)
    try:
        prover.reach(int(target))
    except OutOfTime:
        message = f"the time-out ended the proofs; to go on, give the unit's file and the distance {target}"
        warn(message, InputWarning, stacklevel=2)
    except KeyboardInterrupt:
        raise Interrupted(prover.unit) from None
    return prover.unit


def _memory_distance(code: RoutingCode, budget: Budget) -> int:
    """An upper bound."""
    _, upper = code.known_circuit_distance or memory_distance(code, Effort(_WORK_ON_THE_MEMORY), budget)
    return upper or code.n


def _with_timetables(unit: Unit, target: int, random: Random, budget: Budget) -> Unit:
    """Once the graphs have gained an edge for every other vertex, or none helps, the target falls instead."""
    while len(unit.timetables) < len(STORED):
        name = STORED[len(unit.timetables)]
        budget.label = f"a unit of {unit.qubits} qubits: ordering the gates of {name} for distance {target}"
        timetable, failure = _avoiding_failures(unit, name, target, random, budget)
        if not failure:
            unit = _with_timetable(unit, name, timetable, 1)
        elif graphs := _across_its_cut(unit, name, failure, random):
            unit = replace(unit, graphs=graphs, timetables={})
        else:
            target -= 1
    return unit


def _with_timetable(unit: Unit, name: str, timetable: MergeTimetable, proven: int) -> Unit:
    return replace(
        unit, timetables={**unit.timetables, name: timetable}, proven={**unit.proven, name: proven}
    )


def _avoiding_failures(
    unit: Unit, name: str, target: int, random: Random, budget: Budget, search: TimetableSearch | None = None
) -> tuple[MergeTimetable, list[Flips]]:
    """A timetable in which the quick search finds nothing, or else one with its failure."""
    search = search or TimetableSearch(unit._merge(name), unit.code.depth, random)
    tried = []
    for _ in budget.watching(range(_DRAWS), 1):
        if not (timetable := search.draw()):
            break
        measurement = UnitMeasurement(_with_timetable(unit, name, timetable, 1), name)
        if not (failure := light_failure(measurement, min(target, _QUICKLY_SEARCHED), budget, is_quick=True)):
            return timetable, []
        search.avoid(timetable, [fault.edges for fault in failure])
        tried.append((timetable, failure))
    if not tried:
        raise _NoTimetable(f"no order was found for the gates of {name}; another seed may find one")
    return max(tried, key=lambda each: -vector_sum(fault.edges for fault in each[1]).bit_count())


class _NoTimetable(InputError):
    pass


def _across_its_cut(
    unit: Unit, name: str, failure: list[Flips], random: Random
) -> tuple[PortGraph, PortGraph] | None:
    """The graphs with one more edge, in the one that the failure cuts most evenly."""
    merge, graphs = unit._merge(name), {"A": unit.graphs[0], "B": unit.graphs[1]}
    side, options = merge.graph.side(vector_sum(fault.edges for fault in failure)), []
    for each in merge.attached:
        vertices = each.graph.vertices
        own = pack(v for v in vertices if side >> merge.vertices[each.qubit("vertex", v)] & 1)
        if each.part in graphs and 2 * len(each.graph.added) < len(vertices):
            options.append((-min(own.bit_count(), len(vertices) - own.bit_count()), each.part, own))
    for _, part, own in sorted(options):
        if grown := with_edge_across(unit.code, graphs[part], own, random):
            graphs[part] = grown
            return graphs["A"], graphs["B"]
    return None


class _UnitProver:
    """``unit`` always holds what is proven so far. ``claims`` are the stored distances that are in doubt."""

    def __init__(
        self, unit: Unit, claims: Mapping[str, int], random: Random, budget: Budget, *, only_checks: bool
    ) -> None:
        self.unit, self._claims, self._random, self._budget = unit, dict(claims), random, budget
        self._only_checks = only_checks

    def reach(self, target: int) -> None:
        goals = dict(self._claims) if self._only_checks else dict.fromkeys(STORED, target)
        memory, names = memory_model(self.unit), list(STORED)
        for level in range(min(_FIRST_LEVEL, target), target + 1):
            if all(self.unit.proven[name] >= min(level, goals[name]) for name in names):
                continue
            self._budget.label = f"proving the memory's distance {level}"
            # The factory's patch is a memory too, whose distance is the width.
            reached = distance_up_to(memory, min(level, self.unit.width), Effort(math.inf), self._budget)
            for name in names if reached < level else ():
                self._doubt(name, reached + 1)
            names = [n for n in names if self._proves(n, min(reached, goals[n]), target) and reached == level]

    def _proves(self, name: str, level: int, target: int) -> bool:
        unit, search = self.unit, TimetableSearch(self.unit._merge(name), self.unit.code.depth, self._random)
        self._budget.label = f"proving distance {level} for {name}"
        for _ in range(_DRAWS_IN_A_PROOF):
            timetable = unit.timetables[name]
            if self.unit.proven[name] >= level:
                return True
            if not (failure := light_failure(UnitMeasurement(unit, name), level, self._budget)):
                self.unit = _with_timetable(unit, name, timetable, level)
                return True
            self._doubt(name, level)
            if self._only_checks:
                break
            search.avoid(timetable, [fault.edges for fault in failure])
            try:
                timetable, _ = _avoiding_failures(unit, name, target, self._random, self._budget, search)
            except _NoTimetable:
                break
            unit = _with_timetable(unit, name, timetable, 1)
        # Only the first level can fail with nothing proven below it.
        if self.unit.proven[name] < level - 1:
            self._proves(name, level - 1, level - 1)
        return False

    def _doubt(self, name: str, level: int) -> None:
        """Say, once, if a level that cannot be proven was claimed."""
        if self._claims.get(name, 0) >= level:
            message = f"the stored distance {self._claims.pop(name)} of {name} fails its proof"
            warn(message, InputWarning, stacklevel=1)
