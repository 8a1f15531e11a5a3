"""Counting shots so that none counts twice.

Each of our rows names its shots in ``custom_counts``, as ``{"seed 7 shots 4096-8192": 1}``. Unlike
a row's position, that survives sorting, joining files and ``sinter combine``.
"""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from routing_codes.errors import InputError
from routing_codes.files.results_csv import Row

_RANGE = re.compile(r"seed (\S+) shots (\d{1,18})-(\d{1,18})", re.IGNORECASE)


@dataclass(frozen=True)
class Counts:
    shots: int = 0
    errors: int = 0

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(self.shots + other.shots, self.errors + other.errors)


class Ranges:
    """A set of whole numbers, kept as sorted, disjoint, half-open ranges.

    >>> taken = Ranges()
    >>> taken.add(0, 10), taken.add(20, 30), taken.first_gap(100)
    (None, None, (10, 20))
    """

    def __init__(self) -> None:
        self._ranges: list[tuple[int, int]] = []

    def add(self, start: int, stop: int) -> None:
        self._ranges.insert(bisect_left(self._ranges, (start, stop)), (start, stop))

    def remove(self, start: int, stop: int) -> None:
        del self._ranges[bisect_left(self._ranges, (start, stop))]

    def meets(self, start: int, stop: int) -> bool:
        before = bisect_left(self._ranges, (stop, 0))
        return before > 0 and self._ranges[before - 1][1] > start

    def first_gap(self, most: int) -> tuple[int, int]:
        """The first range outside the set, cut to at most ``most`` numbers."""
        position = 0
        for start, stop in self._ranges:
            if start > position:
                return position, min(start, position + most)
            position = stop
        return position, position + most


def range_label(stream: str, start: int, stop: int) -> dict[str, int]:
    return {f"seed {stream} shots {start}-{stop}": 1}


class Tally:
    """The sum of one task's rows. Where two rows hold the same shots, only the larger counts."""

    def __init__(self, rows: Iterable[Row] = ()) -> None:
        self.counts = Counts()
        self.taken: defaultdict[str, Ranges] = defaultdict(Ranges)
        self._unnamed_shots = 0
        for row in sorted(rows, key=lambda row: -row.shots):
            named = _named_ranges(row)
            if any(self.taken[stream].meets(start, stop) for stream, start, stop in named):
                continue
            for stream, start, stop in named:
                if self.taken[stream].meets(start, stop):
                    raise _counted_twice(stream)
                self.taken[stream].add(start, stop)
            self.counts += Counts(row.shots - row.discards, row.errors)
            self._unnamed_shots += max(row.shots - sum(stop - start for _, start, stop in named), 0)

    def stream(self, seed: int) -> str:
        """The stream that this seed continues with.

        Rows that have lost their names may hold any of the seed's shots, so a new stream starts.
        """
        return f"{seed}+{self._unnamed_shots}" if self._unnamed_shots else str(seed)


def _named_ranges(row: Row) -> list[tuple[str, int, int]]:
    named = []
    for key, times in row.custom_counts.items():
        if match := _RANGE.fullmatch(key):
            if times > 1:
                raise _counted_twice(match[1])
            named.append((match[1], int(match[2]), int(match[3])))
    return named


def _counted_twice(stream: str) -> InputError:
    return InputError(
        f"a row adds up two runs with the seed {stream}, which took the same shots; "
        "use the files as they were before `sinter combine`"
    )
