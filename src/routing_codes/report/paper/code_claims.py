"""The claims about codes and their distances."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from routing_codes.codes import Code, Vector
from routing_codes.report.paper import published
from routing_codes.report.paper.findings import Findings
from routing_codes.report.paper.published import MainCode, PrintedCode
from routing_codes.report.paper.verdicts import PaperClaim, Range, count_outcomes, judge, listing

_ROUNDING = 0.0051
_COMPARABLE = 0.9


def code_claims(found: Findings) -> Iterator[PaperClaim]:
    """A claim is exact only if it reads the same without the lower bounds that are merely recorded."""
    for claim, proven in zip(_claims(found), _claims(found.without_recorded()), strict=True):
        yield claim if claim == proven else replace(claim, evidence="as recorded")


def _claims(found: Findings) -> Iterator[PaperClaim]:
    yield _parameters(found)
    yield _columns(found)
    yield from _couplers(found)
    yield _printed_bounds(found)
    yield _within_one(found, "within-one-main", "Table I", "weight-7 code of Table I", published.WEIGHT_7)
    yield _within_one(found, "within-one", "Sec. IV, Table IV", "code of Table IV", published.TABLE_IV)
    yield _against_bicycles(found)
    yield _times_surface(found)
    yield from _against_tiles(found)


def coupler_shapes(code: Code) -> tuple[Vector, ...]:
    """The long vectors without their signs, as the paper prints them."""
    return tuple(sorted((abs(x), abs(y)) for x, y in code.long_vectors))


def _parameters(found: Findings) -> PaperClaim:
    tests = {}
    for row in published.ALL_CODES:
        (n, k, d), code = row.parameters, found.codes[row.name]
        tests[row.name] = (code.n, code.k) == (n, k) and found.distance(row.name).within(d, d)
    return PaperClaim(
        id="parameters",
        where="Tables II to IV",
        statement=f"The {len(tests)} codes have the printed [[n,k,d]].",
        ours=count_outcomes(tests),
        verdict=judge(*tests.values()),
        evidence="exact",
        rule="n and k are equal, and both bounds on d equal the printed d, for every code.",
    )


def _columns(found: Findings) -> PaperClaim:
    tests: dict[str, bool | None] = {}
    for row in published.ALL_CODES:
        code = found.codes[row.name]
        ratio = code.n / code.k
        tests[f"n/k of {row.name} ({ratio:g}, printed {row.n_over_k:g})"] = (
            abs(ratio - row.n_over_k) < _ROUNDING
        )
        if isinstance(row, MainCode):
            d = found.distance(row.name)
            tests[f"d of {row.name} ({d.text()}, printed {row.d})"] = d.within(row.d, row.d)
            for column, ours, printed in (
                ("connectivity", code.schedule.connectivity, row.connectivity),
                ("coupler", list(coupler_shapes(code)), list(row.long_vectors)),
                ("depth", code.depth, row.depth),
            ):
                shown = (str(value).strip("[]").replace(" ", "") for value in (ours, printed))
                tests["{} of {} ({}, printed {})".format(column, row.name, *shown)] = ours == printed
    return PaperClaim(
        id="columns",
        where="Tables I and IV",
        statement="The entries for rate, and Table I's for d, connectivity, coupler and depth, are right.",
        ours=count_outcomes(tests),
        verdict=judge(*tests.values()),
        evidence="exact",
        rule="Every entry equals ours; n/k to two decimals, and couplers up to the signs of their parts.",
    )


def _couplers(found: Findings) -> Iterator[PaperClaim]:
    limit = math.hypot(*published.BICYCLE_COUPLER)
    vectors = {row.name: found.codes[row.name].long_vectors for row in published.ROUTING_CODES}
    short = {name: len(long) == 1 and math.hypot(*long[0]) < limit for name, long in vectors.items()}
    yield PaperClaim(
        id="one-coupler",
        where="Sec. I",
        statement="Each routing code has a single non-local vector, shorter than (6,3).",
        ours=count_outcomes(short),
        verdict=judge(*short.values()),
        evidence="exact",
        rule="Every code's schedule has one vector longer than 1, up to sign, and it is shorter than that.",
    )
    degrees = {row.name: found.codes[row.name].degree for row in published.ROUTING_CODES}
    over = [name for name, degree in degrees.items() if degree > 5]
    weights = sorted({found.codes[name].weight for name in over})
    yield PaperClaim(
        id="connectivity",
        where="Secs. I and V",
        statement="Every routing code needs 4 or 5 couplers a qubit; higher weights need no more.",
        ours=f"{len(over)} of {len(degrees)} need more than 5"
        + (f": up to {max(degrees.values())}, at weights {', '.join(map(str, weights))}" if over else ""),
        verdict=judge(not over),
        evidence="exact",
        rule="No site of any code has more than 5 couplers.",
    )


def _printed_bounds(found: Findings) -> PaperClaim:
    bounds = [(r.name, found.circuit_distance(r.name), r.circuit_distance_bound) for r in published.ALL_CODES]
    tests = {name: ours.within(1, printed) for name, ours, printed in bounds}
    tight = sum(ours.low == ours.high == printed for _, ours, printed in bounds)
    loose = sum(ours.high < printed for _, ours, printed in bounds)
    return PaperClaim(
        id="circuit-bounds",
        where="Tables I and IV",
        statement="The printed upper bounds on the circuit distance are valid.",
        ours=f"{count_outcomes(tests)}. {tight} are tight, and {loose} loose",
        verdict=judge(*tests.values()),
        evidence="exact",
        rule="Every code has a set of faults of at most the printed weight that flips a logical unseen.",
    )


def _within_one(found: Findings, id: str, where: str, whose: str, rows: Sequence[PrintedCode]) -> PaperClaim:
    tests = {}
    for row in rows:
        d, circuit = found.distance(row.name), found.circuit_distance(row.name)
        loss = Range(d.low - circuit.high, d.high - circuit.low)
        shown = f"{'' if circuit.low == circuit.high else '≤ '}{circuit.high:g}"
        tests[f"{row.name} ({shown})" if loss.low > 1 else row.name] = loss.below(2)
    return PaperClaim(
        id=id,
        where=where,
        statement=f"The circuit distance of each {whose} is at least d − 1.",
        ours=count_outcomes(tests),
        verdict=judge(*tests.values()),
        evidence="exact",
        rule="Lower bounds confirm it, and one set of d − 2 faults or fewer refutes it. The paper "
        "checks this on its sampled upper bounds, and infers it of the circuits.",
    )


def _against_bicycles(found: Findings) -> PaperClaim:
    pairs = [tuple(map(found.circuit_distance, pair)) for pair in published.EQUAL_DISTANCE]
    lower = [routing.below(bicycle) for routing, bicycle in pairs]
    higher = [bicycle.below(routing) for routing, bicycle in pairs]
    return PaperClaim(
        id="circuit-distance-against-bicycles",
        where="Sec. IV",
        statement="At equal d, routing codes have higher circuit distances than bicycle codes.",
        ours=listing(
            f"{names[0]} {routing.text()}, {names[1]} {bicycle.text()}"
            for names, (routing, bicycle) in zip(published.EQUAL_DISTANCE, pairs, strict=True)
        ),
        verdict=judge(
            *(None if test is None else not test for test in lower),
            True if True in higher else None if None in higher else False,
        ),
        evidence="exact",
        rule="It is no lower for any pair, and higher for one. The paper's own table has a tie at d = 6.",
    )


def _times_surface(found: Findings) -> PaperClaim:
    names = published.DENSEST_CODES
    return PaperClaim(
        id="23-times",
        where="Abstract, Fig. 2a",
        statement=f"{' and '.join(names)} have over {published.TIMES_SURFACE} times the surface code's rate.",
        ours=listing(
            f"{name}: {found.efficiency(name).text('.1f')}, but "
            f"{found.efficiency(name, circuit=True).text('.1f')} by circuit distance"
            for name in names
        ),
        verdict=judge(*(found.efficiency(name).above(published.TIMES_SURFACE) for name in names)),
        evidence="exact",
        rule="kd²/n, with our code distance, exceeds that figure for both.",
    )


def _against_tiles(found: Findings) -> Iterator[PaperClaim]:
    name, best = published.DENSEST_CODES[0], max(k * d**2 / n for n, k, d in published.TILE_CODES)
    ratio = Range(*(value / best for value in found.efficiency(name)))
    yield PaperClaim(
        id="2.4-times",
        where="Sec. IV, Fig. 2a",
        statement=f"{name} has over {published.TIMES_TILE} times the kd²/n of directional tile codes.",
        ours=f"{ratio.text('.2f')} times the best published tile code's {best:.2f}",
        verdict=judge(ratio.above(published.TIMES_TILE)),
        evidence="exact",
        rule="With our code distance. The tile codes' parameters are as published, not recomputed.",
    )
    ratios = {
        row.name: (found.codes[row.name].k / found.codes[row.name].n) / (k / n)
        for n, k, d in published.TILE_CODES
        for row in published.WEIGHT_7
        if found.distance(row.name) == (d, d)
    }
    yield PaperClaim(
        id="weight-7-against-tiles",
        where="Sec. IV, Fig. 2a",
        statement="At equal d, weight-7 routing codes have rates comparable to weight-11 tile codes.",
        ours=listing(f"{name}: {ratio:.2f} times" for name, ratio in ratios.items()),
        verdict=judge(*(ratio >= _COMPARABLE for ratio in ratios.values())),
        evidence="exact",
        rule=f"k/n is at least {_COMPARABLE} times the published tile code's, wherever our d is equal.",
    )
