"""Random routes of 7 steps and degree 4 or less, with vectors too long for a complete search.

With w reversed, a route has a low degree only if some of its steps repeat. So the patterns of repeats
are listed first, and then filled with random vectors. The table has the codes of high enough distance,
which are candidates for `routing-codes atlas CODE...`.
"""

import argparse
import random
from collections import Counter
from itertools import product

from tables import header, row

from routing_codes import SearchLimits
from routing_codes.codes.walk import walk
from routing_codes.minweight.periodic import TooHard
from routing_codes.search.routes import Route, coupler_directions
from routing_codes.search.screen import RoutesOnTori, _candidates

STEPS, DEGREE, MOST_VECTORS, NODES = 7, 4, 5, 200_000
# For each parity of y, vectors so unrelated that no sums of a few of them coincide.
GENERIC = [(1001, 0), (30007, 100), (7, 50000)], [(0, 1001), (100, 30007), (50000, 7)]


def filled(pattern, vectors):
    """A pattern's step is its parity, the number of its vector among those of that parity, and a sign."""
    v = tuple((sign * vectors[parity][i][0], sign * vectors[parity][i][1]) for parity, i, sign in pattern)
    return Route(v, v[::-1])


def patterns(parities, begun=(), used=(0, 0)):
    """Vectors are numbered as they first appear, and then have the sign +."""
    if len(begun) == STEPS:
        route = filled(begun, GENERIC)
        low_degree = max(map(len, coupler_directions(route))) <= DEGREE
        if all(used) and sum(used) > 2 and low_degree and len(set(walk(*route)[0])) == STEPS:
            yield begun, used
        return
    parity = parities[len(begun)]
    for number, sign in product(range(used[parity]), (1, -1)):
        yield from patterns(parities, (*begun, (parity, number, sign)), used)
    if used[parity] < len(GENERIC[parity]) and sum(used) < MOST_VECTORS:
        more = used[0] + 1 - parity, used[1] + parity
        yield from patterns(parities, (*begun, (parity, used[parity], 1)), more)


def random_route(pattern, used, max_length, draw):
    """One vector of each parity is a unit step. Short vectors are favoured."""
    reach = draw.randint(3, max_length)
    near = [(x, y) for x, y in product(range(-reach, reach + 1), repeat=2) if x * x + y * y <= reach**2]
    vectors = []
    for parity, unit in enumerate([(1, 0), (0, 1)]):
        vectors.append(draw.choices([(x, y) for x, y in near if y % 2 == parity != x % 2], k=used[parity]))
        vectors[parity][draw.randrange(used[parity])] = unit
    return filled(pattern, vectors)


parser = argparse.ArgumentParser(description=__doc__)
for option, default in {"min-n": 210, "max-n": 210, "min-k": 18, "min-distance": 10, "max-length": 7}.items():
    parser.add_argument(f"--{option}", type=int, default=default)
parser.add_argument("--routes", type=int, default=300_000)
parser.add_argument("--seed", type=int, default=0)
given = parser.parse_args()

# Reversal needs the parities to read the same both ways, and a transposition makes the first even.
halves = [(0, *rest) for rest in product((0, 1), repeat=STEPS // 2)]
known = [found for half in halves for found in patterns(half + half[-2::-1])]
sizes = {"min_n": given.min_n, "max_n": given.max_n, "min_k": given.min_k}
space = RoutesOnTori(SearchLimits(weight=STEPS, max_degree=DEGREE, twisted=True, **sizes), 0)
space.routes.stabiliser = lambda _: frozenset()  # A sample skips no route for an equivalent one.
draw, reached = random.Random(given.seed), Counter()
header(f"{given.routes:,} routes of {len(known):,} patterns", "n", "k", "circuit distance")
for _ in range(given.routes):
    route = random_route(*draw.choice(known), given.max_length, draw)
    for codes, index, code in _candidates(route, space, reached):
        cells = space.tori.cells[index]
        try:
            distance = codes.is_connected(cells) and codes.distance_unless_below(
                cells, given.min_distance, circuit=True, nodes=NODES
            )
        except TooHard:
            distance = "undecided"
        if distance:
            row(code.route, code.n, code.k, distance)
print(f"\n{reached['degree']:,} routes on tori, of which {reached['distance']:,} had enough logical qubits.")
