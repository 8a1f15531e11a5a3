"""The planar tables of docs/results: `python benchmarks/planar.py [patches] [corners] [rates] [chips]`.

With `--out FILE` the error rates go on from a results file. Everything runs on one core, in a few
minutes.
"""

import argparse
import math
import random
from collections import Counter

from tables import header, row

from routing_codes import (
    InputError,
    PlanarCode,
    catalogue,
    circuit_distance,
    code_distance,
    lay_out_chip,
    load_code,
    simulate,
)
from routing_codes.codes.planar.bulk import bad_sides, bulk_dimension, good_sides
from routing_codes.codes.planar.code import planar_walk

PATCHES = (
    "(1,-5)x8 (1,-3)x7: N E (3,0) N (3,0) E N",
    "(1,-2)x12 (4,-5)x12: E N2 (2,1)3 E",
    "(1,-1)x10 (1,2)x12: (-2,1)2 E3 N2",
    "(1,-3)x8 (1,-1)x13: S (3,2)2 S E2 N",
    "(0,1)x5 (1,1)x9: N2 W (2,-1) E (2,-1) E N2",
    "(2,-3)x10 (1,0)x12: N2 E (3,2) S (3,2) W N2",
    "(0,1)x3 (1,1)x12: (-2,1) E N E (2,-1) E (2,-1) E N E (-2,1)",
)
COMPARED = (
    *("70-8-7", "found-62-10-7"),
    *("planar-121-6-7", "planar-157-11-7", "planar-147-11-7", "planar-163-19-7", "planar-220-36-7"),
    *("tile-163-4-7", "tile-285-10-7", "tile-212-14-7", "surface-7"),
)
P, ROUNDS, ERRORS, SURFACE_ERRORS, SEED = 0.002, 7, 100, 300, 1
LONG_VECTORS = (2, 1), (2, -1), (3, 0), (3, 2), (3, -2), (4, 1)
CORNER_ROUTES = 200


def patches(_):
    header("patch and route", "n", "k", "d", "d_circ", "qubits", "helpers", "degree", "checks added")
    for text in PATCHES:
        code = load_code(f"planar {text}")
        plain = PlanarCode.from_strips(code.v, code.strips, repair=False)
        added = len(code.x_cells + code.z_cells) - len(plain.x_cells + plain.z_cells)
        distances = (prove(code, workers=1).lower for prove in (code_distance, circuit_distance))
        row(f"`{text}`", code.n, code.k, *distances, len(code.sites), len(code.helpers), code.degree, added)


def corners(_):
    """Random routes of 7 or 9 steps with one long vector, on two of their six narrowest good sides."""
    rng, outcomes = random.Random(SEED), Counter()
    while outcomes.total() < CORNER_ROUTES:
        x, y = rng.choice(LONG_VECTORS)
        steps = (1, 0), (-1, 0), (0, 1), (0, -1), (x, y), (-x, -y)
        half = rng.choices(steps, k=rng.choice((4, 5)))
        v = (*half, *(rng.choice([s for s in steps if (s[0] - a) % 2 == 0]) for a, _ in half[-2::-1]))
        route = planar_walk(v, v[::-1])
        if not bulk_dimension(route) or len(set(route.x_visits)) < len(v):
            continue
        strips = [(normal, 10) for normal in rng.sample(good_sides(route)[:6], 2)]
        outcome = "repaired" if PlanarCode.from_strips(v, strips, repair=False).has_light_logicals else "fine"
        try:
            PlanarCode.from_strips(v, strips)
        except InputError:
            outcome = "refused"
        outcomes[bool(bad_sides(route)), outcome] += 1
    header("the route has a bad side", *(kinds := ("fine", "repaired", "refused")))
    for bad in (False, True):
        row(bad, *(outcomes[bad, kind] for kind in kinds))


def rates(options):
    columns = "weight", "qubits per logical", "F", "decoder", "rate × 10⁵", "95% interval", "failures"
    header("code", *columns)
    entries = {entry.name: entry for entry in catalogue()}
    for name in options.codes:
        code, is_surface = load_code(name), name.startswith("surface")
        distance = code.distance if is_surface else entries[name].circuit_distance
        cost, errors = len(code.schedule.sites) / code.k, SURFACE_ERRORS if is_surface else ERRORS
        for decoder in ("matching-correlated", "relay-correlated") if is_surface else ("relay-accurate",):
            found = simulate(
                code,
                P,
                rounds=ROUNDS,
                decoder=decoder,
                max_errors=errors,
                seed=SEED,
                out=options.out,
                workers=1,
            )
            rate, low, high = (f"{1e5 * x:.1f}" for x in (found.rate, found.rate_low, found.rate_high))
            figures = f"{cost:.1f}", f"{distance**2 / cost:.2f}", decoder, rate, f"{low} to {high}"
            row(name, code.weight, *figures, found.errors)


def chips(options):
    header(
        "code", "degree", "placement", "tiers", "bumps", "complexity", "longest coupler", "wire per logical"
    )
    for name in options.codes:
        code = load_code(name)
        for placement in ("folded", "optimised") if code.torus else ("sheared",):
            chip = lay_out_chip(code, placement=placement, budget=6, workers=1)
            cells = [qubit["cell"] for qubit in chip.geometry()["qubits"]]
            spans = [math.dist(cells[a], cells[b]) for a, b in code.couplers]
            scores = f"{chip.bumps:.2f}", f"{chip.complexity:.2f}", f"{max(spans) / min(spans):.1f}"
            row(name, code.degree, chip.placement, chip.tiers, *scores, f"{chip.wire_length / code.k:.0f}")


if __name__ == "__main__":
    tables = {table.__name__: table for table in (patches, corners, rates, chips)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=list(tables))
    parser.add_argument("--codes", nargs="+", default=COMPARED)
    parser.add_argument("--out")
    arguments = parser.parse_args()
    for table in arguments.tables:
        tables[table](arguments)
