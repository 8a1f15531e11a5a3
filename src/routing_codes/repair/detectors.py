"""The detectors of a repaired memory, as regions over several rounds.

Round r takes the bits from r·W on, where W is the size of one round's region. Even rounds run forward. An
odd round keeps the forward numbering of its slots, so that there time runs from the last slot to the first.

A *stretch* is a measured operator from one of its measurements to the next. A sum of stretches is a
detector if it covers no measurement or reset of the other basis. Between two rounds in which the X
operators are measured, each Z operator is measured once, and the other way round. So the stretches that
begin in one round are a problem of their own, and it is the same in every cycle.
"""

from typing import NamedTuple

from routing_codes.algebra.gf2 import Span, pack
from routing_codes.codes import BASES, OTHER, Basis
from routing_codes.repair.plan import Measurement
from routing_codes.repair.regions import avoiding, covered, thin, thinned
from routing_codes.repair.subsystem import Subsystem
from routing_codes.runs.budget import Budget

MAX_SPAN = 4
"""The most rounds that a detector covers, since an experiment recalls the last two results of each name."""
_MAX_PASSES = 10


def crowded_places(subsystem: Subsystem, budget: Budget | None = None) -> int:
    """The places in one cycle of an endless memory where a fault flips more than two detectors of a basis."""
    period, count = 2 * subsystem.plan.places, 0
    for basis in BASES:
        cycle = DetectorFinder(subsystem, basis, budget).cycle.values()
        copies = (region >> i * period & (1 << period) - 1 for region in cycle for i in range(3))
        count += covered(copies, times=3).bit_count()
    return count


class DetectorRegion(NamedTuple):
    region: int
    origin: Measurement
    """The measurement whose stretch it grew from."""
    repeats: bool
    """Whether it recurs in every cycle. The others exist only near the preparation or the readout."""


class DetectorFinder:
    """Finds the detectors of one basis."""

    def __init__(self, subsystem: Subsystem, basis: Basis, budget: Budget | None = None) -> None:
        self._budget = budget or Budget()
        self._subsystem, self._plan, self._basis = subsystem, subsystem.plan, basis
        self._width = self._plan.places
        self._stretches = {m: self._stretch(m, region) for m, region in subsystem.measured[basis].items()}
        self.cycle = self._repeating()
        """The detectors that begin in round 0 or 1 of an endless memory, by their origins."""

    def detectors(self, rounds: int, memory_basis: Basis) -> list[DetectorRegion]:
        """All detectors of the memory of that many rounds."""
        found = [
            DetectorRegion(region << start * self._width, origin, repeats=True)
            for origin, region in self.cycle.items()
            for start in range(0, rounds - self._plan.last_round(region), 2)
        ]
        repeating = Span(detector.region for detector in found)
        whole, forbidden = (1 << rounds * self._width) - 1, self._forbidden(rounds)
        if memory_basis != self._basis:
            forbidden |= self._data(0) | self._data(rounds) << (rounds - 1) * self._width
        ends: list[DetectorRegion] = []
        optional: list[DetectorRegion] = []
        for start in range(-2, rounds, 2):
            moved = {m: s << (start + 2) * self._width >> 2 * self._width for m, s in self._stretches.items()}
            is_cut = start < 0 or any(stretch > whole for stretch in moved.values())
            sums = avoiding({m: stretch & whole for m, stretch in moved.items()}, forbidden)
            new = [DetectorRegion(s, m, repeats=False) for m, s in sums.items() if s not in repeating]
            # Cut stretches of the memory basis stay even if they depend on the rest, as those of redundant
            # checks do, since a decoder gains by them. The others stay only if they are independent.
            (ends if is_cut and memory_basis == self._basis else optional).extend(new)
        span = Span(detector.region for detector in found + ends)
        ends += [detector for detector in optional if span.add(detector.region)]
        regions = dict(enumerate(detector.region for detector in ends + found))
        thin(
            regions,
            [i for i, end in enumerate(ends) if not self._is_plain(end, rounds)],
            self._counted(rounds),
            self._fits,
        )
        return found + [end._replace(region=regions[i]) for i, end in enumerate(ends) if regions[i]]

    def _is_plain(self, detector: DetectorRegion, rounds: int) -> bool:
        """Whether it is a part of one stretch that nothing improves on in the middle of the memory."""
        stretch = self._stretches[detector.origin]
        copies = sum(stretch << start * self._width for start in range(0, rounds + 2, 2)) >> 2 * self._width
        return self.cycle.get(detector.origin) == self._earliest(stretch) and not detector.region & ~copies

    def _stretch(self, measurement: Measurement, region: int) -> int:
        """X operators are measured in round 0 and again in round 2, and Z operators in rounds 1 and 3."""
        low = region & (1 << measurement.step * self._plan.num_sites) - 1
        parts = (region ^ low, region, low) if self._basis == "x" else (0, low, region, region ^ low)
        return sum(part << i * self._width for i, part in enumerate(parts))

    def _forbidden(self, rounds: int) -> int:
        """The places where the other basis is measured or reset."""
        plan, other = self._plan, OTHER[self._basis]
        return pack(
            index * self._width + place
            for index in range(rounds)
            for place in {
                plan.place(m)
                for m in self._subsystem.measured[other]
                if not plan.is_inner(m) or BASES[index % 2] == other
            }
        )

    def _data(self, rounds: int) -> int:
        """The places of the data, in one round's numbering, once that many rounds are over."""
        return pack(self._plan.data_sites(rounds)) << rounds % 2 * self._plan.depth * self._plan.num_sites

    def _counted(self, rounds: int) -> int:
        """A region's size should be about the number of faults that flip it, so idle places do not count."""
        return sum(self._subsystem.busy_places << index * self._width for index in range(rounds))

    def _fits(self, region: int) -> bool:
        return self._plan.last_round(region) - self._plan.last_round(region & -region) < MAX_SPAN

    def _repeating(self) -> dict[Measurement, int]:
        """The detectors that begin in round 0 or 1, thinned with those of their own and nearby cycles."""
        period, counted = 2 * self._width, self._counted(MAX_SPAN + 6)
        cycle = avoiding(self._stretches, self._forbidden(MAX_SPAN))
        copies = {(m, i): self._earliest(s) << i * period for m, s in cycle.items() for i in range(3)}
        for _ in range(_MAX_PASSES):
            changed = False
            for origin in self._budget.watching(cycle, 16):
                before = copies[origin, 0]
                copies.update({(origin, i): 0 for i in range(3)})
                region = self._earliest(thinned(before << period, copies.values(), counted, self._fits))
                # An operator that is measured twice in a cycle, such as a helper qubit's, is a detector
                # within one cycle. Sums of stretches give only that detector together with its next copy.
                half = (region ^ region << period ^ region << 2 * period) & (1 << 3 * period) - 1
                if half ^ half << period == region and half.bit_count() < region.bit_count():
                    region = half
                copies.update({(origin, i): region << i * period for i in range(3)})
                changed |= region != before
            if not changed:
                break
        return {origin: copies[origin, 0] for origin in cycle}

    def _earliest(self, region: int) -> int:
        """The region, moved by whole cycles to begin in round 0 or 1."""
        return region >> self._plan.last_round(region & -region) // 2 * 2 * self._width
