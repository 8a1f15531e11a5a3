"""The rows of a fold that serves a memory experiment of every length.

Each detector is added into any number of rows. That is sound whichever they are, so this file only
decides how tight the fold is.
"""

from collections import Counter
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from routing_codes.algebra.gf2 import Span, Support, odd_support, pack, transpose, unpack, vector_sum
from routing_codes.distance.timelines import Event
from routing_codes.distance.unrolled import UnrolledCircuit

Rows = tuple[Support, ...]
"""For each detector of a circuit, the rows that it is added into."""


class Kept(NamedTuple):
    """A circuit, and the numbers of the detectors that are not dropped."""

    circuit: UnrolledCircuit
    detectors: list[int]

    @property
    def events(self) -> list[Event]:
        """The check and the round of each kept detector, from its coordinates."""
        seen: Counter[tuple[float, ...]] = Counter()
        events: list[Event] = []
        for at in (tuple(self.circuit.coordinates[detector]) for detector in self.detectors):
            seen[at] += 1
            events.append(Event((at[:2], at[3:], seen[at]), int(at[2]) if len(at) > 2 else 0))
        return events


def periodic_rows(circuits: Sequence[Kept], long: Kept, period: int) -> list[Rows]:
    """Rows that see every round of each circuit as they see the middle rounds of a ``long`` one.

    In the middle, a row is the sum of one check's detectors ``period`` rounds apart. The detectors at
    the ends are often other sums of the same parities, and the coordinates do not say which. So each
    row is corrected there, by the detectors that give it the same region as in the middle.
    """
    events = long.events
    middle = (max((round_ for _, round_ in events), default=0) + 1 - period) // 2
    phases = ((check, round_ % period) for check, round_ in events if middle <= round_ < middle + period)
    numbers = {phase: row for row, phase in enumerate(dict.fromkeys(phases))}

    def by_coordinates(kept: Kept) -> list[Support]:
        """The detectors of each row."""
        rows: list[Support] = [()] * len(kept.circuit.coordinates)
        for detector, (check, round_) in zip(kept.detectors, kept.events, strict=True):
            if (check, round_ % period) in numbers:
                rows[detector] = (numbers[check, round_ % period],)
        return list(transpose(rows, len(numbers)))

    layers, width = long.circuit.collapsing_layers, 2 * long.circuit.circuit.num_qubits

    def repeated(region: int, rounds: int) -> int:
        """The region of so many rounds that look like the middle ones of this region of ``long``."""
        blocks = [
            layer * long.circuit.rounds + middle + (round_ - middle) % period
            for layer in range(len(layers))
            for round_ in range(rounds)
        ]
        return sum(
            (region >> old * width & (1 << width) - 1) << new * width for new, old in enumerate(blocks)
        )

    long_regions = long.circuit.regions(layers)
    wanted = [_sum(long_regions, own) for own in by_coordinates(long)]
    all_rows = []
    for kept in circuits:
        regions = kept.circuit.regions(layers)
        count, rounds = len(kept.circuit.coordinates), kept.circuit.rounds
        # The low bits say which detectors make up each vector of the span.
        basis = Span(regions[detector] << count | 1 << detector for detector in kept.detectors).basis
        pivots = pack(bit for bit in basis if bit >= count)
        detectors_of = by_coordinates(kept)
        for row, region in enumerate(wanted):
            error = (repeated(region, rounds) ^ _sum(regions, detectors_of[row])) << count
            while clearable := error & pivots:
                error ^= basis[clearable.bit_length() - 1]
            # Layer 0 must agree. The later layers of the first and last rounds need not be the usual ones.
            if not error >> count + (len(layers) - 1) * rounds * width:
                detectors_of[row] = odd_support([*detectors_of[row], *unpack(error & (1 << count) - 1)])
        all_rows.append(transpose(detectors_of, count))
    return all_rows


def rows_with_margins(circuits: Sequence[Kept], period: int, margin: int) -> list[Rows]:
    """Rows that fold only the middle. Within ``margin`` rounds of an end each detector has its own."""
    numbers: dict[Hashable, int] = {}
    all_rows = []
    for index, kept in enumerate(circuits):
        rows: list[Support] = [()] * len(kept.circuit.coordinates)
        last = kept.circuit.rounds
        for detector, (check, round_) in zip(kept.detectors, kept.events, strict=True):
            when: Hashable = round_ % period
            if last < 2 * margin:
                when = "short", index, round_
            elif min(round_, last - round_) < margin:
                when = ("start", round_) if round_ < margin else ("end", last - round_, when)
            rows[detector] = (numbers.setdefault((check, when), len(numbers)),)
        all_rows.append(tuple(rows))
    return all_rows


def _sum(regions: list[int], detectors: Support) -> int:
    return vector_sum(regions[detector] for detector in detectors)
