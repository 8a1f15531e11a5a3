"""Routing codes (Zhang et al., Sections II and III)."""

import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from routing_codes.algebra.gf2 import Support, odd_support
from routing_codes.codes.code import Code
from routing_codes.codes.css import BASES, Basis, CssCode
from routing_codes.codes.polynomials import format_polynomial
from routing_codes.codes.schedule import CheckQubit, Gate, Round, Schedule, layered_round
from routing_codes.codes.torus import Torus, Vector, format_vectors
from routing_codes.codes.walk import X_START, Z_START, require_legal, require_valid, walk
from routing_codes.errors import InputError, excerpt

MAX_STEPS = 64
MAX_COORDINATE = 100_000


def as_vectors(vectors: Iterable[Sequence[int]], name: str, limit: int = MAX_STEPS) -> tuple[Vector, ...]:
    """Between 1 and ``limit`` pairs of whole numbers, or an error that names the bad one."""
    pairs: list[Vector] = []
    for vector in vectors:
        try:
            x, y = map(operator.index, vector)
        except (TypeError, ValueError):
            raise InputError(
                f"entry {len(pairs) + 1} of {name} must be two whole numbers, not {excerpt(str(vector))}"
            ) from None
        if max(abs(x), abs(y)) > MAX_COORDINATE:
            raise InputError(f"entry {len(pairs) + 1} of {name} is past the limit of ±{MAX_COORDINATE:,}")
        if len(pairs) == limit:
            raise InputError(f"{name} has more than the limit of {limit:,} entries")
        pairs.append((x, y))
    if not pairs:
        raise InputError(f"{name} is empty; it needs at least one entry")
    return tuple(pairs)


def as_route(
    v: Iterable[Sequence[int]], w: Iterable[Sequence[int]] | None
) -> tuple[tuple[Vector, ...], tuple[Vector, ...]]:
    """The steps of a legal route. ``w`` defaults to ``v`` reversed."""
    v = as_vectors(v, "v")
    w = v[::-1] if w is None else as_vectors(w, "w")
    if len(v) != len(w):
        raise InputError(f"v has {len(v)} steps but w has {len(w)}; they must be equally long")
    require_legal(v, w)
    return v, w


def format_paths(v: Sequence[Vector], w: Sequence[Vector]) -> str:
    """What follows the torus in a route's text, without w where that is v reversed."""
    paths = [v] if list(w) == list(reversed(v)) else [v, w]
    return " / ".join(map(format_vectors, paths))


