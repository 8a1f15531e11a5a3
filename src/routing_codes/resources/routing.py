"""A routing code with its unit, as a block of the line."""

import warnings
from collections.abc import Iterator, Sequence

from routing_codes.codes import code_name
from routing_codes.computer.instructions import instructions_of
from routing_codes.errors import InputError, InputWarning
from routing_codes.logical.unit import Unit, UnitSource, load_unit, shipped_units
from routing_codes.resources.assumptions import Clock
from routing_codes.resources.design import Rate
from routing_codes.resources.line import LineBlock, Speed
from routing_codes.resources.stand_ins import stand_ins, unit_hash
from routing_codes.resources.stored_rates import InstructionRate, rate_at


def units_of(code: UnitSource | None) -> list[Unit]:
    return [load_unit(each) for each in (shipped_units() if code is None else [code])]


def routing_blocks(
    code: UnitSource | None, stored: Sequence[InstructionRate], p: float, clock: Clock
) -> list[LineBlock]:
    """Of this code, or of each that has a unit and rates. One that has only some of its rates is left out."""
    measured = [name for name in shipped_units() if any(rate.code == name for rate in stored)]
    units = map(load_unit, measured) if code is None and measured else units_of(code)
    blocks = [_block(unit, stored, p, clock) for unit in units]
    if lacking := [block.code for block in blocks if not block.speeds]:
        message = f"the instructions of {', '.join(lacking)} have no rates yet"
        advice = "measure them with --measure and --rates"
        if len(lacking) == len(blocks):
            raise InputError(f"{message}; {advice}")
        warnings.warn(InputWarning(f"{message}, and are left out; {advice}"), stacklevel=3)
    return [block for block in blocks if block.speeds]


def _block(unit: Unit, stored: Sequence[InstructionRate], p: float, clock: Clock) -> LineBlock:
    name, digest = code_name(unit.code), unit_hash(unit)
    own = [rate for rate in stored if rate.code == name]
    speeds = list(_speeds(unit, [rate for rate in own if rate.unit in ("", digest)], p, clock))
    for other in sorted({rate.unit for rate in own} - {"", digest}):
        if not speeds and (
            speeds := list(_speeds(unit, [r for r in own if r.unit in ("", other)], p, clock))
        ):
            warnings.warn(
                InputWarning(f"the rates of {name} are those of another of its units"), stacklevel=1
            )
            speeds = [_borrowed(speed) for speed in speeds]
    qubits = len(unit.code.schedule.sites) + unit.qubits, unit.bridge_qubits, unit.factory_bridge_qubits
    return LineBlock("routing", name, instructions_of(unit), *qubits, speeds)


def _speeds(unit: Unit, stored: Sequence[InstructionRate], p: float, clock: Clock) -> Iterator[Speed]:
    """One for each number of rounds at which every instruction has a rate."""
    simulated = stand_ins(unit)
    for rounds in sorted({rate.rounds for rate in stored if rate.instruction == "product"}):
        rates, seconds = {}, {}
        for name, stand_in in simulated.items():
            # A measurement also fails by one wrong result in each of its rounds.
            length, distance = (
                (rounds, min(stand_in.distance, rounds)) if stand_in.is_merged else (1, stand_in.distance)
            )
            if rate := rate_at(
                (r for r in stored if (r.instruction, r.rounds) == (name, length)), distance, p
            ):
                rates[name], seconds[name] = rate, length * clock.seconds(stand_in.steps, 1)
        # An injection is a bridge to a patch. It fails more often, as the patch waits out longer rounds.
        if "bridge" in rates and "injection" not in rates:
            rates["injection"] = Rate(rates["bridge"].chance, "extrapolated")
            seconds["injection"] = seconds["bridge"]
        if len(rates) == len(simulated):
            yield Speed(rounds, rates, seconds)


def _borrowed(speed: Speed) -> Speed:
    merged = "product", "bridge", "injection"
    rates = {name: Rate(speed.rates[name].chance, "extrapolated") for name in merged}
    return speed._replace(rates={**speed.rates, **rates})
