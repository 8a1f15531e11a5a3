"""Choosing a route's patch: drafts on the runner, with their journal, and then the proof of the best."""

import math
import os
import random
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice

from routing_codes.codes import PlanarCode
from routing_codes.codes.notation import parse_planar_code
from routing_codes.codes.planar.bulk import bulk_dimension
from routing_codes.codes.planar.code import Vectors, planar_walk
from routing_codes.codes.routing import as_route, format_paths
from routing_codes.distance import CircuitFaults, Distance, circuit_distance
from routing_codes.errors import InputError, require_count, require_range
from routing_codes.files import CodeSource, load_code
from routing_codes.progress import OnProgress, Progress, ignore_progress, prefixed
from routing_codes.runs import JournalRecord, Resumable, Run, Work, drive
from routing_codes.runs.budget import Budget, OutOfTime
from routing_codes.search.limits import MAX_PLANAR_DISTANCE, MAX_WEIGHT
from routing_codes.search.planar._crossing import MOST_LOGICALS
from routing_codes.search.planar.drafts import Attempt, PatchDraft, draft, narrowest_patches
from routing_codes.search.planar.flips import spreading_helper
from routing_codes.search.planar.pruning import PatchCheck
from routing_codes.search.routes import Route
from routing_codes.tabular import Tabular

MAX_TRIES = 1000

_SHAPES = 3
_MOST_FLIPS = 12


@dataclass(frozen=True)
class ChosenPatch(Tabular):
    """A planar code, as ``choose_patch`` gives it."""

    code: PlanarCode
    """The patch."""
    circuit_distance: Distance
    """Its bounds, which meet unless time ran out."""

    @property
    def merit(self) -> float:
        """k·d²/N, where d is the proven lower bound and N counts data, check and helper qubits."""
        return self.code.k * self.circuit_distance.lower**2 / len(self.code.sites)


class NoPatch(InputError):
    """Every patch that was tried falls short, or there was no time for any."""


