"""Finished populations, as rows of the results file."""

import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any, cast

from routing_codes.errors import InputError
from routing_codes.files.results_csv import FORMAT_KEY, Row
from routing_codes.sampling.identity import digest
from routing_codes.sampling.population import SIZE, PopulationEstimate
from routing_codes.sampling.task import Task

POPULATION_FORMAT_VERSION = 2
"""Release 1 would take these rows for shots, and so must refuse them."""

_RANGES = {
    "seed": (-math.inf, math.inf),
    **dict.fromkeys(("number", "shots", "errors", "size"), (0, 1e15)),
    "failure": (0, 1e3),
    **dict.fromkeys(("families", "strength", "collapse"), (0.5, 1e300)),
}


@dataclass(frozen=True)
class StoredPopulation:
    """A finished population, with the shots that it decoded and how many of them failed."""

    seed: int
    number: int
    shots: int
    errors: int
    seconds: float
    estimate: PopulationEstimate
    size: int = SIZE

    def row(self, task: Task) -> Row:
        """Every shot is a discard, so that sinter sees no rate. With an id of its own it is never summed."""
        facts = {key: getattr(self, key) for key in ("seed", "number", "shots", "errors", "size")}
        facts |= asdict(self.estimate)
        metadata = task.metadata | {FORMAT_KEY: POPULATION_FORMAT_VERSION, "method": "splitting"}
        names = task.decoder.name, f"{rows_id(task)}-{digest(facts)[:16]}", metadata | {"population": facts}
        return Row(self.shots, 0, self.seconds, *names, {"populations": 1}, discards=self.shots)


def stored_populations(rows: Iterable[Row]) -> list[StoredPopulation]:
    """One task's populations, each once, in order."""
    found = {}
    for row in rows:
        facts = row.metadata.get("population")
        # Rows from before sizes could be chosen name none.
        facts = {"size": SIZE} | (facts if isinstance(facts, dict) else {})
        values = [facts.get(key) for key in _RANGES]
        for (key, (least, most)), value in zip(_RANGES.items(), values, strict=True):
            if not isinstance(value, int | float) or not least <= value <= most:
                raise InputError(f"a splitting row's {key} is not a number from {least:g} to {most:g}")
        seed, number, shots, errors, size, *estimate = cast(list[Any], values)
        found[seed, number] = StoredPopulation(
            seed, number, shots, errors, row.seconds, PopulationEstimate(*estimate), size
        )
    return [found[key] for key in sorted(found)]


def rows_id(task: Task) -> str:
    """What the ids of a task's populations have before their hyphen."""
    return digest([task.strong_id, "splitting"])[:48]
