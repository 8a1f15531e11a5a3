"""From a few short memory experiments to those of every length.

Past its first few lengths, a memory grows only by repeating the body of one loop. Folding makes the
faults of all repetitions alike, so a few lengths should hold the folded faults of all. That is
checked, not assumed, by ``stops_growing``.
"""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
import stim
from numpy.typing import NDArray

from routing_codes.algebra.gf2 import Support
from routing_codes.distance.circuit_faults import reading_arrays
from routing_codes.distance.unrolled import (
    UnrolledCircuit,
    flip_each_qubit,
    flip_simulator,
    noiseless,
    unrolled_lines,
)
from routing_codes.errors import InputError

_LATEST_LOOP = 12
_REPETITIONS_COMPARED = (1, 4)


def shortest_lengths(circuit_of: Callable[[int], stim.Circuit]) -> tuple[list[stim.Circuit], int]:
    """The circuits of 1, 2, … rounds, and a period: the last so many give all others by ``longer``."""
    circuit_of = cache(circuit_of)

    def grows_by_its_loop(rounds: int, period: int) -> bool:
        return rounds_per_repetition(circuit_of(rounds)) == period and all(
            circuit_of(rounds + more * period) == longer(circuit_of(rounds), more)
            for more in _REPETITIONS_COMPARED
        )

    for first in range(1, _LATEST_LOOP + 1):
        period = rounds_per_repetition(circuit_of(first))
        if period and all(grows_by_its_loop(first + i, period) for i in range(period)):
            return [circuit_of(rounds) for rounds in range(1, first + period)], period
    raise InputError(
        "a distance for any number of rounds needs an experiment that grows only by repeating one "
        "Repeat, in which each round ends with a shift of the coordinates"
    )


def rounds_per_repetition(circuit: stim.Circuit) -> int:
    """The rounds in the body of the circuit's loop, or 0 unless it has exactly one."""
    if (index := _loop_index(circuit)) is None:
        return 0
    return sum(line.startswith("SHIFT_COORDS") for line in unrolled_lines(circuit[index].body_copy()))


def longer(circuit: stim.Circuit, more: int) -> stim.Circuit:
    """The circuit with so many more repetitions of its loop."""
    index = _loop_index(circuit)
    assert index is not None
    loop, grown = circuit[index], circuit[:index]
    grown.append(stim.CircuitRepeatBlock(loop.repeat_count + more, loop.body_copy(), tag=loop.tag))
    return grown + circuit[index + 1 :]


def stops_growing(unrolled: UnrolledCircuit, rows: Sequence[Support], step: int) -> bool:
    """Whether the folded faults stay the same when the loop is repeated any multiple of ``step`` more times.

    Cut the circuit between two repetitions. An earlier fault reaches past the cut only as a flip of
    some qubits and some results, and the rest of the circuit maps these linearly to rows and
    observables. Suppose that this map is the same at two cuts ``step`` repetitions apart. Run the
    stretch between them twice, with the same rows. Each fault of the new copy then flips what its
    twin in the old copy flips, every other fault flips what it did, and the map at the start of the
    new copy is the same once more. So by induction no number of copies brings a new folded fault.
    """
    circuit, lines = unrolled.circuit, unrolled.folded_lines(rows)
    index = _loop_index(circuit)
    assert index is not None
    loop, start = circuit[index], len(unrolled_lines(circuit[:index]))
    length = len(unrolled_lines(loop.body_copy()))

    @cache
    def effects(repetition: int) -> NDArray[np.intp]:
        rest = noiseless(lines[start + repetition * length :])
        return _effects_of_flips(rest, circuit.num_qubits, circuit.num_measurements)

    cuts = sorted(
        range(loop.repeat_count - step + 1), key=lambda cut: abs(2 * cut + step - loop.repeat_count)
    )
    return any(np.array_equal(effects(cut), effects(cut + step)) for cut in cuts[:3])


def _loop_index(circuit: stim.Circuit) -> int | None:
    loops = [index for index, part in enumerate(circuit) if isinstance(part, stim.CircuitRepeatBlock)]
    return loops[0] if len(loops) == 1 else None


def _effects_of_flips(rest: stim.Circuit, qubits: int, results: int) -> NDArray[np.intp]:
    """Which observables each flip just before the circuit reaches: X and Z on each qubit, and each result.

    The answer lists the pairs, so that it does not depend on how many observables the circuit names.
    """
    flips = 2 * qubits + results
    simulator = flip_simulator(flips, qubits)
    flip_each_qubit(simulator, 0)
    with reading_arrays:
        simulator.append_measurement_flips(np.eye(results, flips, 2 * qubits, dtype=bool))
        simulator.do(rest)
        return np.argwhere(simulator.get_observable_flips())
