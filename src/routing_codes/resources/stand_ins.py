"""The five simulated operations that stand for all of a block's instructions."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from statistics import fmean
from typing import NamedTuple

from routing_codes.experiments import Memory, Procedure
from routing_codes.logical.unit import Unit, UnitMeasurement
from routing_codes.logical.unit.file import unit_text
from routing_codes.sampling.identity import digest


class StandIn(NamedTuple):
    """An instruction whose rate all of its kind are charged. Of measurements it is the dearest.

    Attributes:
        operation: Its name.
        procedure: From the rounds of a measurement to what is simulated.
        distance: A lower bound on its circuit distance, which sets how its rate falls with p.
        steps: The mean steps of a round, over the whole kind.
        is_merged: Whether it is a measurement. The others are counted by the round.
        uses: The rounds of one that is counted so.
    """

    operation: str
    procedure: Callable[[int], Procedure]
    distance: int
    steps: float
    is_merged: bool = False
    uses: int = 1


def stand_ins(unit: Unit) -> dict[str, StandIn]:
    product, bridge, injection = (_measurement(unit, kind) for kind in ("ports:", "bridge:", "factory:"))
    # A measurement's circuit holds the memory's, whose distance is therefore no less.
    distance = max(lower for lower, _ in unit.distances.values())
    shifts = unit.shifts[1:]
    steps = sum(each.steps for each in shifts) / sum(each.rounds for each in shifts)
    # Rounds that move qubits are longer and fail more. This shift has at least the mean share of them.
    typical = (each for each in shifts if each.steps / each.rounds >= steps)
    shift = min(typical, key=lambda each: (each.steps / each.rounds, -each.rounds))
    gate = shift.gate
    assert gate is not None
    return {
        "product": product,
        "bridge": bridge,
        "injection": injection,
        "idle": StandIn("memory", lambda _: Memory(unit.code), distance, unit.code.depth + 2),
        "shift": StandIn(shift.name, lambda _: gate, distance, steps, uses=shift.rounds),
    }


def unit_hash(unit: Unit) -> str:
    """Equal for units whose measurements of equally many rounds have the same circuits."""
    return digest(unit_text(replace(unit, merged_rounds=2, proven=dict.fromkeys(unit.proven, 1))))[:12]


def _measurement(unit: Unit, kind: str) -> StandIn:
    """The dearest has the most graphs, then the most ports, and then the most steps."""
    steps = {name: unit.steps(name) for name in unit.measurements if name.startswith(kind)}
    name = max(steps, key=lambda name: ("I" not in name, name.count("Y"), steps[name]))
    distance = min(unit.distances[name][0] for name in steps)
    return StandIn(name, partial(_of_rounds, unit, name), distance, fmean(steps.values()), is_merged=True)


def _of_rounds(unit: Unit, name: str, rounds: int) -> Procedure:
    return UnitMeasurement(replace(unit, merged_rounds=rounds), name)
