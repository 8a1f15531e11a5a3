"""What the paper prints, misprints included. Nothing here is a result of ours.

Its routes are those of the named codes, and its Table II is ``hardware.chip.PAPER_CHIPS``.
"""

from dataclasses import dataclass

from routing_codes.codes import Vector


@dataclass(frozen=True)
class PrintedCode:
    """A row of Table I or IV. Its name gives [[n,k,d]] as in Tables II to IV."""

    name: str
    circuit_distance_bound: int
    n_over_k: float

    @property
    def parameters(self) -> tuple[int, int, int]:
        n, k, d = map(int, self.name.removeprefix("bb-").split("-")[:3])
        return n, k, d


@dataclass(frozen=True)
class MainCode(PrintedCode):
    """A row of Table I, which has more columns and its own figure for d."""

    d: int
    connectivity: tuple[int, int]
    long_vectors: tuple[Vector, ...]
    depth: int = 7


WEIGHT_7 = (
    MainCode("54-8-6", 6, 6.75, 6, (3, 1), ((3, 0),)),
    MainCode("70-8-7", 7, 8.75, 7, (3, 1), ((2, 1),)),
    MainCode("80-8-8", 8, 10, 7, (3, 2), ((4, 1),)),
    MainCode("90-8-9", 9, 10, 9, (3, 2), ((4, 1),)),
    MainCode("100-8-10", 9, 12.5, 10, (3, 2), ((2, 1),)),
    MainCode("110-8-11", 10, 13.75, 11, (3, 2), ((6, 1),)),
    MainCode("140-8-12", 11, 17.5, 12, (3, 1), ((4, 1),)),
    MainCode("140-8-13", 12, 17.5, 13, (3, 2), ((6, 1),)),
)
BICYCLES = (
    MainCode("bb-72-12-6", 6, 6, 6, (4, 2), ((3, 6), (6, 3))),
    MainCode("bb-108-8-10", 8, 13.5, 10, (4, 2), ((3, 6), (6, 3))),
    MainCode("bb-144-12-12", 10, 12, 12, (4, 2), ((3, 6), (6, 3))),
)
TABLE_I = WEIGHT_7 + BICYCLES
TABLE_IV = (
    PrintedCode("240-8-17", 17, 30.00),
    PrintedCode("260-8-18", 17, 32.50),
    PrintedCode("48-10-6", 6, 4.80),
    PrintedCode("128-18-8", 8, 7.11),
    PrintedCode("192-16-12", 12, 12.00),
    PrintedCode("204-10-15", 15, 20.40),
    PrintedCode("384-18-16", 16, 21.33),
    PrintedCode("228-10-17", 16, 22.80),
    PrintedCode("72-16-6", 6, 4.50),
    PrintedCode("200-32-8", 8, 6.25),
    PrintedCode("108-12-9", 9, 9.00),
    PrintedCode("110-8-11-w9", 11, 13.75),
    PrintedCode("250-16-15", 14, 15.62),
    PrintedCode("360-16-18", 18, 22.50),
    PrintedCode("98-26-5", 5, 3.77),
    PrintedCode("70-10-7", 7, 7.00),
    PrintedCode("288-30-10", 10, 9.60),
    PrintedCode("192-12-14", 14, 16.00),
    PrintedCode("190-10-16", 16, 19.00),
    PrintedCode("336-16-18", 17, 21.00),
    PrintedCode("50-16-5", 5, 3.12),
    PrintedCode("100-16-8", 8, 6.25),
    PrintedCode("90-12-9", 9, 7.50),
    PrintedCode("150-20-12", 11, 7.50),
    PrintedCode("200-24-14", 14, 8.33),
    PrintedCode("200-16-17", 17, 12.50),
)
ROUTING_CODES = WEIGHT_7 + TABLE_IV
ALL_CODES = TABLE_I + TABLE_IV

EQUAL_DISTANCE = tuple(
    (routing.name, bicycle.name)
    for bicycle in BICYCLES
    for routing in WEIGHT_7
    if routing.parameters[2] == bicycle.parameters[2]
)
"""Each bicycle code of Table I, after the routing code with its distance."""

FIGURE_1A = "100-8-10"
FIGURE_2B = tuple(code for code in ROUTING_CODES if 6 <= code.parameters[2] <= 13)

TILE_CODES = ((74, 14, 5), (104, 14, 6), (182, 14, 10), (241, 14, 12), (323, 14, 15))
"""[[n,k,d]] of the weight-11 directional tile codes (Gu et al., arXiv:2606.19482), as published."""

COMPARISON_P = 1e-3
THRESHOLD = 0.007
SAVING = 8
LARGEST_SURFACE = 12
"""The distance at which the paper's surface codes end."""
EXTRAPOLATED_CODE, EXTRAPOLATED_P, EXTRAPOLATED_RATE = "140-8-13", 1e-4, 1e-13
DENSEST_CODES, TIMES_SURFACE, TIMES_TILE = ("200-24-14", "200-16-17"), 23, 2.4
BICYCLE_COMPLEXITY = 2
ROUTING_STEPS, BICYCLE_STEPS = 2, 4
SHORT_COUPLER, BICYCLE_COUPLER = (2, 1), (6, 3)
