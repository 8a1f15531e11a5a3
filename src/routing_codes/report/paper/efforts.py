"""How much work each effort does. Simulations are sized in shots and errors, so load changes no count."""

from dataclasses import dataclass
from typing import Literal

from routing_codes.report.paper.published import ALL_CODES, COMPARISON_P, FIGURE_2B, TABLE_I, WEIGHT_7

PAPER_DECODER = "bposd"
SURFACE_DECODER = "matching-correlated"


@dataclass(frozen=True)
class Sampling:
    """Each code at each p, until ``shots`` or ``errors``. No ``decoder`` means the effort's own."""

    codes: tuple[str, ...]
    ps: tuple[float, ...]
    shots: int
    errors: int | None = None
    decoder: str | None = None


@dataclass(frozen=True, kw_only=True)
class EffortLevel:
    """Every distance of ``proved`` gets ``first_try_s`` on one core. Those of ``retried`` that stay open
    then get ``second_try_s`` on all cores. ``spectrum`` is for the paper's extrapolation.
    """

    decoder: str
    first_try_s: float
    second_try_s: float
    retried: tuple[str, ...]
    samplings: tuple[Sampling, ...]
    spectrum_shots: int
    placement: Literal["best", "automatic"]
    proved: tuple[str, ...] = tuple(code.name for code in ALL_CODES)
    with_hardware: tuple[str, ...] = tuple(code.name for code in TABLE_I)
    """The codes that get a chip and an atom schedule."""


def _surfaces(least: int, most: int) -> tuple[str, ...]:
    return tuple(f"surface-{d}" for d in range(least, most + 1))


_MAIN = tuple(code.name for code in WEIGHT_7)
_SMALL_HEAVY = tuple(c.name for c in FIGURE_2B if c not in WEIGHT_7 and c.parameters[0] <= 100)
# The two largest circuits of Fig. 2b, 288-30-10 and 150-20-12, decode too slowly to be among them.
_LARGE_HEAVY = ("128-18-8", "192-16-12", "200-32-8", "108-12-9", "110-8-11-w9")
_LOW = (COMPARISON_P,)

# Points where failures are out of reach are left out, or get just enough shots for an upper limit.
EFFORTS = {
    "quick": EffortLevel(
        decoder="relay",
        first_try_s=1.5,
        second_try_s=10,
        retried=_MAIN,
        samplings=(
            Sampling(_MAIN, (0.003, 0.006, 0.008), 10_000, 80),
            Sampling(_MAIN[:3], _LOW, 500_000, 15),
            Sampling(_MAIN[3:] + _SMALL_HEAVY, _LOW, 30_000, 12),
            Sampling(_surfaces(6, 9), _LOW, 1_000_000, 15),
            Sampling(_surfaces(6, 13), (0.003, 0.005, 0.008), 20_000, 40),
            Sampling(_surfaces(6, 7), _LOW, 500_000, 12, SURFACE_DECODER),
            Sampling(_surfaces(6, 11), (0.004, 0.007), 8_000, 40, SURFACE_DECODER),
        ),
        spectrum_shots=0,
        placement="automatic",
    ),
    "full": EffortLevel(
        decoder="relay-accurate",
        first_try_s=5,
        second_try_s=120,
        retried=tuple(code.name for code in ALL_CODES),
        samplings=(
            Sampling(_MAIN, (0.005, 0.006, 0.007, 0.008, 0.01), 800, 350),
            Sampling(_MAIN, (0.003, 0.004), 80_000, 50),
            Sampling(_MAIN[:5], (0.002,), 200_000, 50),
            Sampling(_MAIN[:3], _LOW, 2_000_000, 40),
            Sampling(_MAIN[3:6], _LOW, 1_000_000, 40),
            Sampling(_surfaces(6, 10), (*_LOW, 0.002), 4_000_000, 40),
            Sampling(_surfaces(6, 13), (0.003, 0.004), 60_000, 50),
            Sampling(_surfaces(6, 13), (0.006, 0.009, 0.012), 5_000, 200),
            Sampling(_surfaces(6, 9), _LOW, 2_000_000, 30, SURFACE_DECODER),
            Sampling(_surfaces(6, 13), (0.003, 0.004), 50_000, 50, SURFACE_DECODER),
            Sampling(_surfaces(6, 13), (0.006, 0.009, 0.012), 5_000, 200, SURFACE_DECODER),
            Sampling(("54-8-6", "surface-7"), (0.003, 0.005), 200, None, PAPER_DECODER),
            Sampling(("100-8-10",), (0.005,), 100, None, PAPER_DECODER),
            Sampling(_SMALL_HEAVY, _LOW, 150_000, 20),
            Sampling(_LARGE_HEAVY, (0.002, 0.003), 4_000, 20),
        ),
        spectrum_shots=20_000,
        placement="best",
    ),
}
