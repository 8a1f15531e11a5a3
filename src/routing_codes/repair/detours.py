"""Detours: a gate on a dead coupler runs on a live one, to which both of its qubits are swapped and back."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import islice, pairwise, product
from typing import NamedTuple

from routing_codes.devices import ResolvedDevice
from routing_codes.repair.plan import Layers, PairGate, Plan

Path = tuple[int, ...]
_MAX_PATHS = 6


class _Detour(NamedTuple):
    path: Path
    is_early: bool
    """Whether it runs before the other gates of its layer, or after them."""


def detour_plan(perfect: Plan, chip: ResolvedDevice, *, shorten: bool) -> tuple[Plan, tuple[Path, ...]]:
    """The plan and its paths. A gate is dropped if it has a dead site, or if no live path joins its sites.

    With ``shorten``, each detour in turn takes the path that gives the fewest layers, and then gates.
    """
    neighbours = defaultdict(list)
    for a, b in sorted(chip.live_couplers):
        neighbours[a].append(b)
        neighbours[b].append(a)
    options = {}
    for step, gate in perfect.unusable_gates(chip):
        if paths := list(islice(_shortest_paths(neighbours, gate.control, gate.target), _MAX_PATHS)):
            options[step, gate] = [_Detour(*option) for option in product(paths, (False, True))]
    dropped = perfect.dropping(chip)
    chosen = {key: each[0] for key, each in options.items()}

    def size(detours: Mapping[tuple[int, PairGate], _Detour]) -> tuple[int, int]:
        layers = _layers(dropped, detours)
        return len(layers), sum(map(len, layers))

    for key, each in options.items() if shorten else ():
        chosen = min(({**chosen, key: option} for option in each), key=size)
    layers = _layers(dropped, chosen)
    ends = frozenset(m._replace(step=m.step and len(layers) + 1) for m in dropped.measurements)
    return replace(dropped, layers=layers, measurements=ends), tuple(d.path for d in chosen.values())


def _shortest_paths(neighbours: Mapping[int, list[int]], start: int, end: int) -> Iterator[Path]:
    rings, reached = [{end}], {end}
    while rings[-1] and start not in reached:
        rings.append({b for a in rings[-1] for b in neighbours[a]} - reached)
        reached |= rings[-1]

    def continued(path: Path) -> Iterator[Path]:
        if path[-1] == end:
            yield path
            return
        for site in neighbours[path[-1]]:
            if site in rings[-1 - len(path)]:
                yield from continued((*path, site))

    return continued((start,)) if start in reached else iter(())


def _gates_along(path: Path, gate: PairGate) -> list[PairGate]:
    """A swap is a CX and then a CXSWAP."""
    middle = len(path) // 2
    hops = [*pairwise(path[:middle]), *pairwise(path[: middle - 1 : -1])]
    inward, outward = (
        [swap for hop in order for swap in (PairGate("CX", *hop), PairGate("CXSWAP", *hop))]
        for order in (hops, hops[::-1])
    )
    return [*inward, PairGate(gate.kind, path[middle - 1], path[middle]), *outward]


def _layers(dropped: Plan, detours: Mapping[tuple[int, PairGate], _Detour]) -> Layers:
    """All gates as early as possible, with those that follow each other on one coupler merged."""
    sequence = {(step, 1): list(layer) for step, layer in enumerate(dropped.layers, 1)}
    for (step, gate), (path, is_early) in detours.items():
        sequence.setdefault((step, 0 if is_early else 2), []).extend(_gates_along(path, gate))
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
