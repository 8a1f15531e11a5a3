"""The detectors of a repaired memory, as regions over several rounds.

Round r takes the bits from r·W on, where W is the size of one round's region. Even rounds run forward. An
odd round keeps the forward numbering of its slots, so that there time runs from the last slot to the first.

A *stretch* is a measured operator from one of its measurements to the next. A sum of stretches is a
detector if it covers no measurement or reset of the other basis. Between two rounds in which the X
operators are measured, each Z operator is measured once, and the other way round. So the stretches that
begin in one round are a problem of their own, and it is the same in every cycle.
"""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

from routing_codes.codes import BASES, Basis
from routing_codes.codes.gf2 import Span, pack
from routing_codes.repair.plan import Measurement
from routing_codes.repair.regions import OTHER, avoiding, thin, thinned
from routing_codes.repair.subsystem import Subsystem

MAX_SPAN = 4
"""The most rounds that a detector covers, since an experiment recalls the last two results of each name."""


class DetectorRegion(NamedTuple):
    region: int
    origin: Measurement
    """The measurement whose stretch it grew from."""
    repeats: bool
    """Whether it recurs in every cycle. The others exist only near the preparation or the readout."""


class DetectorFinder:
    """Finds the detectors of one basis."""

    def __init__(self, subsystem: Subsystem, basis: Basis) -> None:
        self._subsystem, self._plan, self._basis = subsystem, subsystem.plan, basis
        self.width = self._plan.num_sites * (self._plan.depth + 1)
        self._stretches = {m: self._stretch(m, region) for m, region in subsystem.measured[basis].items()}
        self.cycle = self._repeating()

    def last_round(self, region: int) -> int:
        return (region.bit_length() - 1) // self.width

    def detectors(self, rounds: int, memory_basis: Basis) -> list[DetectorRegion]:
        """All detectors of the memory of that many rounds."""
        found = [
            DetectorRegion(region << start * self.width, origin, repeats=True)
            for origin, region in self.cycle.items()
            for start in range(0, rounds - self.last_round(region), 2)
        ]
        repeating = Span(detector.region for detector in found)
        whole, forbidden = (1 << rounds * self.width) - 1, self._forbidden(rounds)
        if memory_basis != self._basis:
            forbidden |= self._data(0) | self._data(rounds) << (rounds - 1) * self.width
        ends: list[DetectorRegion] = []
        optional: list[DetectorRegion] = []
        for start in range(-2, rounds, 2):
            moved = {m: s << (start + 2) * self.width >> 2 * self.width for m, s in self._stretches.items()}
            is_cut = start < 0 or any(stretch > whole for stretch in moved.values())
            sums = avoiding({m: stretch & whole for m, stretch in moved.items()}, forbidden)
            new = [DetectorRegion(s, m, repeats=False) for m, s in sums.items() if s not in repeating]
            # Cut stretches of the memory basis stay even if they depend on the rest, as those of redundant
            # checks do, since a decoder gains by them. The others stay only if they are independent.
            (ends if is_cut and memory_basis == self._basis else optional).extend(new)
        span = Span(detector.region for detector in found + ends)
        for detector in optional:
            if detector.region not in span:
                ends.append(detector)
                span.add(detector.region)
        regions = dict(enumerate(detector.region for detector in ends + found))
        thin(regions, range(len(ends)), self._size(rounds))
        return found + [end._replace(region=regions[i]) for i, end in enumerate(ends) if regions[i]]

    def _stretch(self, measurement: Measurement, region: int) -> int:
        """X operators are measured in round 0 and again in round 2, and Z operators in rounds 1 and 3."""
        low = region & (1 << measurement.step * self._plan.num_sites) - 1
        parts = (region ^ low, region, low) if self._basis == "x" else (0, low, region, region ^ low)
        return sum(part << i * self.width for i, part in enumerate(parts))

    def _forbidden(self, rounds: int) -> int:
        """The places where the other basis is measured or reset."""
        plan, other = self._plan, OTHER[self._basis]
        return pack(
            index * self.width + place
            for index in range(rounds)
            for place in {
                min(m.step, plan.depth) * plan.num_sites + m.site
                for m in self._subsystem.measured[other]
                if not plan.is_inner(m) or BASES[index % 2] == other
            }
        )

    def _data(self, rounds: int) -> int:
        """The places of the data, in one round's numbering, once that many rounds are over."""
        return pack(self._plan.data_sites(rounds)) << rounds % 2 * self._plan.depth * self._plan.num_sites

    def _size(self, rounds: int) -> Callable[[int], float]:
        """A region's size is about the number of faults that flip it, so places that idle do not count."""
        counted = sum(self._subsystem.busy_places << index * self.width for index in range(rounds))

        def size(region: int) -> float:
            too_long = self.last_round(region) - self.last_round(region & -region) >= MAX_SPAN
            return inf if too_long else (region & counted).bit_count()

        return size

    def _repeating(self) -> dict[Measurement, int]:
        """The detectors that begin in round 0 or 1, thinned with those of their own and nearby cycles."""
        period, size = 2 * self.width, self._size(MAX_SPAN + 6)
        cycle = avoiding(self._stretches, self._forbidden(MAX_SPAN))
        copies = {(m, i): self._earliest(s) << i * period for m, s in cycle.items() for i in range(3)}
        changed = True
        while changed:
            changed = False
            for origin in cycle:
                before = copies[origin, 0]
                copies.update({(origin, i): 0 for i in range(3)})
                region = self._earliest(thinned(before << period, copies.values(), size))
                # An operator that is measured twice in a cycle, such as a helper qubit's, is a detector
                # within one cycle. Sums of stretches give only that detector together with its next copy.
                half = (region ^ region << period ^ region << 2 * period) & (1 << 3 * period) - 1
                if half ^ half << period == region and size(half) < size(region):
                    region = half
                copies.update({(origin, i): region << i * period for i in range(3)})
                changed |= region != before
        return {origin: copies[origin, 0] for origin in cycle}

    def _earliest(self, region: int) -> int:
        """The region, moved by whole cycles to begin in round 0 or 1."""
        return region >> self.last_round(region & -region) // 2 * 2 * self.width
