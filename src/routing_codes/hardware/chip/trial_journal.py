"""The journal of a chip's trials. It holds positions and scores, and a winner is routed again from them."""

import hashlib
import math
import os
from dataclasses import asdict
from typing import NamedTuple

import numpy as np

from routing_codes.devices.coupler_graph import CouplerGraph, Pairs
from routing_codes.errors import InputError
from routing_codes.files import fields, items, naming, whole_number, whole_numbers
from routing_codes.hardware.chip.rules import ChipRules
from routing_codes.runs import Journal

_VERSION = 1
_MAX_POSITION = 2**20


class Finished(NamedTuple):
    """A trial that an earlier run routed. One that was abandoned as a loser has an infinite score."""

    excess_tiers: int
    score: float
    positions: Pairs


class TrialJournal(Journal):
    """Trials are known by a hash of all that decides them, so runs with other budgets or seeds share it."""

    def __init__(self, path: str | os.PathLike[str], graph: CouplerGraph, rules: ChipRules) -> None:
        chip = digest(len(graph.names), graph.couplers.tolist())
        super().__init__(path, {"command": "chip", "version": _VERSION, "chip": chip, **asdict(rules)})
        try:
            with naming(path):
                self.finished = dict(_read(record, len(graph.names)) for record in self.records)
        except InputError:
            self.__exit__()
            raise

    def add(self, trial: str, outcome: Finished) -> None:
        score = outcome.score if outcome.score < math.inf else None
        positions = outcome.positions.ravel().tolist()
        self.append(
            {"trial": trial, "excess_tiers": outcome.excess_tiers, "score": score, "positions": positions}
        )


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


def _read(document: object, qubits: int) -> tuple[str, Finished]:
    record = fields(document, required=("trial", "excess_tiers", "score", "positions"), what="a trial")
    numbers = whole_numbers(items(record["positions"], "positions"), "positions")
    distinct = set(zip(numbers[::2], numbers[1::2], strict=False))
    if len(numbers) != 2 * qubits or len(distinct) != qubits or max(map(abs, numbers)) > _MAX_POSITION:
        raise InputError(f"a trial needs {qubits} distinct positions; delete its line to resume")
    score = math.inf if record["score"] is None else record["score"]
    if not isinstance(score, int | float):
        raise InputError("a trial's score must be a number; delete its line to resume")
    positions = np.array(numbers, np.int32).reshape(qubits, 2)
    return str(record["trial"]), Finished(
        whole_number(record["excess_tiers"], "excess_tiers"), score, positions
    )
