"""Choosing a route's patch: drafts on the runner, with their journal, and then the proof of the best."""

import math
import os
import random
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from itertools import islice
from numbers import Integral
from typing import Any

from routing_codes.codes import Code, PlanarCode, RoutingCode, parse_code
from routing_codes.codes.planar.bulk import bulk_dimension
from routing_codes.codes.planar.code import Vectors, planar_walk
from routing_codes.codes.routing import as_route, format_paths
from routing_codes.distance import CircuitFaults, Distance, circuit_distance
from routing_codes.errors import InputError, Interrupted, require_count
from routing_codes.progress import OnProgress, Progress, ignore_progress, prefixed
from routing_codes.runs import Journal, Runner, uninterrupted
from routing_codes.runs.budget import DEFAULT_MEMORY_MB, Budget, OutOfTime
from routing_codes.search.coverage import replaying
from routing_codes.search.limits import MAX_PLANAR_DISTANCE, MAX_WEIGHT
from routing_codes.search.planar._crossing import MOST_LOGICALS
from routing_codes.search.planar.drafts import Attempt, Draft, draft, narrowest_patches
from routing_codes.search.planar.flips import spreading_helper
from routing_codes.search.planar.pruning import Check
from routing_codes.search.routes import Route
from routing_codes.tabular import Tabular

MAX_TRIES = 1000

_SHAPES = 3
_MOST_FLIPS = 12
_SHARE_OF_DRAFTS = 2 / 3


@dataclass(frozen=True)
class ChosenPatch(Tabular):
    """A planar code, with the bounds on its circuit distance. They meet unless time ran out."""

    code: PlanarCode
    circuit_distance: Distance

    @property
    def merit(self) -> float:
        """k·d²/N, where d is the proven lower bound and N counts data, check and helper qubits."""
        return self.code.k * self.circuit_distance.lower**2 / len(self.code.sites)


class NoPatch(InputError):
    """Every patch that was tried falls short."""


def choose_patch(
    route: Code | Vectors,
    distance: int,
    *,
    w: Vectors | None = None,
    tries: int = 4,
    seed: int = 0,
    timeout_s: float | None = None,
    journal: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    progress: OnProgress = ignore_progress,
) -> ChosenPatch:
    """The patch of fewest qubits found on which a route has at least this circuit distance, with proof.

    ``route`` is the steps v, or a routing code on a torus or the plane. Each of the ``tries`` prunes
    one pair of strips; more tries may save more qubits. ``seed`` fixes the result, whatever the
    workers. ``journal`` keeps the tries, and a rerun goes on from it. After ``timeout_s`` the bounds
    may be open. Ctrl-C raises Interrupted, which holds the best patch so far, unproven, or None.

    >>> chosen = choose_patch([(1, 0), (2, 1), (2, 1), (0, 1), (1, 0)], 3, tries=1, workers=1)
    >>> chosen.code.k, chosen.circuit_distance.lower
    (2, 3)
    """
    steps = _as_route(route, w)
    for name, value, most in (("distance", distance, MAX_PLANAR_DISTANCE), ("tries", tries, MAX_TRIES)):
        if not isinstance(value, Integral) or not 1 <= value <= most:
            raise InputError(f"{name} = {value} is out of range: the limits are 1 and {most:,}")
    budget = Budget.from_options(timeout_s, workers, DEFAULT_MEMORY_MB, progress)
    drafts: dict[int, Draft | None] = {}
    try:
        with ExitStack() as stack:
            job = {"kind": "patch", "route": format_paths(*steps), "distance": int(distance), "seed": seed}
            file = None if journal is None else stack.enter_context(Journal(journal, job))
            with replaying(journal):
                drafts |= {
                    r["try"]: _read_draft(r) for r in (file.records if file else ()) if r["try"] < tries
                }
            runner = stack.enter_context(Runner(workers=workers))
            with suppress(OutOfTime):
                for number, found in new_drafts(steps, int(distance), tries, seed, drafts, runner, budget):
                    with uninterrupted():
                        if file:
                            file.append({"try": number} | _draft_record(found))
                        drafts[number] = found
            if not any(drafts.values()) and len(drafts) < tries:
                raise InputError("the time-out ended before any patch was found; allow more")
        return prove_best(drafts, distance, budget)
    except KeyboardInterrupt:
        best = (
            ChosenPatch(found.pruned(), Distance(1, None, None, kind="circuit")) for found in _ranked(drafts)
        )
        raise Interrupted(next(best, None)) from None


