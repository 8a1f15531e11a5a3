"""A fault model in the search kernel."""

import math
from collections import Counter
from itertools import chain, compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from routing_codes.algebra.components import component_labels
from routing_codes.algebra.gf2 import Support
from routing_codes.algebra.sparse import compressed
from routing_codes.circuits import FaultModel
from routing_codes.runs.budget import Budget

MAX_WEIGHT = 1000
_NODES_WORTH_A_THREAD = 2_000
_MOST_FAULTS_SORTED = 2_048
_PAIRS_WORTH_TWO_TABLES = 2_000_000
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


class _PairTable(NamedTuple):
    is_full: bool
    cost_nodes: int


class Searcher:
    """Looks for faults that flip an observable and no detector.

    ``orbits`` labels the faults, alike where a symmetry takes one to the other.
    """

    def __init__(self, model: FaultModel, budget: Budget, orbits: NDArray[np.int64] | None = None) -> None:
        # Imported here so that certificates can be checked without it.
        from routing_codes.minweight._minweight import Problem

        self._budget = budget
        faults = model.num_faults
        # Half the cap, since the two bases may each have a searcher.
        table_bytes = model.num_detectors * faults // 8
        budget.require_memory(
            2 * table_bytes, f"searching {faults:,} faults on {model.num_detectors:,} detectors"
        )
        spare_bytes = budget.memory_mb * 2**19 - table_bytes
        pairs = sum(n * n for n in Counter(chain.from_iterable(model.detectors)).values()) // 2
        # The tables of redundant pairs that fit, the quicker first, and the nodes that take as long.
        self._pair_tables = [
            _PairTable(is_full, pairs // (4 if is_full else 32))
            for is_full in (False, True)[pairs < _PAIRS_WORTH_TWO_TABLES :]
            if faults**2 // 8 + (48 if is_full else 3) * pairs < spare_bytes
        ]
        self._last_nodes = 0

        # Heavy orbits go first: once they are banned, the cut is tighter for the rest.
        self.model, self.orbits = model, np.arange(faults) if orbits is None else orbits
        sizes = np.array(list(map(len, model.detectors)), int)
        order = np.lexsort((self.orbits, -sizes))
        # A long circuit keeps its own order, in which faults that share a detector lie close together.
        if faults > _MOST_FAULTS_SORTED and np.array_equal(self.orbits, np.arange(faults)):
            order = np.arange(faults)
        self._order: list[int] = order.tolist()
        roots = np.flatnonzero(np.diff(self.orbits[order], prepend=-1))
        self._problem = Problem(
            model.num_detectors,
            *compressed([model.detectors[j] for j in self._order]),
            *compressed([model.observables[j] for j in self._order]),
            roots.astype(np.int32),
        )
        starts = np.argsort(-sizes[order[roots]], kind="stable")
        is_needed = np.isin(self.orbits[order[roots]], self.orbits[_met_by_every_witness(model)])
        self._starts: list[int] = starts[is_needed[starts]].tolist()

    def search(self, weight: int, *, reach: float = MAX_WEIGHT, isa: str = "") -> tuple[Support, int]:
        """At most ``weight`` such faults, or none if there are none; and the nodes that this took.

        With a ``reach``, only sets that never seem more than that many faults short are followed,
        so finding none shows nothing.
        """
        self.find_redundant_pairs(worth_nodes=4 * self._last_nodes)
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
        self.find_redundant_pairs()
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
        if due := [table for table in self._pair_tables if table.cost_nodes < worth_nodes]:
            self._problem.find_redundant_pairs(self._budget.watch, all=due[-1].is_full)
            del self._pair_tables[: len(due)]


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
