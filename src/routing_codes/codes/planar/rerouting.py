"""Closing helper sites of a planar code, by moving its idle qubits along other paths.

Gates between a check and a data qubit keep their sites and layers, so the code, its depth and the
order of its gates stay as they are. Between two such gates, before its first and after its last, a
qubit is idle: it may wait, or swap with a helper along any vector of the route. A site that hosts no
such gate can be closed once no idle qubit needs it.

Circuits are found by their text, so any change to the paths chosen here needs a new word in the
code's text form.
"""

import math
from collections import Counter, deque
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from routing_codes.codes.planar.schedule import QubitPaths, visited_sites

_MOST_MOVES = 100
"""How many idle qubits may be rerouted in the attempt to close one site."""
# The costs of a path. Each swap costs 1.
_NEW_COUPLER, _EVICTION, _EARLIER_EVICTION = 2, 10, 5
_UNREACHED: tuple[float, list[int]] = math.inf, []

_Slot = tuple[int, int]
"""A site during a layer. A waiting qubit fills one, and a swap two."""


class _Idle(NamedTuple):
    """A qubit's times between two gates, which run backwards if they lead up to its first gate."""

    qubit: int
    times: range
    must_return: bool

    def steps(self, path: list[int]) -> Iterator[tuple[int, int, int]]:
        """Each layer, with the sites on which the qubit enters and leaves it."""
        return ((min(s, t), a, b) for (s, a), (t, b) in pairwise(zip(self.times, path, strict=True)))


def rerouted_paths(paths: QubitPaths) -> QubitPaths:
    """Paths over as many sites or fewer. No site gets more couplers than the busiest had."""
    sites = visited_sites(paths)
    index = {site: i for i, site in enumerate(sites)}
    moves = {(c - a, d - b) for path in paths for (a, b), (c, d) in pairwise(path)} - {(0, 0)}
    vectors = sorted(moves | {(-x, -y) for x, y in moves})
    near = [[index[x + i, y + j] for i, j in vectors if (x + i, y + j) in index] for x, y in sites]
    numbered = [[index[site] for site in path] for path in paths]
    chip = _Chip(numbered, near)
    chip.shorten()
    for site in chip.spare_sites():
        chip.try_to_close(site)
    chip.shorten()
    for idle, path in chip.paths.items():
        for t, site in zip(idle.times, path, strict=True):
            numbered[idle.qubit][t] = site
    return [[sites[site] for site in path] for path in numbered]


