"""What a block of a code is asked to do: hold its qubits on a real chip, run a gate, or be measured."""

from abc import ABC, abstractmethod
from typing import ClassVar, Literal

import stim

from routing_codes.circuits import NoiseModel
from routing_codes.codes import BASES, Basis, Code, code_name
from routing_codes.drawable import Drawable
from routing_codes.errors import require_known
from routing_codes.experiments.experiment import Experiment
from routing_codes.experiments.memory import require_rounds


class Procedure(Drawable, ABC):
    """A family of experiments on a code, one for each starting basis and number of rounds.

    ``circuit_distance`` and ``simulate`` take a procedure wherever they take a code, and treat its
    two bases as they treat a code's X and Z memories.
    """

    code: Code
    any_rounds: ClassVar[bool] = False
    """Whether its circuit distance is the least over every number of rounds, as a memory's is.

    More rounds must then only repeat one ``Repeat`` more often, and each round must end with a shift.
    Otherwise the distance is that of the experiment of ``default_rounds``.
    """

    @property
    @abstractmethod
    def labels(self) -> dict[str, str]:
        """What sets it apart from the code's memory in stored results, such as ``{"logical": "MZ"}``."""

    @property
    def k(self) -> int:
        """The logical qubits among which a failure is shared."""
        return self.code.k

    @property
    def default_rounds(self) -> int:
        """The rounds that it takes unless told otherwise."""
        return 10

    @abstractmethod
    def experiment(self, *, rounds: int, basis: Basis) -> Experiment:
        """The experiment in which the logical qubits start in ``basis``, with all of its detectors."""

    def operations_in(self, rounds: int) -> float | None:
        """How many uses of a logical operation an experiment of these rounds holds; None for a memory."""
        return None

    def local_noise(self, noise: NoiseModel) -> NoiseModel:
        """The model with the rates that this procedure's own hardware has."""
        return noise

    def circuit(
        self,
        *,
        rounds: int | None = None,
        noise: NoiseModel | None = None,
        basis: Basis = "z",
        gates: Literal["cxswap", "iswap"] = "cxswap",
    ) -> stim.Circuit:
        """The experiment as a Stim circuit. The options are those of ``memory_circuit``."""
        require_known("basis", basis, BASES)
        require_known("gate set", gates, ("cxswap", "iswap"))
        rounds = self.default_rounds if rounds is None else require_rounds(rounds)
        iswap = gates == "iswap"
        experiment = self._fitted(self.experiment(rounds=rounds, basis=basis), noise, iswap=iswap)
        return experiment.circuit(noise=noise and self.local_noise(noise), iswap=iswap)

    def _fitted(self, experiment: Experiment, noise: NoiseModel | None, *, iswap: bool) -> Experiment:
        """The experiment with the steps that it needs under this noise and gate set."""
        return experiment

    def __str__(self) -> str:
        return ", ".join([code_name(self.code), *(f"{key} {value}" for key, value in self.labels.items())])
