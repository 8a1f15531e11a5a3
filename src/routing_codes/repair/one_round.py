"""The faults of one round, against the checks and logical operators of a plan's subsystem code.

Faults that flip no detector of a memory flip no check when they are all moved into one round. So the
distance of this small problem is at most the circuit distance, for any number of rounds.
"""

from functools import cache, cached_property
from itertools import pairwise
from random import Random

import numpy as np
from numpy.typing import NDArray

from routing_codes.algebra.gf2 import Support
from routing_codes.circuits import FaultModel
from routing_codes.codes import Basis
from routing_codes.minweight.searcher import Searcher
from routing_codes.repair._beam import search
from routing_codes.repair.subsystem import Subsystem
from routing_codes.runs.budget import Budget

COST_UNIT = 32
"""A fault of chance p has the weight √p, and the cost −ln(weight) in this many parts."""
MAX_COST = 1000
MAX_FAULTS = 24
"""The most faults in a set that is looked for."""

_BEAM_PER_FAULT = 8
_CHECK_COST = 40
_SETS_WANTED = 1500
_NODE_GROWTH = 8


class OneRound:
    """Arrays have an entry for each place, and a last one that flips nothing and pads short sets."""

    def __init__(self, subsystem: Subsystem, basis: Basis, chances: NDArray[np.float64]) -> None:
        self._subsystem, self._basis, self._size = subsystem, basis, len(chances) + 1
        self.syndromes = _hashes(self._matrix(subsystem.checks[basis]))
        self.observables = _hashes(self._matrix(subsystem.logicals[basis]), seed=1)
        # Places with the same effect are one fault, whose chance is the sum of theirs.
        self.effects = self.syndromes ^ self.observables
        _, first, fault_at = np.unique(self.effects, return_index=True, return_inverse=True)
        merged = np.clip(np.bincount(fault_at, np.append(chances, 0))[fault_at], 1e-300, 0.5)
        costs = np.minimum(np.rint(-COST_UNIT / 2 * np.log(merged)), MAX_COST).astype(np.int32)
        self.costs = np.where(self.effects == 0, np.int32(0), costs)
        first.sort()
        self._places = first[(self.effects[first] != 0) & (costs[first] < MAX_COST)]

    def likely_failures(self) -> list[list[int]]:
        """Sets of places whose faults flip a logical operator and no check, by a beam search."""
        places = self._places
        found = search(
            self._flips,
            self.syndromes[places],
            self.observables[places],
            self.costs[places],
            width=_BEAM_PER_FAULT * len(places) + 1,
            check_cost=_CHECK_COST,
            max_size=MAX_FAULTS // 2,
            wanted=_SETS_WANTED,
        )
        place_of = places.tolist()
        return [[place_of[fault] for fault in faults] for faults in found]

    @property
    def beam_work(self) -> int:
        """About as many nodes of the exact search take as long as the beam search."""
        return 5 * _BEAM_PER_FAULT * len(self._places)

    def lighter_failure(self, size: int, max_nodes: int, budget: Budget) -> tuple[list[int], int]:
        """Such a set of fewer than ``size`` faults, if the exact search finds one; and the nodes it took."""
        logicals = self._subsystem.logicals[self._basis]
        seen, flipped = (_supports(each) for each in (self._flips, self._matrix(logicals).T[self._places]))
        model = FaultModel(self._flips.shape[1], len(logicals), seen, flipped, (0.1,) * len(seen))
        searcher = Searcher(model, budget)
        spent = 0
        for weight in range(1, size if seen else 0):
            faults, nodes = searcher.search(weight)
            spent += nodes
            if faults or nodes * _NODE_GROWTH > max_nodes:
                return self._places[list(faults)].tolist(), spent
        return [], spent

    @cached_property
    def _flips(self) -> NDArray[np.uint8]:
        """uint8 of shape (faults, checks)."""
        return np.ascontiguousarray(self._matrix(self._subsystem.small_checks(self._basis)).T[self._places])

    def _matrix(self, regions: list[int]) -> NDArray[np.uint8]:
        length = self._size // 8 + 1
        packed = np.frombuffer(b"".join(region.to_bytes(length, "little") for region in regions), np.uint8)
        return np.unpackbits(packed.reshape(-1, length), axis=1, count=self._size, bitorder="little")


def _supports(matrix: NDArray[np.uint8]) -> tuple[Support, ...]:
    ones, ends = np.nonzero(matrix)[1].tolist(), [0, *np.count_nonzero(matrix, axis=1).cumsum().tolist()]
    return tuple(tuple(ones[start:end]) for start, end in pairwise(ends))


def _hashes(matrix: NDArray[np.uint8], seed: int = 0) -> NDArray[np.uint64]:
    """A linear hash of each column, so that columns add up to nothing if their hashes do."""
    hashes: NDArray[np.uint64] = np.bitwise_xor.reduce(matrix * _random_words(len(matrix), seed)[:, None])
    return hashes


@cache
def _random_words(count: int, seed: int) -> NDArray[np.uint64]:
    random = Random(seed)
    return np.array([random.getrandbits(64) for _ in range(count)], np.uint64)
