"""How much work each effort does. Simulations are sized by counts, so the machine's load changes none."""

from dataclasses import dataclass
from typing import Any, Literal

from routing_codes.report.paper.published import (
    ALL_CODES,
    COMPARISON_P,
    EXTRAPOLATED_CODE,
    EXTRAPOLATED_P,
    FIGURE_2B,
    TABLE_I,
    WEIGHT_7,
)

PAPER_DECODER = "bposd"
BEST_DECODER = "relay-joint"
"""The best that we have for either family."""
SURFACE_DECODER = "matching-correlated"
"""The usual one for surface codes. It takes the place of the best wherever it gives a lower rate."""


@dataclass(frozen=True)
class Sampling:
    """Each code at each p, until ``shots`` or ``errors``. No ``decoder`` means the effort's own."""

    codes: tuple[str, ...]
    ps: tuple[float, ...]
    shots: int
    errors: int | None = None
    decoder: str | None = None

    @property
    def limits(self) -> dict[str, Any]:
        return {"max_shots": self.shots, "max_errors": self.errors}


@dataclass(frozen=True)
class Splitting:
    """Each code at each p, by ``populations`` of ``size`` failing shots, both memories together."""

    codes: tuple[str, ...]
    ps: tuple[float, ...]
    populations: int
    size: int
    decoder: str | None = None

    @property
    def limits(self) -> dict[str, Any]:
        return {"method": "splitting", "max_populations": self.populations, "population_size": self.size}


@dataclass(frozen=True, kw_only=True)
class EffortLevel:
    """Every distance of ``proved`` gets ``first_try_s`` on one core. If it stays open, it gets
    ``second_try_s`` on all cores: d for the codes of ``retried``, and the circuit distance for those of
    them in Table I. The other circuit distances take minutes each, and their claims need only witnesses.
    """

    decoder: str
    first_try_s: float
    second_try_s: float
    retried: tuple[str, ...]
    samplings: tuple[Sampling | Splitting, ...]
    placement: Literal["best", "automatic"]
    proved: tuple[str, ...] = tuple(code.name for code in ALL_CODES)
    with_hardware: tuple[str, ...] = tuple(code.name for code in TABLE_I)
    """The codes that get a chip and an atom schedule."""


def _surfaces(least: int, most: int) -> tuple[str, ...]:
    return tuple(f"surface-{d}" for d in range(least, most + 1))


_MAIN = tuple(code.name for code in WEIGHT_7)
_SMALL_HEAVY = tuple(c.name for c in FIGURE_2B if c not in WEIGHT_7 and c.parameters[0] <= 100)
_LOW = (COMPARISON_P,)

# Points where failures are out of reach are left out, or get just enough shots for an upper limit.
EFFORTS = {
    "quick": EffortLevel(
        # The default decoder takes many times as long near the threshold.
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
        placement="automatic",
    ),
    "full": EffortLevel(
        decoder="relay-accurate",
        first_try_s=5,
        second_try_s=120,
        retried=tuple(code.name for code in ALL_CODES),
        samplings=(
            # The saving. It goes with the logarithm of the rates, so few and small populations serve.
            Sampling(_MAIN[:3], _LOW, 2_000_000, 25),
            Splitting(("90-8-9", "110-8-11", "140-8-12"), _LOW, 16, 16),
            Splitting(("100-8-10", "140-8-13"), _LOW, 16, 24),
            Sampling(_surfaces(6, 9), _LOW, 4_000_000, 25),
            Splitting(_surfaces(10, 16), _LOW, 6, 16),
            Sampling(_MAIN[:2], _LOW, 20_000_000, 150, BEST_DECODER),
            Sampling(("80-8-8",), _LOW, 15_000_000, 150, BEST_DECODER),
            Splitting(("90-8-9", "110-8-11"), _LOW, 4, 128, BEST_DECODER),
            Splitting(("100-8-10",), _LOW, 8, 128, BEST_DECODER),
            Splitting(("140-8-12",), _LOW, 12, 128, BEST_DECODER),
            # Splitting with the best decoder collapses on the strongest code, so it gets an upper limit.
            # With so many shots that limit is near the rate of surface-13.
            Sampling(("140-8-13",), _LOW, 160_000_000, 25, BEST_DECODER),
            Sampling(_surfaces(6, 7), _LOW, 6_000_000, 25, BEST_DECODER),
            Splitting(_surfaces(8, 10) + _surfaces(12, 16), _LOW, 24, 32, BEST_DECODER),
            Splitting(("surface-11",), _LOW, 48, 32, BEST_DECODER),
            Sampling(_surfaces(6, 7), _LOW, 2_000_000, 25, SURFACE_DECODER),
            Splitting(_surfaces(8, 13), _LOW, 6, 16, SURFACE_DECODER),
            # The threshold. Codes of middling distance hardly move the crossing.
            Sampling(_MAIN[:3] + _MAIN[6:], (0.007, 0.008), 800, 300),
            Sampling(_MAIN[3:6], (0.007, 0.008), 800, 100),
            Sampling(("54-8-6",), (0.004,), 80, None, PAPER_DECODER),
            # The rest of Fig. 2b. A large code gets a fit through two points where failures are common.
            Sampling(_SMALL_HEAVY, _LOW, 150_000, 20),
            Sampling(("108-12-9", "110-8-11-w9", "128-18-8", "200-32-8"), (0.003, 0.004), 2_000, 12),
            Sampling(("192-16-12",), (0.004, 0.005), 2_000, 12),
            Sampling(("150-20-12", "288-30-10"), (0.0025, 0.003), 1_000, 12),
            # The rest of Fig. 1b.
            Sampling(_MAIN, (0.004,), 5_000, 20),
            Sampling(_MAIN, (0.006,), 800, 40),
            Sampling(_surfaces(6, 12), (0.004, 0.008, 0.012), 5_000, 60),
            Sampling(_surfaces(6, 12), (0.008, 0.012), 5_000, 60, SURFACE_DECODER),
            Splitting((EXTRAPOLATED_CODE,), (EXTRAPOLATED_P,), 4, 16),
        ),
        placement="best",
    ),
}
