"""Trying placements, and returning the best layout once it is proven legal."""

import math
import os
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, get_args

import numpy as np

from routing_codes.devices.coupler_graph import CouplerGraph, Pairs
from routing_codes.errors import InputError, Interrupted, require_known
from routing_codes.hardware.chip.checker import layout_faults
from routing_codes.hardware.chip.graph import ChipSource, coupler_graph
from routing_codes.hardware.chip.grid import GRID_SHAPES, GridShape
from routing_codes.hardware.chip.layout import ChipLayout
from routing_codes.hardware.chip.optimiser import (
    COOL_ANNEALING,
    HOT_ANNEALINGS,
    Annealing,
    anneal,
    guarded_complexity,
)
from routing_codes.hardware.chip.placement import automatic, folded, own_coordinates, sheared
from routing_codes.hardware.chip.rules import ChipRules, GridTooSmall, in_range
from routing_codes.hardware.chip.trial_journal import Finished, TrialJournal, digest
from routing_codes.hardware.chip.wiring import route
from routing_codes.progress import OnProgress, Progress, ignore_progress
from routing_codes.runs import Runner

Placement = Literal["best", "coordinates", "sheared", "folded", "automatic", "optimised"]

DEFAULT_BUDGET = 18
MAX_BUDGET = 100_000
_FULL_BUDGET_COUPLERS = 900
# Trials that start from the same knowledge. It is fixed, so that the result does not depend on the workers.
_BATCH = 6
# Of each three batches the first starts hot, and the others refine the best trial so far.
_BATCHES_PER_RESTART = 3


def lay_out_chip(
    source: ChipSource,
    *,
    placement: Placement = "best",
    grid: GridShape | None = None,
    rules: ChipRules | None = None,
    budget: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    journal: str | os.PathLike[str] | None = None,
    progress: OnProgress = ignore_progress,
) -> ChipLayout:
    """Place and route a superconducting chip under HAL's rules, and prove the layout legal.

    ``source`` is a code, a procedure such as a surgery, a CssCode (its Tanner graph) or a networkx graph,
    whose nodes may carry whole-number coordinates as ``pos``. ``grid`` forces one shape of tier. ``budget``
    is the number of placements that the optimiser anneals and routes: 18, and fewer above 900 couplers.
    The seed and budget fix the result, whatever the workers. Ctrl-C raises Interrupted, which
    holds the best layout so far. The file ``journal`` keeps each finished trial, so that a later run
    resumes, or goes on to a larger budget.

    >>> from routing_codes import load_code
    >>> lay_out_chip(load_code("surface-5"), workers=1).complexity
    1.0
    >>> lay_out_chip(load_code("54-8-6"), placement="coordinates", workers=1)
    <ChipLayout of 108 qubits on 2 tiers, coordinates: complexity 1.443>
    """
    require_known("placement", placement, get_args(Placement))
    if grid is not None:
        require_known("grid", grid, GRID_SHAPES)
    graph = coupler_graph(source)
    if placement in ("coordinates", "sheared") and graph.coordinates is None:
        raise InputError(f"the placement '{placement}' needs a code with sites, or a 'pos' on each node")
    if placement == "sheared" and not sheared(graph):
        placement = "coordinates"
    if placement == "folded" and graph.torus is None:
        raise InputError(
            "the placement 'folded' needs a code on a torus, and no more qubits; use automatic or optimised"
        )
    if budget is None:
        budget = math.ceil(DEFAULT_BUDGET * min(1, _FULL_BUDGET_COUPLERS / len(graph.couplers)) ** 2)
    budget = in_range("budget", budget, int(placement == "optimised"), MAX_BUDGET)
    seed = in_range("seed", seed, 0, 2**64 - 1)

    rules = rules or ChipRules()
    with (
        Runner(workers=workers) as runner,
        nullcontext() if journal is None else TrialJournal(journal, graph, rules) as kept,
    ):
        search = _Search(graph, rules, grid, runner, kept, progress)
        try:
            search.run(placement, budget, seed)
        except KeyboardInterrupt:
            if search.cutoff == math.inf:
                raise
            raise Interrupted(search.result()) from None
    return search.result()


@dataclass(frozen=True, eq=False)
class _Trial:
    graph: CouplerGraph
    rules: ChipRules
    placement: str
    positions: Pairs
    shape: GridShape
    cutoff: float = math.inf
    annealing: tuple[Annealing, int] | None = None

    @property
    def key(self) -> str:
        return digest(self.placement, self.positions.tolist(), self.shape, float(self.cutoff), self.annealing)


class _Routed(NamedTuple):
    rank: tuple[int, float, int]
    """Tiers past the limit, then the score, then the trial's number."""
    layout: ChipLayout
    positions: Pairs


def _attempt(trial: _Trial) -> tuple[ChipLayout | GridTooSmall | None, Pairs]:
    graph, positions = trial.graph, trial.positions
    if trial.annealing:
        positions = anneal(graph, positions, *trial.annealing)
    try:
        layout = route(graph, positions, trial.placement, trial.shape, trial.rules, cutoff=trial.cutoff)
    except GridTooSmall as error:
        return error, positions
    return layout, positions


