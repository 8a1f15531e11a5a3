"""A unit of the search with any steps: some maps of the patterns onto groups, through the kernel's sieve."""

import time
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from math import ceil, isqrt, sqrt

from routing_codes.codes import Torus
from routing_codes.codes.routing import format_paths
from routing_codes.errors import InputError
from routing_codes.runs import JournalRecord
from routing_codes.search.frontier import Contender, Costs, Frontier
from routing_codes.search.group._group import Group, Sieve, Survivor
from routing_codes.search.group.patterns import patterns
from routing_codes.search.group.witnesses import from_sites, to_record
from routing_codes.search.limits import SearchLimits
from routing_codes.search.roots import field_powers
from routing_codes.search.space import Block

MOST_MAPS = 10**15


class Maps:
    """Numbers the maps of each pattern onto each group Z_width × Z_height, with the smaller groups first."""

    def __init__(self, limits: SearchLimits) -> None:
        self.patterns = list(patterns(limits.weight, int(limits.max_degree or limits.weight)))
        self.groups = [
            (order // height, height)
            for order in range(max(ceil(limits.min_n / 2), 2), int(limits.max_n / 2) + 1)
            for height in range(1, isqrt(order) + 1)
            if order % height**2 == 0
        ]
        self._starts = [0]
        for sides in self.groups:
            for count in map(Group(*sides).count_maps, self.patterns):
                self._starts.append(self._starts[-1] + int(count))
            if self._starts[-1] > MOST_MAPS:
                raise InputError(
                    f"by n = {2 * sides[0] * sides[1]} the routes are past the limit of {MOST_MAPS:.0e}; "
                    "lower --max-n or --max-degree"
                )
        self.size = self._starts[-1]

    def n_at(self, position: int) -> int:
        (width, height), *_ = next(self.parts(range(position, self.size)))
        return 2 * width * height

    def parts(self, positions: range) -> Iterator[tuple[tuple[int, int], int, int, range]]:
        """Each group and pattern that has some of the positions, its first position, and those it has."""
        start = positions.start
        while start < positions.stop:
            part = bisect_right(self._starts, start) - 1
            group, pattern = divmod(part, len(self.patterns))
            stop = min(self._starts[part + 1], positions.stop)
            yield self.groups[group], pattern, self._starts[part], range(start, stop)
            start = stop


maps_within = lru_cache(1)(Maps)


def screen(
    block: Block,
    ties: int | None,
    known: tuple[Contender, ...],
    unbeaten: list[Contender],
    corrected: dict[str, int],
) -> JournalRecord:
    """The ``unbeaten`` codes are taken at their upper bounds, so the record also says what was dismissed.

    ``corrected`` has the weights of the witnesses that are known to be lighter than the screen's.
    """
    limits, maps = block.limits, maps_within(block.limits)
    contest = _Contest(limits, Frontier(ceil(limits.min_distance), ties, known, unbeaten), corrected)
    report_at, done = block.report_at(), block.positions.start
    # The kernel's tables change as it works, so the threads of a worker must not share them.
    tables = lru_cache(1)(
        lambda width, height: (Group(width, height), field_powers(width // (width & -width)))
    )
    for (width, height), pattern, first, positions in maps.parts(block.positions):
        group, powers = tables(width, height)
        sieve = Sieve(
            group,
            maps.patterns[pattern],
            powers,
            least_k=ceil(limits.min_k),
            longest_squared=_longest_squared(limits.max_length or 0),
            circuit=limits.by_circuit,
            seed=block.seed % 2**64,
        )
        while done < positions.stop:
            left_s = report_at - time.monotonic()
            if left_s < 0 and done > block.positions.start:
                return contest.record(block, done)
            done += contest.scan(
                sieve, 2 * width * height, range(done - first, positions.stop - first), left_s
            )
    return contest.record(block, done)


def _longest_squared(length: float) -> int:
    """A result's own ``coupler_length`` must admit it, although the square of √13 rounds to less than 13."""
    return nearest if sqrt(nearest := round(length**2)) == length else int(length**2)


class _Contest:
    """What becomes of a block's codes. Each has the weight of its witness as both of its bounds."""

    def __init__(self, limits: SearchLimits, frontier: Frontier, corrected: dict[str, int]) -> None:
        self._limits, self._frontier, self._corrected = limits, frontier, corrected
        self._reached: Counter[str] = Counter()
        self._entered: dict[Contender, list[list[int]]] = {}
        self._dismissed: dict[Costs, Contender] = {}

    def scan(self, sieve: Sieve, n: int, maps: range, seconds: float) -> int:
        """Screen some of the maps, and say how many."""

        # A code without a route goes first in a tie, so it needs no more than any route of its costs.
        def nameless(costs: list[int], weight: int = 1) -> Contender:
            k, degree, length_squared = costs
            return Contender("", n, k, degree, length_squared, weight, weight)

        stretch = sieve.scan(maps.start, maps.stop, seconds, lambda c: self._frontier.needed(nameless(c)))
        self._reached.update(
            k=stretch.stop - maps.start, length=stretch.distinct, distance=stretch.short_enough
        )
        for costs, weight in stretch.dismissed:
            self._dismiss(nameless(costs, weight))
        if survivor := stretch.survivor:
            self._enter(survivor, n)
        return stretch.stop - maps.start

    def record(self, block: Block, stop: int) -> JournalRecord:
        unbeaten = set(self._frontier.candidates)
        found = [code for code in self._entered if code in unbeaten and code.route not in self._corrected]
        for code in self._entered.keys() - unbeaten:
            self._dismiss(code)
        witnesses = [to_record(from_sites(self._entered[code], self._limits.by_circuit)) for code in found]
        dismissed = [list(code) for _, code in sorted(self._dismissed.items())]
        return block.record(stop, self._reached, found) | {"witnesses": witnesses, "dismissed": dismissed}

    def _enter(self, survivor: Survivor, n: int) -> None:
        v, w = ([(x, y) for x, y in path] for path in survivor.paths)
        route = f"{Torus(*survivor.torus)}: {format_paths(v, w)}"
        code = Contender(route, n, survivor.k, survivor.degree, survivor.length_squared, 1, None)
        faults = survivor.witness(self._frontier.needed(code))
        weight = self._corrected.get(route, len(faults))
        code = code._replace(lower=weight, upper=weight)
        self._entered[code] = faults
        self._frontier.add(code)

    def _dismiss(self, code: Contender) -> None:
        """Of the codes with equal costs, only the one that would return first is remembered."""
        rivals = code, self._dismissed.get(code.costs, code)
        self._dismissed[code.costs] = min(rivals, key=lambda each: (-each.lower, each.precedence))