class _Chip:
    def __init__(self, paths: list[list[int]], near: list[list[int]]) -> None:
        self._near, self._depth = near, len(paths[0]) - 1
        self._closed: set[int] = set()
        self._gates: set[_Slot] = set()
        self._owners: dict[_Slot, _Idle] = {}
        self._couplers: list[dict[int, int]] = [{} for _ in near]  # For each partner, its swaps.
        self.paths: dict[_Idle, list[int]] = {}
        swaps = {(t, a, b) for path in paths for t, (a, b) in enumerate(pairwise(path)) if a != b}
        for qubit, path in enumerate(paths):
            layers = [t for t, (a, b) in enumerate(pairwise(path)) if (t, b, a) in swaps]
            for t in layers:
                self._gates.add((path[t], t))
                self._count_swap(path[t], path[t + 1], 1)
            ends = range(layers[0], -1, -1), range(layers[-1] + 1, len(path))
            between = [_Idle(qubit, range(s + 1, t + 1), True) for s, t in pairwise(layers)]
            for idle in (*(_Idle(qubit, times, False) for times in ends), *between):
                if len(idle.times) > 1:
                    self._place(idle, [path[t] for t in idle.times])
        self._degree = max(map(len, self._couplers))

    def spare_sites(self) -> list[int]:
        """The sites without a gate between a check and a data qubit, the least used first."""
        uses, hosts = Counter(site for site, _ in self._owners), {site for site, _ in self._gates}
        return sorted(set(range(len(self._near))) - hosts, key=lambda site: (uses[site], site))

    def shorten(self) -> None:
        """Give each idle qubit its cheapest path that disturbs no other. Fewer swaps mean fewer faults."""
        for idle in list(self.paths):
            old = self._lift(idle)
            self._place(idle, self._cheapest(idle, old, None) or old)
            if self._is_overloaded(self.paths[idle]):
                self._lift(idle)
                self._place(idle, old)

    def try_to_close(self, site: int) -> None:
        """Reroute the site's users. Each may evict others, at a cost that grows with every eviction."""
        before: dict[_Idle, list[int]] = {}
        waiting: deque[_Idle] = deque()
        evictions: Counter[_Slot] = Counter()

        def evict(slot: _Slot) -> None:
            if idle := self._owners.get(slot):
                before.setdefault(idle, self._lift(idle))
                waiting.append(idle)
                evictions[slot] += 1

        self._closed.add(site)
        for layer in range(self._depth):
            evict((site, layer))
        for _ in range(_MOST_MOVES):
            if not (waiting and (path := self._cheapest(waiting[0], before[waiting[0]], evictions))):
                break
            for layer, a, b in waiting[0].steps(path):
                evict((a, layer))
                evict((b, layer))
            self._place(waiting.popleft(), path)
        if waiting or any(self._is_overloaded(self.paths[idle]) for idle in before):
            self._closed.remove(site)
            for idle in before.keys() & self.paths.keys():
                self._lift(idle)
            for idle, path in before.items():
                self._place(idle, path)

    def _cheapest(self, idle: _Idle, old: list[int], evictions: Counter[_Slot] | None) -> list[int]:
        """The best path between the same gates, layer by layer. Without ``evictions`` it evicts nobody."""

        def cost_of(site: int, layer: int) -> float:
            slot = site, layer
            if slot in self._gates or site in self._closed or (evictions is None and slot in self._owners):
                return math.inf
            return _EVICTION * (slot in self._owners) + (
                _EARLIER_EVICTION * evictions.get(slot, 0) if evictions else 0
            )

        best: dict[int, tuple[float, list[int]]] = {old[0]: (0, old[:1])}
        for layer, _, _ in idle.steps(old):
            reached: dict[int, tuple[float, list[int]]] = {}
            for a, (cost, path) in best.items():
                if (waited := cost + cost_of(a, layer)) == math.inf:
                    continue
                for b in (a, *self._near[a]):
                    total = waited if a == b else waited + self._swap_cost(a, b) + cost_of(b, layer)
                    if total < reached.get(b, _UNREACHED)[0]:
                        reached[b] = total, [*path, b]
            best = reached
        return (
            best.get(old[-1], _UNREACHED) if idle.must_return else min(best.values(), default=_UNREACHED)
        )[1]

    def _swap_cost(self, a: int, b: int) -> float:
        if b in self._couplers[a]:
            return 1
        has_room = max(len(self._couplers[a]), len(self._couplers[b])) < self._degree
        return 1 + _NEW_COUPLER if has_room else math.inf

    def _is_overloaded(self, path: list[int]) -> bool:
        return any(len(self._couplers[site]) > self._degree for site in path)

    def _place(self, idle: _Idle, path: list[int]) -> None:
        self.paths[idle] = path
        for layer, a, b in idle.steps(path):
            self._owners[a, layer] = self._owners[b, layer] = idle
            self._count_swap(a, b, 1)

    def _lift(self, idle: _Idle) -> list[int]:
        path = self.paths.pop(idle)
        for layer, a, b in idle.steps(path):
            for site in {a, b}:
                del self._owners[site, layer]
            self._count_swap(a, b, -1)
        return path

    def _count_swap(self, a: int, b: int, change: int) -> None:
        for site, partner in ((a, b), (b, a)) if a != b else ():
            if count := self._couplers[site].pop(partner, 0) + change:
                self._couplers[site][partner] = count
