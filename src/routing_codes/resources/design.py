"""One way to run an algorithm: its qubits, its time, and the terms of its chance of failure."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, get_args

from routing_codes.tabular import Table, Tabular, duration_text

Architecture = Literal["routing", "bicycle", "surface"]
EvidenceLabel = Literal["sampled", "by splitting", "extrapolated", "quoted", "assumed"]
"""Where a rate comes from, the strongest first. The first three rest on this package's own simulations."""

_OURS = get_args(EvidenceLabel)[:3]
_NEARLY_AS_RELIABLE = 1.1


class Rate(NamedTuple):
    """The chance that one use of something fails, or a 95% upper limit on it."""

    chance: float
    evidence: EvidenceLabel
    is_limit: bool = False


class Term(NamedTuple):
    """So many uses, each of which fails with the chance ``rate``. A proven bound has no ``evidence``."""

    name: str
    uses: float
    rate: float
    evidence: EvidenceLabel | None
    is_limit: bool = False

    @property
    def failures(self) -> float:
        return self.uses * self.rate


def weakest(labels: Iterable[EvidenceLabel | None]) -> EvidenceLabel | None:
    return max(filter(None, labels), key=get_args(EvidenceLabel).index, default=None)


@dataclass(frozen=True)
class Design(Tabular):
    """A machine that runs the algorithm.

    Args:
        architecture, variant, code: The kind of design, its compiler or layout, and its code.
        qubits, seconds: Its physical qubits, with those of its factories, and the time of one run.
        rounds: The rounds of each logical measurement.
        factory, factories: What makes its T states, and how many of those it has.
        terms: What can fail, each as (name, uses, rate, evidence, is_limit). The last says that the shots
            had too few failures for a rate, so that ``rate`` is their 95% upper limit.
    """

    architecture: Architecture
    variant: str
    code: str
    qubits: int
    seconds: float
    rounds: int
    factory: str | None
    factories: int
    terms: tuple[Term, ...] = field(repr=False)

    def __post_init__(self) -> None:
        # A block that never waits still gets a trace of an idle round, from the rounding of its times.
        object.__setattr__(self, "terms", tuple(term for term in self.terms if term.uses > 1e-6))

    @property
    def expected_failures(self) -> float:
        """The sum of the terms."""
        return math.fsum(term.failures for term in self.terms)

    @property
    def failure(self) -> float:
        """The chance that anything fails in one run, if failures are independent."""
        return -math.expm1(-self.expected_failures)

    @property
    def largest_term(self) -> str | None:
        """The name of the term that adds most to ``failure``."""
        return max(self.terms, key=lambda term: term.failures).name if self.terms else None

    @property
    def evidence(self) -> EvidenceLabel | None:
        """The weakest label among its terms."""
        return weakest(term.evidence for term in self.terms)

    @property
    def our_evidence(self) -> EvidenceLabel | None:
        """The weakest among the terms that rest on this package's own simulations, if any does."""
        return weakest(term.evidence for term in self.terms if term.evidence in _OURS)

    @staticmethod
    def _table(designs: Sequence["Design"]) -> Table:
        header = "architecture, code, qubits, time, failure, largest term, evidence, our rates"
        return Table(
            header.split(", "),
            (
                [
                    *(f"{m.architecture}, {m.variant}", m.code, f"{m.qubits:,}", time_text(m.seconds)),
                    *(
                        failure_text(m.failure),
                        m.largest_term or "-",
                        m.evidence or "-",
                        m.our_evidence or "-",
                    ),
                ]
                for m in designs
            ),
        )


def smallest(designs: Sequence[Design], max_failure: float) -> Design:
    """The machine of fewest qubits that fails rarely enough, or else of those that fail nearly least."""
    least = min(design.expected_failures for design in designs)
    allowed = [m for m in designs if m.failure <= max_failure] or [
        m for m in designs if m.expected_failures <= _NEARLY_AS_RELIABLE * least
    ]
    return min(allowed, key=lambda design: (design.qubits, design.seconds))


def frontier(designs: Iterable[Design], max_failure: float) -> list[Design]:
    """By rising qubits, each machine that fails rarely enough and is 5% quicker than all smaller ones."""
    kept: list[Design] = []
    for design in sorted(designs, key=lambda design: (design.qubits, design.seconds)):
        if design.failure <= max_failure and (not kept or design.seconds < 0.95 * kept[-1].seconds):
            kept.append(design)
    return kept


def time_text(seconds: float) -> str:
    """
    >>> time_text(0.25), time_text(14_400), time_text(1e9)
    ('250 ms', '4 hours', '31.7 years')
    """
    for unit, size in (("years", 31_557_600), ("days", 86_400), ("hours", 3_600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.3g} {unit}"
    return duration_text(seconds)


def failure_text(chance: float) -> str:
    """
    >>> failure_text(0.9999), failure_text(0.0312), failure_text(3.1e-5)
    ('over 99%', '3.1%', '3.1e-05')
    """
    return "over 99%" if chance > 0.99 else f"{100 * chance:.2g}%" if chance >= 0.001 else f"{chance:.1e}"
