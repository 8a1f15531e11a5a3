"""What a report finds out, while it is gathered and once it is written."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from routing_codes.codes import Code
from routing_codes.distance import Distance
from routing_codes.hardware.atoms import AtomSchedule
from routing_codes.hardware.chip import ChipLayout
from routing_codes.rates import ErrorRate


@dataclass(frozen=True)
class CodeFindings:
    """One code's results. None stands for what the budget, a size limit or Ctrl-C left out."""

    name: str
    code: Code
    distance: Distance | None
    circuit_distance: Distance | None
    chip: ChipLayout | None
    atoms: AtomSchedule | None

    def summary(self) -> dict[str, Any]:
        """An entry of ``codes`` in ``routing-codes report --json``."""
        distances = {"distance": self.distance, "circuit_distance": self.circuit_distance}
        keys = "lower", "upper", "exact", "lower_bound"
        return {
            "name": self.name,
            "route": str(self.code),
            "n": self.code.n,
            "k": self.code.k,
            "components": self.code.css.components,
            **{name: d and {key: getattr(d, key) for key in keys} for name, d in distances.items()},
            "chip": self.chip and self.chip.summary(),
            "atoms": self.atoms and self.atoms.summary(),
        }


@dataclass(frozen=True)
class Report:
    """The figures on the page at ``path``. ``rates`` includes those of the codes compared with."""

    path: Path
    codes: tuple[CodeFindings, ...]
    rates: tuple[ErrorRate, ...] = field(repr=False)
    cut_short: tuple[str, ...]
    """A sentence for each part that is missing or unfinished, with the cause."""

    def summary(self) -> dict[str, Any]:
        """What ``routing-codes report --json`` prints."""
        return {
            "path": str(self.path),
            "codes": [code.summary() for code in self.codes],
            "rates": [rate.to_json() for rate in self.rates],
            "cut_short": list(self.cut_short),
        }


@dataclass(eq=False)
class CodeDraft:
    """One code's part of the page. Each stage fills it in as it goes, so that a stop loses nothing."""

    name: str
    code: Code
    distance: Distance | None = None
    circuit_distance: Distance | None = None
    frames: dict[int, str] = field(default_factory=dict)
    """A picture of the walk after each number of layers, like the others a ``data:`` address."""
    chip: ChipLayout | None = None
    chip_picture: str = ""
    chip_trials: int = 0
    """The placements that the optimiser annealed."""
    atoms: AtomSchedule | None = None
    atoms_picture: str = ""
    refusals: dict[str, str] = field(default_factory=dict)
    """For each part that the code is too large for, the limit in words."""

    @property
    def qubits(self) -> int:
        """Data and check qubits together."""
        return len(self.code.schedule.sites)

    def admits(self, part: str, max_qubits: int) -> bool:
        """Whether the code is small enough for this part. If not, that is recorded."""
        if self.qubits > max_qubits:
            self.refusals[part] = (
                f"the code has {self.qubits:,} qubits, checks included; the limit is {max_qubits:,}"
            )
        return part not in self.refusals

    def findings(self) -> CodeFindings:
        return CodeFindings(self.name, self.code, self.distance, self.circuit_distance, self.chip, self.atoms)
