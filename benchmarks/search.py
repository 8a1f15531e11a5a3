"""The weight-7 search, and whether it matches or beats the codes known beforehand, unaided."""

import resource
import time
from math import hypot

from tables import header, row

from routing_codes import SearchLimits, circuit_distance, load_code, search_codes

KNOWN = [
    *("54-8-6", "70-8-7", "80-8-8", "90-8-9", "100-8-10"),
    "20x10: (1,0) (0,1) (0,1) (6,1) (6,1) (6,1) (1,0)",
    "40x4+34: (0,1) (0,3) (1,0) (0,1) (1,0) (0,3) (0,1)",
]

vectors = tuple((a, b) for a in range(7) for b in range(4) if (a + b) % 2)
limits = SearchLimits(weight=7, max_n=100, min_k=6, max_degree=5, twisted=True, vectors=vectors)
start = time.perf_counter()
result = search_codes(limits, workers=2)
seconds = time.perf_counter() - start
own_mb, worker_mb = (
    resource.getrusage(who).ru_maxrss / 1024 for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
)
header("candidates", "complete", "frontier", "seconds", "peak MB, all processes")
row(
    f"{result.candidates:,}",
    result.complete,
    len(result.frontier),
    f"{seconds:.1f}",
    f"{own_mb + 2 * worker_mb:.0f}",
)

header("known code", "n, k, d_circ, degree, length", "found", "n, k, d_circ, degree, length")
for name in KNOWN:
    code = load_code(name)
    length = max(hypot(*step) for step in code.v)
    known = code.n, -code.k, -circuit_distance(code).lower, code.degree, round(length, 2)
    found = {c.route: (c.n, -c.k, -c.lower, c.degree, round(c.coupler_length, 2)) for c in result.frontier}
    route = next((r for r in found if all(a <= b for a, b in zip(found[r], known, strict=True))), None)
    row(
        name,
        ", ".join(str(abs(x)) for x in known),
        route,
        ", ".join(str(abs(x)) for x in found.get(route, ())),
    )
