"""Linear algebra over GF(2), with a vector held as the bits of a Python integer."""

from collections.abc import Iterable, Sequence
from functools import reduce
from operator import xor

Support = tuple[int, ...]
"""The positions of a vector's ones, in increasing order."""


def pack(positions: Iterable[int]) -> int:
    """The sum of the unit vectors at ``positions``; repeats cancel."""
    bits = 0
    for position in positions:
        bits ^= 1 << position
    return bits


def unpack(bits: int) -> Support:
    positions = []
    while bits:
        positions.append(bits.bit_length() - 1)
        bits ^= 1 << positions[-1]
    return tuple(reversed(positions))


def vector_sum(vectors: Iterable[int]) -> int:
    return reduce(xor, vectors, 0)


def odd_support(positions: Iterable[int]) -> Support:
    """The positions that occur an odd number of times."""
    odd: set[int] = set()
    for position in positions:
        if position in odd:
            odd.remove(position)
        else:
            odd.add(position)
    return tuple(sorted(odd))


def transpose(supports: Sequence[Support], size: int) -> tuple[Support, ...]:
    """For each position below ``size``, the vectors that hold it."""
    holders: list[list[int]] = [[] for _ in range(size)]
    for index, support in enumerate(supports):
        for position in support:
            holders[position].append(index)
    return tuple(map(tuple, holders))


class Span:
    """A subspace, as an echelon basis: ``basis[p]`` is the vector whose highest bit is p."""

    def __init__(self, vectors: Iterable[int] = ()) -> None:
        self.basis: dict[int, int] = {}
        for vector in vectors:
            self.add(vector)

    def add(self, vector: int) -> bool:
        """Whether the vector was new to the span."""
        if rest := self._reduce(vector):
            self.basis[rest.bit_length() - 1] = rest
        return bool(rest)

    def _reduce(self, vector: int) -> int:
        while row := self.basis.get(vector.bit_length() - 1):
            vector ^= row
        return vector

    def __contains__(self, vector: int) -> bool:
        return not self._reduce(vector)

    @property
    def rank(self) -> int:
        return len(self.basis)

    def orthogonal_vectors(self, positions: Iterable[int]) -> list[int]:
        """For each non-pivot position, the vector orthogonal to the span that is zero on the other ones."""
        rows = sorted(self.basis.items())
        vectors = []
        for position in positions:
            vector = 1 << position
            for pivot, row in rows:
                if (row & vector).bit_count() & 1:
                    vector |= 1 << pivot
            vectors.append(vector)
        return vectors
