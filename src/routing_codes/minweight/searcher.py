"""A fault model in the search kernel."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from functools import partial
from itertools import chain, compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from routing_codes.algebra.components import component_labels
from routing_codes.algebra.gf2 import Support
from routing_codes.algebra.sparse import compressed
from routing_codes.circuits import FaultModel
from routing_codes.minweight.symmetry import Permutation, orbit_labels
from routing_codes.runs.budget import Budget

MAX_WEIGHT = 1000
_NODES_WORTH_A_THREAD = 2_000
_MOST_FAULTS_SORTED = 2_048
_PAIRS_WORTH_TWO_TABLES = 2_000_000
# Each thread copies the table of pairs if the kernel has the symmetries.
_MOST_FAULTS_WITH_SYMMETRIES = 8_192
_TRIPLES_PAY_BACK = 2  # They save less than half of a search.
_FEW = 1 / 4


def shortest_cycle(model: FaultModel, budget: Budget) -> Support:
    """The lightest witness where no fault flips more than two detectors, by breadth-first search."""
    from routing_codes.minweight import _minweight

    columns = *compressed(model.detectors), *compressed(model.observables)
    return tuple(sorted(_minweight.shortest_cycle(model.num_detectors, *columns, budget.watch)))


class Outcome(NamedTuple):
    """A witness or none, the nodes that a share took, and a hash of the top of its tree."""

    faults: Support
    nodes: int
    top: int


class _Table(NamedTuple):
    """A table of redundant faults, and the nodes that take as long as finding it."""

    find: Callable[[Callable[[int], None]], None]
    cost_nodes: float


class Searcher:
    """Looks for faults that flip an observable and no detector.

    ``orbits`` labels the faults, alike where a symmetry takes one to the other. The ``symmetries`` themselves
    may be given in its place, which makes a long search several times as fast. A caller who knows that
    every witness it wants holds one of a few faults may give these as ``starts``. Others may then be missed.
    """

    def __init__(
        self,
        model: FaultModel,
        budget: Budget,
        orbits: NDArray[np.int64] | None = None,
        *,
        symmetries: Sequence[Permutation] = (),
        starts: Collection[int] | None = None,
    ) -> None:
        # Imported here so that certificates can be checked without it.
        from routing_codes.minweight._minweight import Problem

        self._budget = budget
        faults = model.num_faults
        # Half the cap, since the two bases may each have a searcher.
        table_bytes = model.num_detectors * faults // 8
        budget.require_memory(
            2 * table_bytes, f"searching {faults:,} faults on {model.num_detectors:,} detectors"
        )
        self._last_nodes = 0

        # Heavy orbits go first: once they are banned, the cut is tighter for the rest.
        self.model, self.symmetries = model, tuple(symmetries)
        orbits = orbit_labels(faults, symmetries) if orbits is None else orbits
        sizes = np.array(list(map(len, model.detectors)), int)
        order = np.lexsort((orbits, -sizes))
        # A long circuit keeps its own order, in which faults that share a detector lie close together.
        if faults > _MOST_FAULTS_SORTED and np.array_equal(orbits, np.arange(faults)):
            order = np.arange(faults)
        self._order: list[int] = order.tolist()
        roots = np.flatnonzero(np.diff(orbits[order], prepend=-1))
        self._problem = Problem(
            model.num_detectors,
            *compressed([model.detectors[j] for j in self._order]),
            *compressed([model.observables[j] for j in self._order]),
            roots.astype(np.int32),
        )
        for symmetry in symmetries if faults <= _MOST_FAULTS_WITH_SYMMETRIES else ():
            self._problem.add_symmetry(np.argsort(order)[np.array(symmetry)[order]].astype(np.int32))
        spare_bytes = budget.memory_mb * 2**19 - table_bytes
        self._pair_tables, self._triple_tables = self._tables_within(spare_bytes, len(roots))
        needed = _met_by_every_witness(model) if starts is None else list(starts)
        is_needed = np.isin(orbits[order[roots]], orbits[needed])
        heavy_first = np.argsort(-sizes[order[roots]], kind="stable")
        self._starts: list[int] = heavy_first[is_needed[heavy_first]].tolist()

    def _tables_within(self, spare_bytes: int, roots: int) -> tuple[list[_Table], list[_Table]]:
        """The tables of redundant pairs that fit, the quicker first; and that of triples, if it fits too."""
        faults = self.model.num_faults
        pairs = sum(n * n for n in Counter(chain.from_iterable(self.model.detectors)).values()) // 2
        of_pairs = [
            _Table(partial(self._problem.find_redundant_pairs, all=is_full), pairs // (4 if is_full else 32))
            for is_full in (False, True)[pairs < _PAIRS_WORTH_TWO_TABLES :]
            if faults**2 // 8 + (48 if is_full else 3) * pairs < spare_bytes
        ]
        # Triples are sought at the first fault of each orbit. Without symmetries that takes too long.
        triples_a_fault = (2 * pairs / max(faults, 1)) ** 2
        fits = faults**2 // 8 + (2 * faults + 48 * roots) * triples_a_fault < spare_bytes
        if not (of_pairs and fits and self.symmetries) or faults > _MOST_FAULTS_WITH_SYMMETRIES:
            return of_pairs, []
        cost_nodes = (faults / 150 + roots / 3) * triples_a_fault
        return of_pairs, [_Table(self._problem.find_redundant_triples, cost_nodes)]

    def search(self, weight: int, *, reach: float = MAX_WEIGHT, isa: str = "") -> tuple[Support, int]:
        """At most ``weight`` such faults, or none if there are none; and the nodes that this took.

        With a ``reach``, only sets that never seem more than that many faults short are followed,
        so finding none shows nothing.
        """
        self.find_redundant_sets(worth_nodes=4 * self._last_nodes)
        self._budget.watch(self._budget.nodes)
        threads = self._budget.workers if self._last_nodes > _NODES_WORTH_A_THREAD else 1
        answer = self._problem.search(
            weight, reach=reach, threads=threads, isa=isa, starts=self._starts, watch=self._budget.watch
        )
        if not answer.solution:
            self._last_nodes = max(self._last_nodes, answer.nodes)
        return tuple(sorted(self._order[column] for column in answer.solution)), answer.nodes

    def search_share(self, weight: int, share: int, shares: int) -> Outcome:
        """One of so many parts of ``search``, on one thread. Every process walks the same tree for it."""
        self.find_redundant_sets()
        self._budget.watch(self._budget.nodes)
        answer = self._problem.search(
            weight,
            reach=weight,
            threads=1,
            starts=self._starts,
            watch=lambda _: self._budget.watch(self._budget.nodes),
            share=share,
            shares=shares,
        )
        faults = tuple(sorted(self._order[column] for column in answer.solution))
        return Outcome(faults, answer.nodes, answer.top >> 11)  # JSON's numbers are safe up to 53 bits.

    def find_redundant_pairs(self, worth_nodes: float = math.inf) -> None:
        """Tabulate the pairs of faults that a lightest set can do without, as far as is worth the time."""
        self._tabulate(self._pair_tables, worth_nodes)

    def find_redundant_sets(self, worth_nodes: float = math.inf) -> None:
        """The same for the pairs, and then for the triples."""
        self.find_redundant_pairs(worth_nodes)
        if not self._pair_tables:
            self._tabulate(self._triple_tables, worth_nodes / _TRIPLES_PAY_BACK)

    def _tabulate(self, tables: list[_Table], worth_nodes: float) -> None:
        if due := [table for table in tables if table.cost_nodes < worth_nodes]:
            due[-1].find(self._budget.watch)
            del tables[: len(due)]


def _met_by_every_witness(model: FaultModel) -> list[int]:
    """The faults to start from. Every witness holds one that flips an observable, so those are enough.

    But a fault is banned only once the search has started from it, and bans make the later starts
    cheap. So in each connected piece of the model, the others are left out only if they are many.
    """
    labels = component_labels(model.num_detectors, model.detectors)
    pieces = [labels[seen[0]] if seen else -1 for seen in model.detectors]
    faults, flipping = Counter(pieces), Counter(compress(pieces, model.observables))
    return [
        j for j, piece in enumerate(pieces) if model.observables[j] or flipping[piece] > _FEW * faults[piece]
    ]
