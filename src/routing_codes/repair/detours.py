"""Detours: a gate on a dead coupler is made from gates along a path of live ones."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import islice, product
from typing import NamedTuple

from routing_codes.codes.schedule import GateKind
from routing_codes.devices import ResolvedDevice
from routing_codes.repair.plan import Layers, PairGate, Plan

SitePath = tuple[int, ...]
_MAX_PATHS = 6

# A CXSWAP from site 0 to site 5 of a line, which leaves the four between them as they were. Swaps would
# take 9 layers, and 13 of ISWAP; this takes 7 and 8. A SAT solver found it.
_ACROSS_SIX_SITES: tuple[tuple[GateKind, tuple[tuple[int, int], ...]], ...] = (
    ("CXSWAP", ((0, 1), (3, 2), (5, 4))),
    ("CXSWAP", ((1, 2), (4, 3))),
    ("CXSWAP", ((0, 1), (3, 2), (5, 4))),
    ("CX", ((2, 1), (3, 4))),
    ("CXSWAP", ((1, 0), (3, 2), (4, 5))),
    ("CXSWAP", ((2, 1), (3, 4))),
    ("CXSWAP", ((1, 0), (2, 3), (4, 5))),
)


class _Detour(NamedTuple):
    path: SitePath
    is_early: bool
    """Whether it runs before the other gates of its layer, or after them."""


class Detours:
    """The shortest live paths for the gates that a chip cannot run. A gate on a dead site has none."""

    def __init__(self, perfect: Plan, chip: ResolvedDevice) -> None:
        neighbours = defaultdict(list)
        for a, b in sorted(chip.live_couplers):
            neighbours[a].append(b)
            neighbours[b].append(a)
        self._dropped = perfect.dropping(chip)
        self._options: dict[tuple[int, PairGate], list[_Detour]] = {}
        for step, gate in perfect.unusable_gates(chip):
            if paths := list(islice(_shortest_paths(neighbours, gate.control, gate.target), _MAX_PATHS)):
                self._options[step, gate] = [_Detour(*option) for option in product(paths, (False, True))]
        uses = Counter(gate.coupler for _, gate in self._options)
        self.couplers = [coupler for coupler, _ in uses.most_common()]
        """Those that have a path, from the most used to the least."""

    def plan(
        self, couplers: Collection[tuple[int, int]], *, shorten: bool = False, by_swaps: bool = False
    ) -> tuple[Plan, tuple[SitePath, ...]]:
        """The plan with detours for these couplers, and its paths. The other unusable gates are dropped.

        With ``shorten``, each detour in turn takes the path that gives the fewest layers, and then gates.
        Detours ``by_swaps`` alone take more layers, but spread a fault to fewer qubits.
        """
        chosen = {key: options[0] for key, options in self._options.items() if key[1].coupler in couplers}

        def size(detours: Mapping[tuple[int, PairGate], _Detour]) -> tuple[int, int]:
            layers = _layers(self._dropped, detours, by_swaps)
            return len(layers), sum(map(len, layers))

        for key in list(chosen) if shorten else ():
            chosen = min(({**chosen, key: option} for option in self._options[key]), key=size)
        layers = _layers(self._dropped, chosen, by_swaps)
        ends = frozenset(m._replace(step=m.step and len(layers) + 1) for m in self._dropped.measurements)
        return replace(self._dropped, layers=layers, measurements=ends), tuple(
            d.path for d in chosen.values()
        )


def _shortest_paths(neighbours: Mapping[int, list[int]], start: int, end: int) -> Iterator[SitePath]:
    rings, reached = [{end}], {end}
    while rings[-1] and start not in reached:
        rings.append({b for a in rings[-1] for b in neighbours[a]} - reached)
        reached |= rings[-1]

    def continued(path: SitePath) -> Iterator[SitePath]:
        if path[-1] == end:
            yield path
            return
        for site in neighbours[path[-1]]:
            if site in rings[-1 - len(path)]:
                yield from continued((*path, site))

    return continued((start,)) if start in reached else iter(())


def _gates_along(path: SitePath, by_swaps: bool) -> list[PairGate]:
    """A CXSWAP from the first site to the last. Both are swapped inward and back by a CX and a CXSWAP."""
    if len(path) == 2:
        return [PairGate("CXSWAP", *path)]
    if len(path) == 6 and not by_swaps:
        return [PairGate(kind, path[a], path[b]) for kind, pairs in _ACROSS_SIX_SITES for a, b in pairs]
    hops = [path[:2], path[:-3:-1]][: len(path) - 2]
    swaps = [gate for hop in hops for gate in (PairGate("CX", *hop), PairGate("CXSWAP", *hop))]
    return [*swaps, *_gates_along(path[1 : max(len(path) - 1, 3)], by_swaps), *swaps]


def _layers(dropped: Plan, detours: Mapping[tuple[int, PairGate], _Detour], by_swaps: bool) -> Layers:
    """All gates as early as possible, with those that follow each other on one coupler merged."""
    sequence = {(step, 1): list(layer) for step, layer in enumerate(dropped.layers, 1)}
    for (step, _), (path, is_early) in detours.items():
        sequence.setdefault((step, 0 if is_early else 2), []).extend(_gates_along(path, by_swaps))
    # Each site has a stack of its gates, each with its layer.
    stacks: list[list[tuple[int, PairGate]]] = [[] for _ in range(dropped.num_sites)]
    for gate in (gate for key in sorted(sequence) for gate in sequence[key]):
        first, second = stacks[gate.control], stacks[gate.target]
        run = [gate]
        while first and second and first[-1] is second[-1]:
            run.insert(0, first.pop()[1])
            second.pop()
        for merged in _merged(run) if len(run) > 1 else run:
            entry = 1 + max(first[-1][0] if first else -1, second[-1][0] if second else -1), merged
            first.append(entry)
            second.append(entry)
    layers = defaultdict(list)
    for site, stack in enumerate(stacks):
        for layer, gate in stack:
            if gate.control == site:
                layers[layer].append(gate)
    return tuple(tuple(layers[layer]) for layer in range(len(layers)))


def _merged(run: list[PairGate]) -> tuple[PairGate, ...]:
    """The fewest gates that act as these do on their two sites. Only a swap needs two."""

    def action(gates: Iterable[PairGate]) -> dict[int, int]:
        bits = {a: 1, b: 2}
        for kind, control, target in gates:
            bits[target] ^= bits[control]
            if kind == "CXSWAP":
                bits[a], bits[b] = bits[b], bits[a]
        return bits

    a, b = run[0].coupler
    singles = [PairGate(kind, *pair) for kind in ("CX", "CXSWAP") for pair in ((a, b), (b, a))]
    words = [(), *((gate,) for gate in singles), (singles[0], singles[2])]
    wanted = action(run)
    return next(word for word in words if action(word) == wanted)
