"""An estimate, and what it says of routing codes against the others."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import groupby

from routing_codes.resources.design import Design, failure_text
from routing_codes.tabular import Part, Tabular

_KEYS = ("qubits", "seconds", "failure", "largest_term", "evidence", "our_evidence", "rounds", "factory")


@dataclass(frozen=True)
class ResourceEstimate(Tabular):
    """What ``estimate_resources`` finds.

    Args:
        logical_qubits, t_gates: The algorithm's. The T gates include those that approximate its rotations.
        rotations: How many rotations are approximated.
        p, max_failure: As given.
        gate_ns, readout_ns: The time of a layer of gates, and of a measurement and a reset together.
        designs: For each architecture and variant, the design of fewest qubits that meets ``max_failure``.
            If none does, it is the one that comes nearest.
        alternatives: The designs that meet it, and that are quicker than every smaller one of their variant.
        least_failures: By architecture, the least chance of failure among all designs that were tried.
    """

    logical_qubits: int
    t_gates: int
    rotations: int
    p: float
    max_failure: float
    gate_ns: float
    readout_ns: float
    designs: tuple[Design, ...]
    alternatives: tuple[Design, ...] = field(repr=False)
    least_failures: Mapping[str, float] = field(repr=False)

    @property
    def verdict(self) -> tuple[str, ...]:
        """Sentences that compare the routing code with the smallest design of each other architecture."""
        said = []
        ours = next((d for d in self.designs if d.architecture == "routing" and self._meets(d)), None)
        for architecture, group in groupby(reversed(self.designs), lambda design: design.architecture):
            designs = list(group)
            if not (enough := [design for design in designs if self._meets(design)]):
                least = min(design.expected_failures for design in designs)
                errors = f"{_rounded(least)} logical error{'s' * (_rounded(least) != '1')}"
                nearest = f"The nearest has about {errors} in a run."
                said.append(
                    f"No {architecture} code is shown to fail less often than {self._limit}. {nearest}"
                )
                continue
            for design in (design for design in designs if not self._meets(design)):
                said.append(
                    f"The row '{architecture}, {design.variant}' fails more often than {self._limit}."
                )
            if ours and architecture != "routing":
                # The compiler's gain is not the code's, so a design that has it too comes first.
                theirs = min(enough, key=lambda d: (d.variant != ours.variant, d.qubits, d.seconds))
                space = _times(ours.qubits, theirs.qubits, "fewer", "more")
                time = _times(ours.seconds, theirs.seconds, "faster", "slower")
                said.append(f"Against {theirs.code}, the routing code needs {space} qubits, and is {time}.")
        if ours:
            said += self._caveats(ours)
        routing = self.designs[0]
        if limits := sum(term.failures for term in routing.terms if term.is_limit):
            share = f"{limits / routing.expected_failures:.0%}"
            said.append(
                f"{share} of the routing code's estimate is from upper limits; more shots may lower it."
            )
        if routing.our_evidence == "extrapolated":
            said.append("The routing code's rates are extrapolated, and can be off tenfold or more.")
        return tuple(said)

    def _caveats(self, ours: Design) -> Iterator[str]:
        if surface := [design for design in self.alternatives if design.architecture == "surface"]:
            quick = min(surface, key=lambda design: design.seconds)
            time = _times(ours.seconds, quick.seconds, "faster", "slower")
            yield f"Against the quickest surface code tried, on {quick.qubits:,} qubits, it is {time}."
        routing, bicycle = (failure_text(self.least_failures[name]) for name in ("routing", "bicycle"))
        yield f"The least failure found is {routing} for routing codes, and {bicycle} for bicycle codes."
        if self.rotations:
            angles = failure_text(next(term.rate for term in ours.terms if term.name == "synthesis"))
            yield f"Each failure includes {angles} for the angles, which a lower --max-failure reduces."

    def to_json(self) -> list[dict[str, object]]:
        """The list that ``estimate --json`` prints."""
        return [
            {"architecture": design.architecture, "variant": design.variant, "code": design.code}
            | {"logical_qubits": self.logical_qubits, "t_gates": self.t_gates}
            | {key: getattr(design, key) for key in _KEYS}
            | {"factories": design.factories, "meets_max_failure": self._meets(design)}
            | {"terms": [term._asdict() for term in design.terms]}
            for design in self.designs
        ]

    def _meets(self, design: Design) -> bool:
        return design.failure <= self.max_failure

    @property
    def _limit(self) -> str:
        limit = self.max_failure
        return failure_text(limit) if limit < 0.99 else f"{100 * limit:.15g}%"

    def _subject(self) -> str:
        counts = f"{_counted(self.logical_qubits, 'logical qubit')} and {_counted(self.t_gates, 'T gate')}"
        words = f", with those of {_counted(self.rotations, 'rotation')}" * bool(self.rotations)
        return f"{counts}{words}; p = {self.p:g}; failure at most {self._limit}"

    def _parts(self) -> Iterator[Part]:
        yield from (self._subject(), Design._table(self.designs), "\n".join(self.verdict))


def _times(ours: float, theirs: float, less: str, more: str) -> str:
    """
    >>> _times(2, 25, "fewer", "more"), _times(1.024, 1, "faster", "slower")
    ('12 times fewer', '1.02 times slower')
    """
    ratio = max(ours, theirs) / min(ours, theirs)
    return f"{_rounded(ratio) if ratio >= 1.1 else f'{ratio:.2f}'} times {less if ours <= theirs else more}"


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _rounded(value: float) -> str:
    return f"{float(f'{value:.2g}'):,g}"