def choose_patch(
    route: CodeSource | Vectors,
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
    """The patch of fewest qubits found on which a route has some circuit distance, with proof.

    Ctrl-C raises Interrupted, which holds the best patch so far, unproven, or None.

    Args:
        route: The steps v, up to 16 of them, or a routing code on a torus or the plane.
        distance: The least circuit distance, from 1 to 25.
        w: The steps of a Z check, if ``route`` is steps. By default, those reversed.
        tries: How many pairs of strips to prune, from 1 to 1,000. More may save more qubits.
        seed: Fixes the result, whatever the workers.
        timeout_s: The seconds after which it returns, perhaps with open bounds. By default there is no limit.
        journal: A file that keeps the tries, so that a rerun goes on from it.
        workers, progress: As for :func:`sweep`.

    >>> chosen = choose_patch([(1, 0), (2, 1), (2, 1), (0, 1), (1, 0)], 3, tries=1, workers=1)
    >>> chosen.code.k, chosen.circuit_distance.lower
    (2, 3)
    """
    steps = _as_route(route, w)
    distance = require_range("distance", distance, 1, MAX_PLANAR_DISTANCE)
    choice = PatchChoice(steps, distance, require_range("tries", tries, 1, MAX_TRIES), seed)
    chosen = drive(choice, journal=journal, timeout_s=timeout_s, workers=workers, progress=progress)
    assert chosen
    return chosen


class PatchChoice(Resumable[ChosenPatch | None]):
    """Its records are the drafts. Its result is None only if Ctrl-C came before any."""

    def __init__(self, route: Route, distance: int, tries: int, seed: int) -> None:
        self.header = {"kind": "patch", "route": format_paths(*route), "distance": distance, "seed": seed}
        self._route, self._distance, self._tries, self._seed = route, distance, tries, seed
        self._drafts: dict[int, PatchDraft | None] = {}
        self.hurried = False
        """Whether the time-out cut any try short."""

    def apply(self, record: JournalRecord) -> None:
        if record["try"] < self._tries:
            self._drafts[record["try"]] = _read_draft(record)

    def work(self, run: Run) -> None:
        # A third of the time is left for the proof.
        with suppress(OutOfTime):
            self._draft(run.within(run.left_s * 2 / 3))
        self.hurried = len(self._drafts) < self._tries
        if self.hurried and not any(self._drafts.values()):
            raise NoPatch("the time-out ended before any patch was found; allow more")
        budget = Budget(run.deadline, run.runner.workers, progress=run.progress)
        self._chosen = _prove_best(self._drafts, self._distance, budget)

    def result(self, *, interrupted: bool) -> ChosenPatch | None:
        if not interrupted:
            return self._chosen
        unproven = Distance(1, None, None, kind="circuit")
        return next((ChosenPatch(found.pruned(), unproven) for found in _ranked(self._drafts)), None)

    def _draft(self, run: Run) -> None:
        """The first few tries take the pairs of directions that need the fewest qubits.

        The others take the best of those again, first at its least widths and then at random ones.
        """
        drafts, distance, tries, seed = self._drafts, self._distance, self._tries, self._seed
        sizing = Budget(run.deadline, progress=run.progress, label="sizing the strips")
        shapes = list(islice(narrowest_patches(self._route, distance, sizing), min(tries, _SHAPES)))
        if not shapes:
            raise NoPatch(
                f"no two strips give this route the circuit distance {distance}: on each pair tried, light "
                "logical operators stay in the corners or along the sides; choose another route"
            )

        def attempts(numbers: range) -> Iterator[Work]:
            best = min(range(len(shapes)), key=lambda number: _qubits(drafts.get(number)))
            for number in (number for number in numbers if number not in drafts):
                rng, shape, extra = random.Random(f"{seed} {number}"), number, (1, 1)
                if number >= len(shapes):
                    shape = best
                    extra = (0, 0) if number == len(shapes) else (rng.randrange(3), rng.randrange(3))
                yield partial(
                    _draft_record, Attempt(number, shapes[shape], extra, distance, seed, run.left_s)
                )

        for numbers in (range(len(shapes)), range(len(shapes), tries)):
            run.progress(Progress("pruning", len(drafts), tries))
            for _ in run.records(attempts(numbers)):
                run.progress(Progress("pruning", len(drafts), tries))


def _prove_best(drafts: Mapping[int, PatchDraft | None], distance: int, budget: Budget) -> ChosenPatch:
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


def _ranked(drafts: Mapping[int, PatchDraft | None]) -> list[PatchDraft]:
    return sorted((found for _, found in sorted(drafts.items()) if found), key=_qubits)


def _qubits(found: PatchDraft | None) -> float:
    return len(found.pruned().sites) if found else math.inf


def _as_route(route: CodeSource | Vectors, w: Vectors | None) -> Route:
    if isinstance(route, Iterable) and not isinstance(route, str):
        steps = Route(*as_route(route, w))
    elif w is None and (own := load_code(route).route):
        steps = Route(*own)
    else:
        raise InputError("a patch needs a route: its steps, or a routing code by itself")
    require_count("route", "steps", len(steps.v), MAX_WEIGHT)
    if not (k := bulk_dimension(planar_walk(*steps))):
        cause = "no logical qubit" if k == 0 else "light logical operators everywhere"
        raise InputError(f"on the plane this route has {cause}; choose another route")
    require_count("route", "logical qubits on the plane", k, MOST_LOGICALS)
    return steps


def _draft_record(attempt: Attempt) -> JournalRecord:
    found = draft(attempt)
    return {"try": attempt.number} | ({"start": str(found.start), "removed": found.removed} if found else {})


def _read_draft(record: JournalRecord) -> PatchDraft | None:
    if "start" not in record:
        return None
    start = parse_planar_code(record["start"])
    return PatchDraft(start, [PatchCheck(basis, (i, j)) for basis, (i, j) in record["removed"]])
