"""A claim, and the three-valued logic that judges it. A test is True, False, or None if open."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

Verdict = Literal["confirmed", "differs", "not decided"]
Evidence = Literal["exact", "as recorded", "sampled", "splitting", "model"]

NO_DATA = "no data"


@dataclass(frozen=True, kw_only=True)
class PaperClaim:
    """One ``statement`` of the paper, our value, and the verdict that ``rule`` gives.

    ``evidence`` is "exact" for algebra and proofs, "as recorded" if a lower bound on a distance was only
    read from a certificate, "sampled" for counted failures, "splitting" if that method measured any
    of the rates, and "model" for the layouts and schedules found in a hardware model. ``to_decide`` says
    what an open claim would take, where a longer run of the same kind is not enough.
    """

    id: str
    where: str
    statement: str
    ours: str
    verdict: Verdict
    evidence: Evidence
    rule: str
    to_decide: str = ""


class Range(NamedTuple):
    """Bounds, or a 95% interval."""

    low: float
    high: float

    def text(self, form: str = "g") -> str:
        """
        >>> Range(9, 9).text(), Range(9, 12).text(), Range(9, math.inf).text()
        ('9', '9 to 12', 'at least 9')
        """
        if self.high == math.inf:
            return f"at least {self.low:{form}}"
        return f"{self.low:{form}}" if self.low == self.high else f"{self.low:{form}} to {self.high:{form}}"

    def below(self, other: "Range | float") -> bool | None:
        low, high = other if isinstance(other, Range) else (other, other)
        return True if self.high < low else False if self.low >= high else None

    def above(self, value: float) -> bool | None:
        return Range(value, value).below(self)

    def within(self, low: float, high: float) -> bool | None:
        """
        >>> [Range(a, b).within(6, 8) for a, b in [(6, 7), (7, 9), (9, 10)]]
        [True, None, False]
        """
        if low <= self.low and self.high <= high:
            return True
        return False if self.high < low or self.low > high else None


def judge(*tests: bool | None) -> Verdict:
    """One failure refutes a claim about all; it takes every test, and at least one, to confirm it.

    >>> judge(True, True), judge(True, None), judge(None, False), judge()
    ('confirmed', 'not decided', 'differs', 'not decided')
    """
    if False in tests:
        return "differs"
    return "confirmed" if tests and None not in tests else "not decided"


def count_outcomes(tests: Mapping[str, bool | None]) -> str:
    """
    >>> count_outcomes({"a": True, "b": False, "c": None})
    'holds for 1 of 3; fails for b; open for c'
    """
    parts = [f"holds for {sum(test is True for test in tests.values())} of {len(tests)}"]
    for outcome, word in ((False, "fails"), (None, "open")):
        names = [name for name, test in tests.items() if test is outcome]
        if names:
            parts.append(
                f"{word} for {', '.join(names) if outcome is False or len(names) < 5 else len(names)}"
            )
    return "; ".join(parts)


def listing(parts: Iterable[str]) -> str:
    return "; ".join(parts) or NO_DATA
