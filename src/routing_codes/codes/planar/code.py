"""Routing codes on a patch of the plane, where no coupler wraps."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import groupby

from routing_codes.codes.code import Code
from routing_codes.codes.css import BASES, MAX_CHECKS, CssCode
from routing_codes.codes.planar.bulk import bulk_dimension
from routing_codes.codes.planar.corners import repaired_patch, require_no_light_logicals
from routing_codes.codes.planar.patch import Patch, Strip, by_rows, cut_patch, strip_cells
from routing_codes.codes.planar.rerouting import rerouted_paths
from routing_codes.codes.planar.schedule import QubitPaths, planar_schedule, visited_sites, window_paths
from routing_codes.codes.planar.straight_wiring import straight_layers
from routing_codes.codes.routing import as_route, as_vectors, format_paths
from routing_codes.codes.schedule import Schedule
from routing_codes.codes.torus import Vector, format_vectors
from routing_codes.codes.walk import Walk, require_valid, walk
from routing_codes.errors import InputError

MAX_SPAN = 128
"""The most sites between two data qubits of one check, along either axis."""

_WIRING: dict[object, str] = {
    1: "straight couplers in one layer, with no crossing",
    2: "straight couplers in two layers, with no crossing in either",
    None: "straight couplers would run over sites, or need more than two layers",
}

Vectors = Iterable[Sequence[int]]
Strips = Iterable[Strip | tuple[Vector, int]]


@dataclass(frozen=True, init=False)
class PlanarCode(Code):
    """The code of a route's checks in some cells of the plane.

    Cell (i, j) has its X check at (2i + 1, 2j) and its Z check at (2i, 2j + 1), as in a ``RoutingCode``.
    The code keeps the data qubits that checks of both types meet, and drops the checks that meet none
    of them. Each kind is numbered row by row. Helper qubits fill the other sites that qubits pass.

    Args:
        v, w: The route, as for :class:`RoutingCode`.
        x_cells, z_cells: The cells (i, j) with an X and with a Z check. Only ``from_strips`` repairs corners.
        strips: Two strips that only shorten ``str(code)``, to the cells that differ from theirs.
        rerouted: Whether a qubit between its gates may leave its path on the endless plane, to save helpers.
        flipped: The starting sites of helpers that take the other basis, and so spread the other error.

    >>> v = [(-2, 1), (-2, 1), (1, 0), (1, 0), (1, 0), (0, 1), (0, 1)]
    >>> code = PlanarCode.from_strips(v, [((1, -1), 10), ((1, 2), 12)])
    >>> code.n, code.k, len(code.sites), code.degree
    (133, 6, 333, 4)
    """

    v: tuple[Vector, ...]
    w: tuple[Vector, ...]
    strips: tuple[Strip, Strip] | None
    rerouted: bool
    flipped: tuple[Vector, ...]
    patch: Patch = field(repr=False)
    torus = None
    family = "planar"

    def __init__(
        self,
        v: Vectors,
        x_cells: Vectors,
        z_cells: Vectors,
        *,
        w: Vectors | None = None,
        strips: Strips | None = None,
        rerouted: bool = False,
        flipped: Vectors = (),
    ) -> None:
        v, w = as_route(v, w)
        cells = as_vectors(x_cells, "x_cells", MAX_CHECKS), as_vectors(z_cells, "z_cells", MAX_CHECKS)
        object.__setattr__(self, "v", v)
        object.__setattr__(self, "w", w)
        object.__setattr__(self, "strips", None if strips is None else _as_strips(strips))
        object.__setattr__(self, "rerouted", bool(rerouted))
        object.__setattr__(self, "patch", cut_patch(planar_walk(v, w), *cells))
        listed = list(flipped)
        sites = as_vectors(listed, "flipped", MAX_CHECKS) if listed else ()
        object.__setattr__(self, "flipped", by_rows(set(sites)))
        if sites:
            _ = self.schedule  # It refuses a site without a helper.

    @classmethod
    def from_strips(
        cls, v: Vectors, strips: Strips, *, w: Vectors | None = None, repair: bool = True
    ) -> PlanarCode:
        """The X checks of one strip and the Z checks of another.

        Args:
            v, w: The route, as for :class:`RoutingCode`.
            strips: Two pairs (normal, width), X first. A strip holds the cells c with 0 ≤ normal · c < width.
            repair: Whether to add checks that remove the corners' light logical operators, or else refuse.
        """
        (v, w), pair = as_route(v, w), _as_strips(strips)
        route = planar_walk(v, w)
        if not repair:
            return cls(v, *strip_cells(route, pair), w=w, strips=pair)
        patch = repaired_patch(route, pair)
        require_no_light_logicals(patch, pair)
        return cls(v, patch.x_cells, patch.z_cells, w=w, strips=pair)

    def with_cells(self, x_cells: Vectors, z_cells: Vectors) -> PlanarCode:
        """The same route on other cells. The helpers change with them, so none stays flipped.

        Args:
            x_cells, z_cells: The cells (i, j) with an X and with a Z check.
        """
        return PlanarCode(self.v, x_cells, z_cells, w=self.w, strips=self.strips, rerouted=self.rerouted)

    def with_rerouting(self) -> PlanarCode:
        """The same code on a chip with fewer helpers, if its idle qubits can take other paths."""
        return PlanarCode(self.v, self.x_cells, self.z_cells, w=self.w, strips=self.strips, rerouted=True)

    def with_flipped(self, sites: Vectors) -> PlanarCode:
        """The same chip, on which some helpers take the other basis.

        Args:
            sites: The (x, y) on which those helpers start. They replace ``flipped``.
        """
        cells = self.x_cells, self.z_cells
        return PlanarCode(self.v, *cells, w=self.w, strips=self.strips, rerouted=self.rerouted, flipped=sites)

    def __str__(self) -> str:
        return self._text

    @cached_property
    def _text(self) -> str:
        words, route = ["planar", *map(str, self.strips or ())], self.patch.route
        plain = cut_patch(route, *strip_cells(route, self.strips)) if self.strips else None
        for basis in BASES:
            cells, usual = set(self.patch.cells(basis)), set(plain.cells(basis) if plain else ())
            changes = {"+": cells - usual, "-": usual - cells}
            words += [sign + basis.upper() + _runs(some) for sign, some in changes.items() if some]
        if self.has_light_logicals:
            words.append("unrepaired")
        if self.rerouted:
            words.append("rerouted")
        if self.flipped:
            words.append("flipped" + format_vectors(self.flipped, ""))
        return f"{' '.join(words)}: {format_paths(self.v, self.w)}"

    @property
    def x_cells(self) -> tuple[Vector, ...]:
        """The cell of each X check."""
        return self.patch.x_cells

    @property
    def z_cells(self) -> tuple[Vector, ...]:
        """The cell of each Z check."""
        return self.patch.z_cells

    @property
    def data_homes(self) -> tuple[Vector, ...]:
        """Where each data qubit would start on the endless plane. Near an edge it may start elsewhere."""
        return self.patch.data_homes

    @property
    def route(self) -> tuple[tuple[Vector, ...], tuple[Vector, ...]]:
        return self.v, self.w

    @property
    def homes(self) -> tuple[Vector, ...]:
        """The places on the endless plane, where all checks move alike."""
        homes = list(self.sites)
        for site, home in zip(self.schedule.data_sites, self.data_homes, strict=True):
            homes[site] = home
        for site, basis, check in set(self.schedule.check_qubits).difference(self.helpers):
            (i, j), side = self.patch.cells(basis)[check], BASES.index(basis)
            homes[site] = (2 * i + 1 - side, 2 * j + side)
        return tuple(homes)

    @property
    def bulk_k(self) -> int | None:
        """The logical qubits whose distance grows with the patch, or None if the route protects nothing."""
        return bulk_dimension(self.patch.route)

    @property
    def has_light_logicals(self) -> bool:
        """Whether k is more than ``bulk_k``."""
        return self.bulk_k is None or self.k > self.bulk_k

    def summary(self) -> dict[str, object]:
        layers = straight_layers(self.sites, self.couplers)
        own = {
            "helpers": len(self.helpers),
            "bulk_k": self.bulk_k,
            "straight_layers": layers and 1 + max(layers),
        }
        return super().summary() | own

    def description(self) -> dict[str, object]:
        facts, checks = super().description(), len(self.x_cells) + len(self.z_cells)
        facts["qubits"] = f"{len(self.sites)} ({self.n} data + {checks} checks + {len(self.helpers)} helpers)"
        if self.has_light_logicals:
            facts["k"] = f"{self.k} (only {self.bulk_k or 0} gain distance from a larger patch)"
        return facts | {"wiring": _WIRING[self.summary()["straight_layers"]]}

    @property
    def css(self) -> CssCode:
        return self.patch.css

    @cached_property
    def sites(self) -> tuple[Vector, ...]:
        """The schedule's sites, one for each data, check and helper qubit, without building its gates."""
        return visited_sites(self._paths)

    @cached_property
    def schedule(self) -> Schedule:
        return planar_schedule(self.patch, self._paths, self.flipped)

    @cached_property
    def _paths(self) -> QubitPaths:
        return (_rerouted if self.rerouted else window_paths)(self.patch, self.v, self.w)


