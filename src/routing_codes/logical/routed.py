"""From paths, in which one qubit stands for its kind, to the operations on every site of a routing code."""

from collections.abc import Sequence
from itertools import chain, pairwise

from routing_codes.algebra.gf2 import Span, pack, unpack
from routing_codes.codes import BASES, Basis, CheckQubit, Gate, RoutingCode
from routing_codes.codes.schedule import check_gate, layered_round
from routing_codes.experiments import Moment, Operation, round_moments
from routing_codes.experiments.blocks import CheckName
from routing_codes.experiments.rounds import RESETS
from routing_codes.logical.paths import Legs, Rendezvous
from routing_codes.logical.stages import CheckRound, DataGate, Stage, layer
from routing_codes.logical.symmetries import TorusMap
from routing_codes.logical.walks import HOME, Placement, RoundPlan, parity

Sites = Sequence[int]


def data_sites(code: RoutingCode, placement: Placement) -> list[int]:
    """The site of each data qubit."""
    moved = [code.torus.shifted(offset) for offset in placement]
    return [moved[code.torus.sites[home][0] % 2][home] for home in code.schedule.data_sites]


def permutation_stages(code: RoutingCode, symmetry: TorusMap, path: Legs) -> list[Stage]:
    """Give each qubit the name of its image, take it to that name's site along the path, and rename it there.

    The path's first move, if any, may be to any free sites. A duality comes with H on all the data.
    """
    sites = [0] * code.n
    for image, home in zip(symmetry.qubits(code), data_sites(code, HOME), strict=True):
        sites[image] = home
    first, *others = path_stages(code, sites, path)
    if symmetry.is_duality:
        resets, *moments = first.moments
        first = first._replace(moments=[resets, layer("H", sorted(sites)), *moments])
    return [_renaming(code, symmetry), first, *others]


def path_stages(code: RoutingCode, sites: Sites, path: Legs) -> list[Stage]:
    """The stages of a path from these sites to the data's own, where qubits take their new sites' names."""
    stages: list[Stage] = []
    for moves, plan in path:
        stops = [sites, *(data_sites(code, placement) for placement in moves)]
        stages += [_move(before, after) for before, after in pairwise(stops[:-1])]
        stages.append(round_ := _round(code, plan, stops[-2:]))
        sites = round_.data_sites
    return [*stages, _renaming(code, TorusMap(1, path[-1].round.end[0]))]


def cz_stages(code: RoutingCode, duality: TorusMap, way: Rendezvous) -> list[Stage]:
    """CZ between each data qubit and its image, between two rounds."""
    first, there, swapped, home = way
    stops = [data_sites(code, placement) for placement in (first.end, *there)]
    sites, partner, checks = stops[-1], duality.qubits(code), duality.checks(code) or {}
    # CZ takes X on a set of qubits to that times Z on their partners, with a sign for each pair inside
    # the set. A Z on some of the data takes that sign off every X check and logical X.
    signed = (
        pack(support) << 1 | len({partner[q] for q in support}.intersection(support)) // 2 % 2
        for support in code.css.x_checks + code.css.logicals("x")
    )
    corrected = [sites[q] for q in unpack(Span(signed).orthogonal_vectors([0])[0] >> 1)]
    pairs = chain.from_iterable((sites[q], sites[partner[q]]) for q in range(code.n) if q < partner[q])
    cz = DataGate(
        [layer("Z", corrected)] * bool(corrected) + [layer("CZSWAP" if swapped else "CZ", pairs)],
        {q: (q, code.n + partner[q]) for q in range(code.n)},
        {check: (check, image) for check, image in checks.items() if check[0] == "x"},
    )
    return [
        _round(code, first, [data_sites(code, HOME)]),
        *(_move(before, after) for before, after in pairwise(stops)),
        cz,
        *path_stages(code, data_sites(code, swapped) if swapped else sites, (home,)),
    ]


def _renaming(code: RoutingCode, symmetry: TorusMap) -> DataGate:
    n, exchanged = code.n, code.n * symmetry.is_duality
    images = {
        part + qubit: [(part + exchanged + image) % (2 * n)]
        for qubit, image in enumerate(symmetry.qubits(code))
        for part in (0, n)
    }
    return DataGate([], images, {image: [check] for check, image in (symmetry.checks(code) or {}).items()})


def _move(before: Sites, after: Sites) -> DataGate:
    """A move layer on its own. It needs its own resets, or one fault would spread along the whole walk."""
    vacated = [a for a, b in zip(before, after, strict=True) if a != b]
    return DataGate(_move_moments(before, after, dict.fromkeys(vacated, "z")), {}, {})


def _move_moments(before: Sites, after: Sites, fresh: dict[int, Basis]) -> list[Moment]:
    """Resets, and swaps of data with the qubits just reset, that leave each site of ``fresh`` in its basis.

    A CXSWAP is a plain swap if its control is |0> or its target |+>.
    """
    goal = {a: b for a, b in zip(before, after, strict=True) if a != b}
    resets = [
        Operation(RESETS[basis], [goal.get(site, site) for site in fresh if fresh[site] == basis])
        for basis in BASES
    ]
    pairs = ((a, b) if fresh[a] == "x" else (b, a) for a, b in goal.items())
    return [Moment(resets), layer("CXSWAP", chain.from_iterable(pairs))]


def _round(code: RoutingCode, plan: RoundPlan, stops: Sequence[Sites]) -> CheckRound:
    """The round. If the data has two ``stops``, a move layer between them follows the resets."""
    torus = code.torus
    cells = [index for index, site in enumerate(torus.sites) if parity(site) == (0, 0)]
    start = [
        CheckQubit(shifted[cell], basis, check)
        for basis, shifted in zip(BASES, map(torus.shifted, plan.starts), strict=True)
        for check, cell in enumerate(cells)
    ]
    qubits, layers, sites = list(start), [], data_sites(code, plan.end)
    qubit_on = {site: qubit for qubit, site in enumerate(sites)}
    flips: dict[int, CheckName] = {}
    for number, meetings in enumerate(plan.layers, 1):
        gates, partners = [], [torus.shifted(meeting.vector) for meeting in meetings]
        for i, qubit in enumerate(qubits):
            side = BASES.index(qubit.basis)
            (vector, swaps), partner = meetings[side], partners[side][qubit.site]
            gate = check_gate("CXSWAP", qubit, partner, vector)
            if swaps:
                qubits[i] = qubit._replace(site=partner)
            elif number == len(plan.layers):
                # This is the usual CX and then one the other way. Just before the measurement, the
                # second acts as Z on the data if an X check gives 1, and as X if a Z check does.
                gate = Gate("CXSWAP", gate.target, gate.control, (-gate.vector[0], -gate.vector[1]))
                flips[qubit_on[partner] + side * code.n] = qubit.basis, qubit.check
            gates.append(gate)
        layers.append(gates)
    moments = round_moments(layered_round(start, layers, qubits, sites))
    if len(stops) == 2:
        moments[:1] = _move_moments(stops[0], stops[1], {qubit.site: qubit.basis for qubit in start})
    return CheckRound(moments, sites, flips)
