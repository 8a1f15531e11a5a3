"""The paper's definitions, carried out qubit by qubit with nothing from the library."""

from collections import Counter
from itertools import product

import numpy as np
import stim
from hypothesis import strategies as st


def rank(matrix):
    """Dense Gaussian elimination over GF(2)."""
    rows, found = np.array(matrix, dtype=np.uint8) % 2, 0
    for column in range(rows.shape[1]):
        if len(holders := found + np.flatnonzero(rows[found:, column])):
            rows[holders[1:]] ^= rows[holders[0]]
            rows[[found, holders[0]]] = rows[[holders[0], found]]
            found += 1
    return found


def dense(matrix):
    return matrix.toarray().astype(int)


def brute_force_distance(checks, stabilizers):
    """The lightest vector that ``checks`` pass and ``stabilizers`` do not span, among all 2^n."""
    n = checks.shape[1]
    vectors = np.arange(2**n)[:, None] >> np.arange(n) & 1
    passing = sorted(vectors[~(vectors @ checks.T % 2).any(axis=1)], key=sum)
    return next(sum(v) for v in passing if rank([*stabilizers, v]) > rank(stabilizers))


class Routed:
    """Every qubit moved by the permutations σ_1 … σ_T. A qubit is known by its starting site."""

    def __init__(self, size, v, w):
        self.width, self.height, self.twist = size
        self.sites = [(x, y) for y in range(self.height) for x in range(self.width)]
        self.data = [(x, y) for x, y in self.sites if (x + y) % 2 == 0]
        self.x = [(x, y) for x, y in self.sites if x % 2 and not y % 2]
        self.z = [(x, y) for x, y in self.sites if y % 2 and not x % 2]
        self.visits = {check: [] for check in self.x + self.z}
        self.swaps = []
        self.legal = all(self._step(a, b) for a, b in zip(v, w, strict=True))

    def wrap(self, x, y):
        while y >= self.height:
            x, y = x - self.twist, y - self.height
        while y < 0:
            x, y = x + self.twist, y + self.height
        return x % self.width, y

    def _step(self, v, w):
        if not self.swaps:
            self.place = {site: site for site in self.sites}
        on = {site: qubit for qubit, site in self.place.items()}
        partner = {
            check: on[self.wrap(self.place[check][0] + dx, self.place[check][1] + dy)]
            for checks, (dx, dy) in ((self.x, v), (self.z, w))
            for check in checks
        }
        if sorted(partner.values()) != sorted(self.data):
            return False
        self.swaps.append({frozenset((self.place[a], self.place[b])) for a, b in partner.items()})
        for check, qubit in partner.items():
            self.visits[check].append(qubit)
            self.place[check], self.place[qubit] = self.place[qubit], self.place[check]
        return True

    def matrix(self, checks):
        return np.array([[self.visits[check].count(qubit) % 2 for qubit in self.data] for check in checks])

    @property
    def commutes(self):
        return not (self.matrix(self.x) @ self.matrix(self.z).T % 2).any()

    @property
    def deterministic(self):
        """Stim's verdict: whether each check gives the same result in a forward and a backward round."""
        index = {site: i for i, site in enumerate(self.sites)}
        x, z = (" ".join(str(index[check]) for check in checks) for checks in (self.x, self.z))
        layers = [
            " ".join(
                [f"CX {index[check]} {index[self.visits[check][t]]}\n" for check in self.x]
                + [f"CX {index[self.visits[check][t]]} {index[check]}\n" for check in self.z]
            )
            for t in range(len(self.swaps))
        ]
        count = len(self.visits)
        lines = [f"RX {x}\nR {z}\n{''.join(order)}MX {x}\nM {z}" for order in (layers, layers[::-1])]
        lines += [f"DETECTOR rec[-{i}] rec[-{i + count}]" for i in range(1, count + 1)]
        try:
            stim.Circuit("\n".join(lines)).detector_error_model()
        except ValueError as error:
            assert "non-deterministic" in str(error)
            return False
        return True

    @property
    def verdict(self):
        """The word for the first rule that fails, or None."""
        if not self.legal:
            return "collide"
        if not self.commutes:
            return "commute"
        return None if self.deterministic else "order"

    @property
    def couplers(self):
        return set().union(*self.swaps)

    @property
    def degree(self):
        return max(Counter(site for pair in self.couplers for site in pair).values())


def steps(low, high):
    """Vectors with an odd coordinate sum."""
    return st.sampled_from([v for v in product(range(low, high + 1), repeat=2) if sum(v) % 2])


def evens(low, high):
    return st.integers(low // 2, high // 2).map(lambda half: 2 * half)


@st.composite
def palindromes(draw, vectors):
    half = draw(st.lists(vectors, min_size=1, max_size=4))
    return half + half[::-1][draw(st.integers(0, 1)) :]


@st.composite
def legal_routes(draw):
    """(v, w) with w differing from v by even vectors."""
    v = draw(st.lists(steps(-3, 3), min_size=1, max_size=7))
    shifts = st.sampled_from([(0, 0), (0, 0), (0, 0), (2, 0), (0, -2), (-2, 2)])
    return v, [(x + a, y + b) for x, y in v for a, b in [draw(shifts)]]


SIZES = st.tuples(evens(2, 10), evens(2, 8), evens(-4, 8))