@dataclass(frozen=True, init=False)
class RoutingCode(Code):
    """The code made by swapping each X check along ``v`` and each Z check along ``w``.

    Data qubits start on the sites with x + y even, X checks on (odd, even) and Z checks on (even, odd). Each
    kind is numbered row by row. A route that is illegal, or whose checks do not commute or are measured in a
    bad order, raises InputError.

    Args:
        torus: The lattice of sites.
        v: The steps (x, y) of an X check, from 1 to 64 of them. In each, x + y is odd.
        w: The steps of a Z check, each equal to that of ``v`` modulo 2. By default, ``v`` reversed.

    >>> code = RoutingCode(Torus(20, 10), v=[(1, 0), (0, 1), (0, 1), (2, 1), (2, 1), (2, 1), (1, 0)])
    >>> code.n, code.k, code.degree
    (100, 8, 5)
    """

    torus: Torus
    v: tuple[Vector, ...]
    w: tuple[Vector, ...]

    family = "routing"

    def __init__(
        self, torus: Torus, v: Iterable[Sequence[int]], w: Iterable[Sequence[int]] | None = None
    ) -> None:
        v, w = as_route(v, w)
        object.__setattr__(self, "torus", torus)
        object.__setattr__(self, "v", v)
        object.__setattr__(self, "w", w)
        require_valid(walk(self.v, self.w), torus)

    def __str__(self) -> str:
        return f"{self.torus}: {format_paths(self.v, self.w)}"

    @property
    def route(self) -> tuple[tuple[Vector, ...], tuple[Vector, ...]]:
        return self.v, self.w

    @property
    def polynomials(self) -> tuple[str, str]:
        """P(x, y) and Q(x, y): the supports of the X check at (1, 0) and the Z check at (0, 1)."""
        p, q = (
            format_polynomial(self.torus.sites[site] for site in odd_support(map(self.torus.index, visits)))
            for visits in walk(self.v, self.w)
        )
        return p, q

    @property
    def satisfies_proposition_2(self) -> bool:
        """Whether v = w and v is its own reverse, which makes the checks commute."""
        return self.v == self.w == self.v[::-1]

    @property
    def satisfies_proposition_3(self) -> bool:
        """Whether, besides, v is non-negative and its sum fits the torus, which makes the order valid."""
        xs, ys = zip(*self.v, strict=True)
        fits = sum(xs) < self.torus.width and sum(ys) < self.torus.height
        return self.satisfies_proposition_2 and min(xs + ys) >= 0 and fits

    def description(self) -> dict[str, object]:
        def applies(holds: bool, condition: str) -> str:
            return f"applies ({condition})" if holds else f"does not apply (needs {condition})"

        return super().description() | {
            **dict(zip(("P(x,y)", "Q(x,y)"), self.polynomials, strict=True)),
            "Proposition 1": "holds: the checks commute, and the gate order is valid (both checked)",
            "Proposition 2": applies(self.satisfies_proposition_2, "v = w, its own reverse"),
            "Proposition 3": applies(self.satisfies_proposition_3, "also non-negative, no wrapping"),
        }

    @cached_property
    def css(self) -> CssCode:
        torus = self.torus
        shifts = [site for site, (x, y) in enumerate(torus.sites) if x % 2 == y % 2 == 0]

        def translates(visits: Sequence[Vector]) -> tuple[Support, ...]:
            moved = [torus.shifted(torus.sites[site]) for site in odd_support(map(torus.index, visits))]
            # Every second site holds data, so halving a site's index numbers the data qubits.
            return tuple(tuple([sites[shift] // 2 for sites in moved]) for shift in shifts)

        x_visits, z_visits = walk(self.v, self.w)
        return CssCode(torus.size // 2, translates(x_visits), translates(z_visits))

    @cached_property
    def schedule(self) -> Schedule:
        sites = self.torus.sites
        data = [site for site, (x, y) in enumerate(sites) if (x + y) % 2 == 0]
        starts: dict[Basis, Vector] = {"x": X_START, "z": Z_START}
        checks = [
            CheckQubit(site, basis, check)
            for basis, start in starts.items()
            for check, site in enumerate(i for i, (x, y) in enumerate(sites) if (x % 2, y % 2) == start)
        ]
        moves: list[dict[Basis, Vector]] = [{"x": a, "z": b} for a, b in zip(self.v, self.w, strict=True)]
        forward = self._round(checks, data, moves)
        back = [{basis: (-x, -y) for basis, (x, y) in move.items()} for move in reversed(moves)]
        backward = self._round(forward.steps[-1].measurements, forward.data_sites, back)
        return Schedule(sites, (forward, backward))

    def _round(
        self, start: Sequence[CheckQubit], data: Sequence[int], moves: Sequence[dict[Basis, Vector]]
    ) -> Round:
        """A round from ``start``, which lists X checks first. X is a gate's control and Z its target."""
        x_sites, z_sites = ([qubit.site for qubit in start if qubit.basis == basis] for basis in BASES)
        layers = []
        for move in moves:
            (x, y), forward = move["z"], move["x"]
            back = (-x, -y)
            x_partner, z_partner = self.torus.shifted(forward), self.torus.shifted((x, y))
            gates = [Gate("CXSWAP", site, x_partner[site], forward) for site in x_sites]
            gates += [Gate("CXSWAP", z_partner[site], site, back) for site in z_sites]
            swapped = {a: b for _, a, b, _ in gates} | {b: a for _, a, b, _ in gates}
            x_sites, z_sites, data = ([swapped[site] for site in kind] for kind in (x_sites, z_sites, data))
            layers.append(gates)
        checks = [
            CheckQubit(site, q.basis, q.check) for site, q in zip(x_sites + z_sites, start, strict=True)
        ]
        return layered_round(start, layers, checks, data)
