"""A logical gate, and the experiment that runs it again and again."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import cycle, islice
from typing import Self

import stim

from routing_codes.codes import Basis, Code
from routing_codes.errors import InputError
from routing_codes.experiments import Experiment, Moment, Operation, Procedure, Repeat
from routing_codes.experiments.blocks import Blocks
from routing_codes.experiments.rounds import RESETS, including
from routing_codes.logical.parities import Tracker
from routing_codes.logical.stages import CheckRound, Stage, plain_rounds

_USUAL_ROUNDS = 10


@dataclass(frozen=True, eq=False, kw_only=True)
class LogicalGate(Procedure):
    """A Clifford gate on the logical qubits of one block, or of two. It ends with the data on its own sites.

    An experiment of r rounds runs the gate back to back as often as it fits, and fills up with plain
    rounds. So a simulated ``rate`` is per round and logical qubit, as a memory's is.

    Args:
        code, name: The code of each block, and the name that ``logical_operation`` knows the gate by.
        action: What it does, in the numbering of ``lx`` and ``lz``. A second block's qubits come last.
        rounds: The rounds of check measurements that it takes.
        extra_layers, new_couplers: The layers of gates, and the couplers, that it needs more than a memory.
        build: Gives the operations of one application, when an experiment needs them.
    """

    code: Code
    name: str
    action: stim.Tableau = field(repr=False)
    rounds: int
    extra_layers: int
    new_couplers: int
    build: Callable[[], Sequence[Stage]] = field(repr=False)

    @classmethod
    def of(cls, code: Code, name: str, action: stim.Tableau, build: Callable[[], Sequence[Stage]]) -> Self:
        """The gate with its costs counted from its operations.

        Args:
            code, name, action, build: As for the class.
        """
        stages, size = build(), len(code.schedule.sites)
        rounds = sum(isinstance(stage, CheckRound) for stage in stages)
        layers = [moment.couplers for stage in stages for moment in stage.moments]
        usual = sum(len(round_.layers) for round_ in islice(cycle(code.schedule.rounds), rounds))
        own = {(a + at, b + at) for a, b in code.couplers for at in (0, size)}
        return cls(
            code=code,
            name=name,
            action=action,
            rounds=rounds,
            extra_layers=sum(map(bool, layers)) - usual,
            new_couplers=len(set[tuple[int, int]]().union(*layers) - own),
            build=build,
        )

    @property
    def labels(self) -> dict[str, str]:
        return {"logical": self.name}

    @property
    def k(self) -> int:
        return len(self.action)

    @property
    def default_rounds(self) -> int:
        fewest = self._together * self.rounds
        return max(_USUAL_ROUNDS // fewest, 1) * fewest

    def operations_in(self, rounds: int) -> float:
        """The plain rounds that fill an experiment up count as part of a use.

        Args:
            rounds: The length of the experiment.
        """
        return rounds / self.rounds

    @property
    def rounds_per_use(self) -> int:
        return self.rounds

    @cached_property
    def _together(self) -> int:
        """A CZ-type gate takes X to XZ, which no readout of single qubits sees. So it runs in pairs."""
        x2x, x2z, *_ = self.action.to_numpy()
        return 2 if x2x.any() and x2z.any() else 1

    @cached_property
    def _stages(self) -> Sequence[Stage]:
        return [*self.build()] * self._together

    def to_json(self) -> dict[str, object]:
        """What ``gates --json`` prints. ``stim.Tableau.from_conjugated_generators`` reads the action."""
        qubits = range(self.k)
        action = {"xs": [str(self.action.x_output(q)) for q in qubits]}
        action["zs"] = [str(self.action.z_output(q)) for q in qubits]
        costs = {"rounds": self.rounds, "extra_layers": self.extra_layers, "new_couplers": self.new_couplers}
        return {"name": self.name, "action": action, **costs}

    def experiment(self, *, rounds: int, basis: Basis) -> Experiment:
        """Observable j is logical operator j of the starting basis, followed through the gates.

        Args:
            rounds, basis: As for :meth:`Procedure.experiment`. The gate must fit, twice if it is of CZ type.
        """
        fewest = self._together * self.rounds
        if rounds < fewest:
            pairs = ", and runs in pairs so that the data can be read out" if self._together > 1 else ""
            raise InputError(f"{self.name} takes {self.rounds} rounds{pairs}; give at least {fewest} rounds")
        blocks = Blocks(self.code, self.k // self.code.k)
        tracker = Tracker(blocks, basis)
        runs, spare = divmod(rounds, fewest)
        parts: list[Moment | Repeat] = [*tracker.run(self._stages)]
        # The last run is written out, to take the readout. Those before it repeat once the checks and
        # the observables are back where they were, which a shift may take many runs to do.
        state, body, done = tracker.state, list[Moment](), 0
        while done < runs - 2 and (not body or tracker.state != state):
            body += tracker.run(self._stages)
            done += 1
        repetitions, rest = divmod(runs - 2, done) if done else (0, 0)
        parts += [Repeat(repetitions, body)] if repetitions > 1 else body
        parts += tracker.run([*self._stages] * (rest + (runs > 1)) + plain_rounds(blocks, spare))
        first, *middle, last = parts
        assert isinstance(first, Moment) and isinstance(last, Moment)
        first = including(first, Operation(RESETS[basis], blocks.rounds[1].data_sites))
        return Experiment(blocks.sites, [first, *middle, tracker.with_readout(last)])
