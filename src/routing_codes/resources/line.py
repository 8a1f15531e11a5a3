"""Blocks in a line with the moving pivot: routing codes, and bicycle codes given the same compiler."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from routing_codes.computer.instructions import InstructionSet
from routing_codes.computer.line import Timing, cost_on_line
from routing_codes.resources.assumptions import SURFACE_STEPS, Clock, Supply
from routing_codes.resources.bicycle_codes import FACTORY_BRIDGE_QUBITS, BicycleBlock
from routing_codes.resources.design import Architecture, Design, Rate, Term
from routing_codes.resources.workload import Workload

VARIANT = "moving pivot"
_CLIFFORD_STATES = 2
"""What the Clifford gate at the end of a word takes on average, since a line applies it by T gates too."""


class Speed(NamedTuple):
    """A block's instructions, if each measurement takes so many rounds.

    The keys are "idle" for a round, "shift" for one unit of a shift's cost, "product", "bridge" and
    "injection".
    """

    rounds: int
    rates: Mapping[str, Rate]
    seconds: Mapping[str, float]


class LineBlock(NamedTuple):
    """``qubits`` are those of the code and its unit."""

    architecture: Architecture
    code: str
    instructions: InstructionSet
    qubits: int
    bridge_qubits: int
    factory_bridge_qubits: int
    speeds: Sequence[Speed]


def bicycle_block(block: BicycleBlock, p: float, clock: Clock) -> LineBlock:
    speed = Speed(block.rounds, block.rates(p), block.seconds(clock))
    qubits = block.qubits, block.bridge_qubits, FACTORY_BRIDGE_QUBITS
    return LineBlock("bicycle", block.name, block.instructions, *qubits, [speed])


def _affordable(instructions: InstructionSet) -> float:
    """How many factors the search for moves takes in a few seconds, by a rule of thumb.

    It is quick while products of three natives far outnumber the factors that there are.
    """
    natives = 15 * len(instructions.shifts)
    return min(20 * (natives**3 / 2 ** (2 * instructions.data_qubits)) ** 2, 40_000.0)


def line_designs(
    workload: Workload,
    block: LineBlock,
    places: Sequence[int],
    supplies: Sequence[Supply],
    clock: Clock,
) -> Iterator[Design]:
    """A machine for each speed and supply."""
    workload = workload.sampled(
        _affordable(block.instructions) / workload.factors(block.instructions.data_qubits)
    )
    choices = list(product(block.speeds, supplies))
    timings = [
        Timing(
            measurement=speed.seconds["product"],
            joint=speed.seconds["bridge"],
            injection=speed.seconds["injection"],
            shift=speed.seconds["shift"],
            factory=clock.surface_seconds(supply.factory.steps),
            factories=max(supply.factories, 1),
            readout=clock.surface_seconds(SURFACE_STEPS),
        )
        for speed, supply in choices
    ]
    injections = workload.injections + _CLIFFORD_STATES * (workload.injections > 1)
    states = workload.t_gates + _CLIFFORD_STATES * workload.rotations
    cost = cost_on_line(workload.steps, block.instructions, timings, injections=injections, places=places)
    repeats = workload.repeats
    blocks = cost.blocks * block.qubits + (cost.blocks - 1) * block.bridge_qubits
    for (speed, supply), time, idle in zip(choices, cost.times, cost.idle, strict=True):
        terms = (
            Term("idle rounds", repeats * idle / speed.seconds["idle"], *speed.rates["idle"]),
            Term("shifts", repeats * cost.shift_cost, *speed.rates["shift"]),
            Term("measurements", repeats * cost.measurements, *speed.rates["product"]),
            Term("bridges", repeats * cost.joints, *speed.rates["bridge"]),
            Term("injections", states, *speed.rates["injection"]),
        )
        bridges = supply.factories * (1 + cost.has_words) * block.factory_bridge_qubits
        yield Design(
            *(block.architecture, VARIANT, block.code),
            qubits=blocks + bridges + supply.qubits,
            seconds=repeats * time,
            rounds=speed.rounds,
            factory=supply.name,
            factories=supply.factories,
            terms=(*terms, supply.term(states), workload.synthesis),
        )