def new_drafts(
    route: Route,
    distance: int,
    tries: int,
    seed: int,
    drafts: Mapping[int, Draft | None],
    runner: Runner,
    budget: Budget,
) -> Iterator[tuple[int, Draft | None]]:
    """The tries that ``drafts`` lacks, which the caller adds to it.

    The first few take the pairs of directions that need the fewest qubits. The others take the best of
    those again, first at its least widths and then at random ones. A third of the time is left for the proof.
    """
    deadline = time.monotonic() + budget.left_s * _SHARE_OF_DRAFTS
    sizing = replace(budget, deadline=deadline, label="sizing the strips")
    shapes = list(islice(narrowest_patches(route, distance, sizing), min(tries, _SHAPES)))
    if not shapes:
        raise NoPatch(
            f"no two strips give this route the circuit distance {distance}: on each pair tried, light "
            "logical operators stay in the corners or along the sides; choose another route"
        )

    def attempts(numbers: range) -> Iterator[Attempt]:
        first = [drafts.get(number) for number in range(len(shapes))]
        best = min(range(len(shapes)), key=lambda number: _qubits(first[number]))
        for number in (number for number in numbers if number not in drafts):
            rng, left_s = random.Random(f"{seed} {number}"), deadline - time.monotonic()
            if number < len(shapes):
                yield Attempt(number, shapes[number], (1, 1), distance, seed, left_s)
            else:
                extra = (0, 0) if number == len(shapes) else (rng.randrange(3), rng.randrange(3))
                yield Attempt(number, shapes[best], extra, distance, seed, left_s)

    for numbers in (range(len(shapes)), range(len(shapes), tries)):
        budget.progress(Progress("pruning", len(drafts), tries))
        for attempt, found in runner.map(draft, attempts(numbers), timeout_s=deadline - time.monotonic()):
            yield attempt.number, found
            budget.progress(Progress("pruning", len(drafts), tries))


def prove_best(drafts: Mapping[int, Draft | None], distance: int, budget: Budget) -> ChosenPatch:
    """The drafts left out the helpers' faults. If no flips make up for those, fewer checks are removed."""
    ranked = _ranked(drafts)
    for kept in (0, 1 / 4, 1 / 2, 1):
        plain = [found.pruned(round(len(found.removed) * (1 - kept))) for found in ranked[:_SHAPES]]
        rerouted = [(code, code.with_rerouting()) for code in plain]
        codes = plain + [new for old, new in rerouted if len(new.sites) < len(old.sites)]
        for code in sorted(codes, key=lambda code: len(code.sites)):
            if chosen := _prove_with_flips(code, distance, budget):
                return chosen
    raise NoPatch(f"no patch tried has the circuit distance {distance}; ask for more tries, or another route")


def _prove_with_flips(code: PlanarCode, distance: int, budget: Budget) -> ChosenPatch | None:
    """While too few faults break a memory, flip a helper that they use. None if that does not help."""
    for _ in range(_MOST_FLIPS + 1):
        bounds = circuit_distance(
            code,
            timeout_s=None if budget.deadline == math.inf else max(budget.left_s, 0),
            workers=budget.workers,
            progress=prefixed(budget.progress, f"proving {len(code.sites):,} qubits"),
        )
        if bounds.upper is None or bounds.upper >= distance:
            return ChosenPatch(code, bounds)
        if not (
            isinstance(bounds.witness, CircuitFaults) and (site := spreading_helper(code, bounds.witness))
        ):
            break
        code = code.with_flipped([*code.flipped, site])
    return None


def _ranked(drafts: Mapping[int, Draft | None]) -> list[Draft]:
    return sorted((found for _, found in sorted(drafts.items()) if found), key=_qubits)


def _qubits(found: Draft | None) -> float:
    return len(found.pruned().sites) if found else math.inf


def _as_route(route: Code | Vectors, w: Vectors | None) -> Route:
    if isinstance(route, Code):
        if not isinstance(route, RoutingCode | PlanarCode) or w is not None:
            raise InputError("a patch needs a route: its steps, or a routing code by itself")
        steps = Route(route.v, route.w)
    else:
        steps = Route(*as_route(route, w))
    require_count("route", "steps", len(steps.v), MAX_WEIGHT)
    if not (k := bulk_dimension(planar_walk(*steps))):
        cause = "no logical qubit" if k == 0 else "light logical operators everywhere"
        raise InputError(f"on the plane this route has {cause}; choose another route")
    require_count("route", "logical qubits on the plane", k, MOST_LOGICALS)
    return steps


def _draft_record(found: Draft | None) -> dict[str, object]:
    return {"start": str(found.start), "removed": found.removed} if found else {}


def _read_draft(record: Mapping[str, Any]) -> Draft | None:
    if "start" not in record:
        return None
    if not isinstance(start := parse_code(record["start"]), PlanarCode):
        raise TypeError("its code is not planar")
    return Draft(start, [Check(basis, (i, j)) for basis, (i, j) in record["removed"]])
