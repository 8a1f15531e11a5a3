"""The round of a patch on a chip with edges.

On the endless plane every qubit moves in every layer. In a patch, a qubit follows that path only
inside a window of layers, and stands still before and after. Where it would have swapped with a qubit
that the patch lacks, it swaps with a helper qubit. A helper in |0> is the control of its CXSWAP and one
in |+> is the target, so the gate is a plain swap, and the helper's result is fixed without noise.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import accumulate

from routing_codes.codes.css import BASES, Basis
from routing_codes.codes.planar.patch import Patch, by_rows, met
from routing_codes.codes.schedule import CheckQubit, Gate, Schedule, layered_round
from routing_codes.codes.torus import Vector
from routing_codes.codes.walk import X_START, Z_START
from routing_codes.errors import InputError

QubitPaths = Sequence[Sequence[Vector]]
"""For each data qubit, then each X check, then each Z check: its site before each layer, and at the end."""


@dataclass(slots=True)
class _Window:
    """A qubit's path on the plane. It is on ``path[t]`` before layer t, and moves in start ≤ t < stop."""

    path: list[Vector]
    start: int
    stop: int


def window_paths(patch: Patch, v: Sequence[Vector], w: Sequence[Vector]) -> QubitPaths:
    """The paths with the shortest windows that hold all gates of the patch and let no two qubits collide."""

    def shifts(steps: Sequence[Vector], start: Vector = (0, 0)) -> list[Vector]:
        return list(accumulate(steps, lambda a, b: (a[0] + b[0], a[1] + b[1]), initial=start))

    # A data qubit moves against the check that it meets, and the parity of its home says which that is.
    drifts = []
    for parity in (0, 1):
        steps = (a if x % 2 == parity else b for a, b, (x, _) in zip(v, w, patch.route.x_visits, strict=True))
        drifts.append(shifts([(-x, -y) for x, y in steps]))
    data = {
        (x, y): _Window([(x + dx, y + dy) for dx, dy in drifts[x % 2]], len(v), 0)
        for x, y in patch.data_homes
    }
    found = list(data.values())
    for basis, visits, path in zip(BASES, patch.route, (shifts(v, X_START), shifts(w, Z_START)), strict=True):
        for cell in patch.cells(basis):
            gates = [(t, data[home]) for t, home in enumerate(met(visits, cell)) if home in data]
            found.append(_Window(met(path, cell), gates[0][0], gates[-1][0] + 1))
            for t, partner in gates:
                partner.start, partner.stop = min(partner.start, t), max(partner.stop, t + 1)
    _widen(found)
    return [
        [q.path[q.start]] * q.start + q.path[q.start : q.stop] + [q.path[q.stop]] * (len(q.path) - q.stop)
        for q in found
    ]


def _widen(found: list[_Window]) -> None:
    """Start a qubit sooner if another passes the site where it waits, and stop it later likewise.

    A wider window only ever forces others wider, so the result does not depend on the order.
    """
    times: dict[Vector, int] = {}  # Bit t is set if some window is on the site before layer t.
    for window in found:
        for t in range(window.start, window.stop + 1):
            times[window.path[t]] = times.get(window.path[t], 0) | 1 << t
    changed = True
    while changed:
        changed = False
        for window in found:
            path = window.path
            while times[path[window.start]] % (1 << window.start):
                window.start, changed = window.start - 1, True
                times[path[window.start]] = times.get(path[window.start], 0) | 1 << window.start
            while times[path[window.stop]] >> window.stop > 1:
                window.stop, changed = window.stop + 1, True
                times[path[window.stop]] = times.get(path[window.stop], 0) | 1 << window.stop


def visited_sites(paths: QubitPaths) -> tuple[Vector, ...]:
    return by_rows(set[Vector]().union(*paths))


def planar_schedule(patch: Patch, paths: QubitPaths, flipped: Collection[Vector] = ()) -> Schedule:
    """A round that follows the paths, and one that runs its layers backwards.

    The helpers that start on the sites ``flipped`` take the other basis than their gates vote for.
    """
    sites = visited_sites(paths)
    index = {site: i for i, site in enumerate(sites)}
    n, kept = len(patch.data_homes), len(paths)
    starts = [index[path[0]] for path in paths]
    starts += sorted(set(range(len(sites))).difference(starts))
    bases: list[Basis | None] = [None] * n
    for basis in BASES:
        bases += [basis] * len(patch.cells(basis))

    holder = {site: qubit for qubit, site in enumerate(starts)}
    swaps: list[list[tuple[int, int, int]]] = []
    votes = [0] * len(sites)
    for t, (x_meets, _) in enumerate(patch.route.x_visits):
        swaps.append([])
        for qubit, path in enumerate(paths):
            a, b = index[path[t]], index[path[t + 1]]
            if holder[b] == qubit:  # It stands still, or its partner has made this swap already.
                continue
            partner = holder[b]
            holder[a], holder[b] = partner, qubit
            swaps[-1].append((partner, a, b))
            # A helper takes the type of the check, present or missing, in most of its gates.
            is_x = bases[qubit] == "x" if qubit >= n else (patch.data_homes[qubit][0] - x_meets) % 2 == 0
            votes[partner] += 1 if is_x else -1
    helpers = [sites[site] for site in starts[kept:]]
    if strays := set(flipped).difference(helpers):
        raise InputError(
            "no helper qubit starts on the site ({},{}), so none is flipped".format(*min(strays))
        )
    bases += [
        "x" if (vote > 0) != (at in flipped) else "z" for at, vote in zip(helpers, votes[kept:], strict=True)
    ]

    def gate(partner: int, a: int, b: int) -> Gate:
        # Data qubits come first, so the partner is a check or a helper.
        if (bases[partner] == "x") == (partner < kept):
            a, b = b, a
        return Gate("CXSWAP", a, b, (sites[b][0] - sites[a][0], sites[b][1] - sites[a][1]))

    def check_qubits(places: Sequence[int]) -> list[CheckQubit]:
        numbers = {basis: iter(range(len(sites))) for basis in BASES}
        return [CheckQubit(site, b, next(numbers[b])) for site, b in zip(places, bases, strict=True) if b]

    layers = [[gate(*swap) for swap in layer] for layer in swaps]
    back = [[Gate(kind, b, a, (-x, -y)) for kind, a, b, (x, y) in layer] for layer in reversed(layers)]
    ends = sorted(holder, key=holder.__getitem__)
    first, last = check_qubits(starts), check_qubits(ends)
    return Schedule(
        sites, (layered_round(first, layers, last, ends[:n]), layered_round(last, back, first, starts[:n]))
    )