@lru_cache(maxsize=16)
def _rerouted(patch: Patch, v: tuple[Vector, ...], w: tuple[Vector, ...]) -> QubitPaths:
    """This can take a second, and flipping a helper or reading a code again does not change it."""
    return rerouted_paths(window_paths(patch, v, w))


@lru_cache(maxsize=1024)
def planar_walk(v: tuple[Vector, ...], w: tuple[Vector, ...]) -> Walk:
    """The walk of a legal route, which must be valid on the endless plane."""
    route = walk(v, w)
    require_valid(route, None)
    span = max(max(axis) - min(axis) for visits in route for axis in zip(*visits, strict=True))
    if span > MAX_SPAN:
        raise InputError(f"a check of this route spans {span:,} sites; on the plane the limit is {MAX_SPAN}")
    return route


def _as_strips(strips: Strips) -> tuple[Strip, Strip]:
    try:
        x_strip, z_strip = (strip if isinstance(strip, Strip) else Strip(*strip) for strip in strips)
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError("a patch needs two strips, each a normal and a width, as in ((1, -1), 10)") from None
    return x_strip, z_strip


def _runs(cells: Iterable[Vector]) -> str:
    """
    >>> _runs([(0, 0), (1, 0), (2, 0), (5, 1)])
    '(0..2,0)(5,1)'
    """
    text = ""
    for (j, _), group in groupby(enumerate(by_rows(cells)), lambda item: (item[1][1], item[1][0] - item[0])):
        first, *others = (i for _, (i, _) in group)
        text += f"({first}..{others[-1]},{j})" if others else f"({first},{j})"
    return text
