"""The qubits and couplers that a chip must hold."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from routing_codes.codes import CssCode, Torus
from routing_codes.devices.coupler_graph import CouplerGraph, Pairs
from routing_codes.errors import InputError, excerpt
from routing_codes.experiments import Procedure, load_experiment
from routing_codes.files import CodeSource, load_checks

if TYPE_CHECKING:
    import networkx as nx

MAX_CHIP_QUBITS = 4096
MAX_COUPLERS = 16_384
_MAX_COORDINATE = 100_000

ChipSource: TypeAlias = "CodeSource | Procedure | nx.Graph[Any]"


def coupler_graph(source: ChipSource) -> CouplerGraph:
    """A code's or a procedure's couplers, the Tanner graph of bare checks, or a networkx graph's edges."""
    if hasattr(source, "edges"):
        return _drawn_graph(source)
    loaded = source if isinstance(source, Procedure) else load_checks(source)
    if isinstance(loaded, CssCode):
        checks = (*loaded.x_checks, *loaded.z_checks)
        edges = [(qubit, loaded.n + i) for i, check in enumerate(checks) for qubit in check]
        return _graph(range(loaded.n + len(checks)), edges)
    procedure = load_experiment(loaded)
    code = procedure.code
    _require_size(code.n, 0)
    sites, couplers = procedure.chip()
    # A gadget or a second block lies outside the torus, which then cannot be folded.
    torus = code.torus if len(sites) == len(code.schedule.sites) else None
    return _graph(range(len(sites)), couplers, sites if code.has_geometry else None, torus)


def _drawn_graph(source: Any) -> CouplerGraph:
    import networkx as nx

    points = [point for point in nx.get_node_attributes(source, "pos").values() if point is not None]
    if 0 < len(points) < len(source):
        raise InputError(f"only {len(points)} of {len(source)} nodes have a 'pos'; give it to all or none")
    return _graph(list(source), source.edges(), points or None)


def _graph(
    nodes: Sequence[Hashable],
    edges: Iterable[tuple[Hashable, Hashable]],
    points: Sequence[Any] | None = None,
    torus: Torus | None = None,
) -> CouplerGraph:
    _require_size(len(nodes), 0)
    number = {node: i for i, node in enumerate(nodes)}
    couplers: dict[tuple[int, int], None] = {}
    for a, b in edges:
        if a == b:
            raise InputError(f"qubit {excerpt(str(a))} is coupled to itself")
        couplers[min(number[a], number[b]), max(number[a], number[b])] = None
    if not couplers:
        raise InputError("there are no couplers to lay out")
    _require_size(len(nodes), len(couplers))
    coordinates = None if points is None else _coordinates(points)
    return CouplerGraph(tuple(map(str, nodes)), np.array(list(couplers), np.int32), coordinates, torus)


def _require_size(qubits: int, couplers: int) -> None:
    if qubits > MAX_CHIP_QUBITS:
        raise InputError(f"a chip has the limit of {MAX_CHIP_QUBITS:,} qubits, check qubits included")
    if couplers > MAX_COUPLERS:
        raise InputError(f"a chip has the limit of {MAX_COUPLERS:,} couplers, not {couplers:,}")


def _coordinates(points: Sequence[Any]) -> Pairs:
    rule = f"each 'pos' must be two whole numbers within ±{_MAX_COORDINATE:,}"
    try:
        table = np.array(points, float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(rule) from None
    if table.shape != (len(points), 2) or not np.all(
        (table == table.round()) & (abs(table) <= _MAX_COORDINATE)
    ):
        raise InputError(rule)
    distinct, counts = np.unique(table, axis=0, return_counts=True)
    if counts.max() > 1:
        x, y = distinct[counts.argmax()]
        raise InputError(f"two qubits have the same 'pos', ({x:.0f}, {y:.0f})")
    return table.astype(np.int32)
