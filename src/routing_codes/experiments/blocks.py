"""One block of a code, or two side by side, seen as one code with a forward and a backward round."""

from dataclasses import dataclass
from functools import cached_property

from routing_codes.algebra.gf2 import Support
from routing_codes.codes import Basis, CheckQubit, Code, Round, Step, Vector
from routing_codes.errors import InputError

CheckName = tuple[Basis, int]
"""What ``round_moments`` calls a check's result."""


@dataclass(frozen=True)
class Blocks:
    """``count`` copies of a code. Sites, data qubits and logical qubits are numbered block by block."""

    code: Code
    count: int

    def __post_init__(self) -> None:
        if len(self.code.schedule.rounds) > 2:
            raise InputError("surgery needs a schedule that brings every qubit home within two rounds")

    @property
    def checks_stay(self) -> bool:
        """Whether each check starts a round on the site where it was last measured."""
        pairs = zip(self.rounds, self.rounds[::-1], strict=True)
        return all(set(a.steps[-1].measurements) == set(b.steps[0].resets) for a, b in pairs)

    @property
    def n(self) -> int:
        return self.count * self.code.n

    @property
    def k(self) -> int:
        return self.count * self.code.k

    @cached_property
    def sites(self) -> tuple[Vector, ...]:
        """The first block keeps its coordinates, and the second lies to its right."""
        own = self.code.schedule.sites
        pitch = 2 * ((max(own)[0] - min(own)[0]) // 2 + 2)
        return tuple((x + block * pitch, y) for block in range(self.count) for x, y in own)

    @cached_property
    def rounds(self) -> tuple[Round, Round]:
        """Forward and backward. A schedule of one round serves as both."""
        cycle = self.code.schedule.rounds
        return self._side_by_side(cycle[0]), self._side_by_side(cycle[-1])

    @cached_property
    def homes(self) -> dict[CheckName, int]:
        """The site on which each check starts the forward round."""
        return {(basis, check): site for site, basis, check in self.rounds[0].steps[0].resets}

    @cached_property
    def supports(self) -> dict[CheckName, Support]:
        code = self.code
        return {
            self._copy(qubit, block)[1:]: self._shifted(code.support(qubit), block)
            for block in range(self.count)
            for qubit in code.schedule.check_qubits
        }

    def logicals(self, basis: Basis) -> list[Support]:
        own = self.code.css.logicals(basis)
        return [self._shifted(logical, block) for block in range(self.count) for logical in own]

    def _shifted(self, qubits: Support, block: int) -> Support:
        return tuple(qubit + block * self.code.n for qubit in qubits)

    def _copy(self, qubit: CheckQubit, block: int) -> CheckQubit:
        offset = block * len(self.code.schedule.sites)
        return CheckQubit(qubit.site + offset, qubit.basis, qubit.check + offset)

    def _side_by_side(self, round_: Round) -> Round:
        blocks = range(self.count)
        offsets = [block * len(self.code.schedule.sites) for block in blocks]
        steps = (
            Step(
                tuple(self._copy(qubit, block) for block in blocks for qubit in step.resets),
                tuple(
                    gate._replace(control=gate.control + offset, target=gate.target + offset)
                    for offset in offsets
                    for gate in step.gates
                ),
                tuple(self._copy(qubit, block) for block in blocks for qubit in step.measurements),
            )
            for step in round_.steps
        )
        return Round(tuple(steps), tuple(site + offset for offset in offsets for site in round_.data_sites))