class _Search:
    """The best trial of each placement so far."""

    def __init__(
        self,
        graph: CouplerGraph,
        rules: ChipRules,
        grid: GridShape | None,
        runner: Runner,
        journal: TrialJournal | None,
        progress: OnProgress,
    ) -> None:
        self._graph, self._rules, self._runner, self._progress = graph, rules, runner, progress
        self._journal = journal
        self._shapes = (grid,) if grid else GRID_SHAPES
        self._best: dict[str, _Routed] = {}
        self._errors: list[GridTooSmall] = []
        self._done = self._total = 0

    @property
    def cutoff(self) -> float:
        """The lowest complexity so far within the limit on tiers."""
        return min(
            (best.layout.complexity for best in self._best.values() if not best.rank[0]), default=math.inf
        )

    def run(self, placement: Placement, budget: int, seed: int) -> None:
        graph = self._graph
        own = graph.coordinates
        if own is not None and placement != "folded" and np.all(abs(graph.vectors(own)).sum(axis=1) == 1):
            # Nothing beats a nearest-neighbour array at its own coordinates.
            placement = "coordinates"
        wanted = {placement} if placement != "best" else set(get_args(Placement))
        fixed = [
            (name, positions, shape)
            for name, place in (("folded", folded), ("sheared", sheared), ("coordinates", own_coordinates))
            if name in wanted
            for positions in place(graph)
            for shape in self._shapes
        ]
        self._total = ("automatic" in wanted) + budget * ("optimised" in wanted) + len(fixed)
        self._report()
        # The likely winners go first, since their score lets the slow losers be abandoned.
        if wanted & {"automatic", "optimised"}:
            drawn = automatic(graph)
            if "automatic" in wanted:
                self._try([_Trial(graph, self._rules, "automatic", drawn, self._shapes[0])])
            if "optimised" in wanted:
                self._optimise([drawn, *folded(graph)], budget, seed)
        self._try([_Trial(graph, self._rules, *candidate, self.cutoff) for candidate in fixed])

    def result(self) -> ChipLayout:
        if not self._best:
            raise min(self._errors, key=lambda error: (error.needed_cells, str(error)))
        # Among equals the plainest placement wins.
        bests = [self._best[name] for name in get_args(Placement) if name in self._best]
        layout = min(bests, key=lambda best: (best.rank[0], best.layout.complexity)).layout
        if layout.tiers > self._rules.max_tiers:
            raise InputError(
                f"no layout found meets the limit of {self._rules.max_tiers} on tiers; raise max_tiers to "
                f"{layout.tiers}, or raise grid_cells or the budget"
            )
        if faults := layout_faults(layout, self._graph.couplers.tolist()):
            raise RuntimeError(f"the router made an illegal layout, which is a bug: {faults[0]}")
        return layout

    def _optimise(self, starts: Sequence[Pairs], budget: int, seed: int) -> None:
        graph, rules, shape = self._graph, self._rules, self._shapes[0]
        for first in range(0, budget, _BATCH):
            best, trials = self._best.get("optimised"), []
            # The guarded score is never below the complexity, so this abandons only losers.
            cutoff = best.rank[1] if best and not best.rank[0] else math.inf
            for number in range(first, min(first + _BATCH, budget)):
                if best and first // _BATCH % _BATCHES_PER_RESTART:
                    positions, annealing = best.positions, COOL_ANNEALING
                else:
                    positions = starts[number % len(starts)]
                    annealing = HOT_ANNEALINGS[number % len(HOT_ANNEALINGS)]
                stream = int(np.random.SeedSequence([seed, number]).generate_state(1, np.uint64)[0])
                trials.append(
                    _Trial(graph, rules, "optimised", positions, shape, cutoff, (annealing, stream))
                )
            self._try(trials)

    def _try(self, trials: list[_Trial]) -> None:
        numbers = {trial: number for number, trial in enumerate(trials, self._done)}
        finished = self._journal.finished if self._journal else {}
        earlier = {trial: finished[trial.key] for trial in trials if trial.key in finished}
        # Best first, so that only a trial that takes the lead is routed again.
        for trial, (tiers, score, positions) in sorted(earlier.items(), key=lambda pair: pair[1][:2]):
            if score < math.inf and self._leads(trial, (tiers, score, numbers[trial])):
                self._rank(
                    trial, numbers[trial], *_attempt(replace(trial, positions=positions, annealing=None))
                )
            self._count()
        for trial, outcome in self._runner.map(_attempt, [trial for trial in trials if trial not in earlier]):
            if (ranked := self._rank(trial, numbers[trial], *outcome)) and self._journal:
                self._journal.add(trial.key, ranked)
            self._count()

    def _rank(
        self, trial: _Trial, number: int, outcome: ChipLayout | GridTooSmall | None, positions: Pairs
    ) -> Finished | None:
        """Keep the layout if it leads, and return what a journal keeps of it."""
        if isinstance(outcome, GridTooSmall):
            self._errors.append(outcome)
            return None
        if outcome is None:
            return Finished(0, math.inf, positions)
        score = guarded_complexity(outcome) if trial.annealing else outcome.complexity
        rank = max(0, outcome.tiers - self._rules.max_tiers), score, number
        if self._leads(trial, rank):
            self._best[trial.placement] = _Routed(rank, outcome, positions)
        return Finished(rank[0], score, positions)

    def _leads(self, trial: _Trial, rank: tuple[int, float, int]) -> bool:
        return trial.placement not in self._best or rank < self._best[trial.placement].rank

    def _count(self) -> None:
        self._done += 1
        self._report()

    def _report(self) -> None:
        so_far = f", best complexity {self.cutoff:.3f}" if self.cutoff < math.inf else ""
        self._progress(Progress(f"routing placements{so_far}", self._done, self._total))
