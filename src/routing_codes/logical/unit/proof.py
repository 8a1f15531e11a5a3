"""Proving the circuit distance of a unit's measurements, by the argument of ``surgery/proof.py``.

The fault models are those of ``surgery/faults.py``, traced through one round in each direction. Without the
faults that flip an edge, they hold only a memory's faults, and wrong results of cycles. The memory is
searched once, with its symmetries. So every other search need only start from the faults that flip an edge.

In a factory's patch we also add up the detectors of each line of checks that lies across the logical
operator. That leaves a repetition code, of the same distance, which is far quicker to search.
"""

from collections.abc import Hashable, Sequence

from routing_codes.algebra.gf2 import pack, unpack
from routing_codes.circuits import FaultModel
from routing_codes.codes import BASES
from routing_codes.logical.surgery.faults import Flips, Tracer, distinct_faults, seen_from, watched_logicals
from routing_codes.logical.surgery.products import Pauli
from routing_codes.logical.surgery.proof import model_of
from routing_codes.logical.unit.cases import CutCases, through_edges
from routing_codes.logical.unit.line import Line
from routing_codes.logical.unit.procedure import UnitMeasurement
from routing_codes.logical.unit.timetable import require_sound
from routing_codes.logical.unit.unit import Unit
from routing_codes.runs.budget import Budget

_QUICK_REACH = 5


def light_failure(
    measurement: UnitMeasurement, below: int, budget: Budget, *, is_quick: bool = False
) -> list[Flips]:
    """Fewer than ``below`` faults that defeat it. Finding none is a proof, unless the search ``is_quick``.

    The memory's distance and the merged rounds must be at least ``below``.
    """
    require_sound(*measurement.unit._merged(measurement.name), measurement.code.depth)
    faults = measurement_faults(measurement)
    for own in (faults[basis] for basis in BASES if basis in faults):
        model, kept = model_of(own, (fault[:2] for fault in own))
        if failure := through_edges(model, kept, below, budget, _QUICK_REACH if is_quick else None):
            return failure
    if is_quick or "both" not in faults:
        return []
    merge = measurement.unit._merge(measurement.name)
    if merge.blocks == 1:
        return CutCases(merge, faults, below, budget).failure()
    # With H on one block the product is pure. So each block needs only the checks that own its edges.
    line = measurement._line(3, None, perfect=False)[0]
    rows, _ = detector_rows(line)
    others = (
        line.places.at(track.first_site + home)
        for track, each in zip(line.tracks, merge.attached, strict=True)
        for (basis, _), home in track.block.homes.items()
        if basis in each.ports
    )
    kept_rows = ~pack({rows[*site, parity] for site in others for parity in (0, 1)})
    symptoms = ((fault.detectors & kept_rows, fault.partner.bit_count() % 2) for fault in faults["both"])
    return through_edges(*model_of(faults["both"], symptoms), below, budget)


def measurement_faults(measurement: UnitMeasurement) -> dict[str, list[Flips]]:
    """The faults as each basis sees them, unless it sees only a memory; and as ``both`` do, if two do.

    There the partner has a bit for each basis.
    """
    line, _ = measurement._line(4, None, perfect=False)
    operator = measurement._operator
    own = {basis: measurement._logicals(basis) for basis in BASES}
    if measurement.name.startswith("factory"):
        # The patch's own Z is a diagonal, which a sum over a line of checks would not protect.
        n = measurement.code.n
        own["z"][-1] = Pauli.of("z", range(n, n + measurement.unit.width))
    own = {basis: logicals for basis, logicals in own.items() if any(map(operator.anticommutes, logicals))}
    logicals = watched_logicals(own, operator)
    faults, roles = _trace(line, logicals, [measurement._flips(line, logical) for logical in logicals])
    edges, k = len(line.edge_records), measurement.k
    distinct = distinct_faults(faults, edges, k, len(own))
    seen = {str(basis): flips for basis, flips in seen_from(list(own), distinct, edges, k, roles).items()}
    if len(own) == 2:
        partners = ((fault >> edges & 1) + 2 * (fault >> edges + k & 1) for fault in distinct)
        pairs = zip(distinct, partners, strict=True)
        seen["both"] = [Flips(f >> edges + 2 * k, 0, partner, f % (1 << edges)) for f, partner in pairs]
    return seen


def memory_model(unit: Unit) -> FaultModel:
    """What the Z checks see of a block that idles. By the mirror, the X checks see the same."""
    line, k = Line(unit), unit.code.k
    line.idle(0, 3)
    faults, roles = _trace(line, [Pauli.of("z", s) for s in unit.code.css.logicals("z")], [0] * k)
    rows = sum(1 << row for row, role in enumerate(roles) if role == "z")
    flips = [Flips(fault >> k & rows, fault % (1 << k), 0, 0) for fault in sorted(faults)]
    return model_of(flips, (fault[:2] for fault in flips))[0]


def detector_rows(line: Line) -> tuple[dict[tuple[float, ...], int], list[str]]:
    """The row for each place (x, y) of a watched check and each parity of the round; and each row's role."""
    places, sums = line.places, dict[tuple[float, ...], tuple[str, Hashable]]()
    for parity in (0, 1):
        sums |= {(*places.at(site), parity): ("cycle", (site, parity)) for site in line.cycle_sites}
        for block, track in enumerate(line.tracks):
            for check, home in track.block.homes.items():
                site, corner = (
                    track.first_site + home,
                    divmod(track.block.supports[check][0], line.unit.width),
                )
                across = corner[check[0] == "x"]
                sums[*places.at(site), parity] = check[0], (site, parity) if block < line.blocks else across
    rows = {key: row for row, key in enumerate(dict.fromkeys(sums.values()))}
    return {place: rows[key] for place, key in sums.items()}, [role for role, _ in rows]


def _trace(line: Line, logicals: Sequence[Pauli], owed: Sequence[int]) -> tuple[set[int], list[str]]:
    """What each fault of the two middle rounds flips: edges, logicals and detectors; and each row's role."""
    tracer, edges = Tracer(len(line.places.sites(len(line.tracks)))), len(line.edge_records)
    tracer.latest.update({record: 1 << edge for edge, record in enumerate(line.edge_records)})
    sites = [site for block in range(len(line.tracks)) for site in line.data_sites(block)]
    for bit, (logical, records) in enumerate(zip(logicals, owed, strict=True), edges):
        tracer.add_parity(1 << bit, unpack(records), ())
        for flips, qubits in ((tracer.z, logical.x), (tracer.x, logical.z)):
            for qubit in unpack(qubits):
                flips[sites[qubit]] ^= 1 << bit
    rows, roles = detector_rows(line)
    for (time, _), moments in line._stretches()[:0:-1]:
        for moment in reversed(moments):
            for results, _, (x, y, when, _) in moment.detectors:
                if (x, y, when % 2) in rows:
                    tracer.add_parity(1 << edges + len(logicals) + rows[x, y, when % 2], results, ())
            for operation in moment.operations:
                tracer.undo(operation, is_noisy=time < 3)
    return tracer.faults, roles
