"""An upper bound on k, for all tori at once.

A check is two polynomials A(x, y) and B(x, y) over GF(2), one for each kind of data qubit. Its
translates on a torus have as many dependencies as A and B have common roots there, counted with
multiplicity. A root is a pair (α^i, α^j), where α has odd order m, and it lies on a torus if it
makes both periods 1. So the roots are found once for a route, and most tori turn out to hold none.
"""

import random
from collections.abc import Iterator, Sequence
from functools import lru_cache
from math import gcd

import numpy as np
from numpy.typing import NDArray

from routing_codes.codes import Vector
from routing_codes.codes.gf2 import pack

_Numbers = NDArray[np.int64]


class Roots:
    """Every possible root on some tori, given in cells. Squaring makes conjugates, and one stands for all."""

    def __init__(self, cells: Sequence[tuple[int, int, int]]) -> None:
        self._width, self._height, self._twist = np.array(cells, np.int64).T
        sizes = self._width * self._height
        self._even_part = sizes & -sizes
        odd_sizes = np.unique(sizes // self._even_part)
        powers: list[int] = []
        points = []
        for order in range(1, odd_sizes[-1] + 1, 2):
            if (odd_sizes % order == 0).any():
                units = [coset for coset in _cosets(order) if gcd(coset[0], order) == 1]
                shared = order, len(powers), len(units[0])
                points += [
                    (i * u % order, j * u % order, *shared) for i, j in _lines(order) for u, *_ in units
                ]
                powers += _powers(order)
        self._i, self._j, self._order, self._start, self._conjugates = np.array(points, np.int64).T.copy()
        self._powers = np.array(powers, np.uint32)
        self._tori_holding = lru_cache(4096)(self._find_tori_holding)
        self.size = len(points)

    def most_dependent(self, visits: Sequence[Vector]) -> _Numbers:
        """For each torus, a bound on the dependencies among the checks that make these visits."""
        a, b = ([(x // 2, y // 2) for x, y in visits if x % 2 == side] for side in (0, 1))
        shorter, longer = sorted((a, b), key=len)
        roots = self._zeros(longer, self._zeros(shorter, np.arange(self.size)))
        # Where the Jacobian is not zero a root is simple. Else the torus's even part caps its multiplicity.
        jacobian = [(x + u, y + v) for x, y in a for u, v in b if (x * v + y * u) % 2]
        multiple = set(self._zeros(jacobian, roots).tolist())
        most: _Numbers = np.zeros_like(self._even_part)
        for root in roots.tolist():
            tori = self._tori_holding(root)
            most[tori] += self._conjugates[root] * (self._even_part[tori] if root in multiple else 1)
        return most

    def _zeros(self, terms: Sequence[Vector], among: _Numbers) -> _Numbers:
        i, j, order, start = (column[among] for column in (self._i, self._j, self._order, self._start))
        x, y = np.array(terms, np.int64).reshape(-1, 2, 1).transpose(1, 0, 2)
        values = np.bitwise_xor.reduce(self._powers.take((i * x + j * y) % order + start))
        zeros: _Numbers = among[values == 0]
        return zeros

    def _find_tori_holding(self, root: int) -> _Numbers:
        i, j, order = self._i[root], self._j[root], self._order[root]
        across = np.flatnonzero(i * self._width % order == 0)
        tori: _Numbers = across[(i * self._twist[across] + j * self._height[across]) % order == 0]
        return tori


def _lines(order: int) -> Iterator[Vector]:
    """A generator (i, j) of each cyclic group of this order, modulo the order."""
    for i in (divisor for divisor in range(1, order + 1) if order % divisor == 0):
        for residue in range(step := order // i):
            if gcd(residue, i, step) == 1:
                yield i, next(j for j in range(residue, order, step) if gcd(i, j) == 1)


def _cosets(order: int) -> list[list[int]]:
    """The cycles of doubling, modulo an odd number."""
    cosets, seen = [], set()
    for first in range(order):
        if first not in seen:
            coset = [first]
            while (following := 2 * coset[-1] % order) != first:
                coset.append(following)
            seen.update(coset)
            cosets.append(coset)
    return cosets


def _powers(order: int) -> list[int]:
    """The powers of an element of this order, hashed linearly: a false zero only loosens the bound."""
    # Remove the roots of lower order from x^order - 1, then split by idempotents down to one factor.
    minimal = 1 << order | 1
    for divisor in range(1, order):
        if order % divisor == 0:
            minimal = _divide(minimal, _gcd(minimal, 1 << divisor | 1))[0]
    for coset in _cosets(order):
        if (factor := _gcd(minimal, pack(coset))) > 1:
            minimal = factor
    scale = random.Random(0).getrandbits(minimal.bit_length() - 1) | 1
    return [_divide(scale << exponent, minimal)[1] % 2**32 for exponent in range(order)]


def _divide(dividend: int, divisor: int) -> tuple[int, int]:
    """The quotient and remainder of polynomials over GF(2), held as bits."""
    quotient = 0
    while (shift := dividend.bit_length() - divisor.bit_length()) >= 0:
        quotient |= 1 << shift
        dividend ^= divisor << shift
    return quotient, dividend


def _gcd(a: int, b: int) -> int:
    while b:
        a, b = b, _divide(a, b)[1]
    return a
