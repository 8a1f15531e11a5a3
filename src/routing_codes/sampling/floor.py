"""The failures that hold about half of a light logical, or a fault that fails alone, by importance sampling.

Such failures gain least from a stronger noise, so the first shots of a population can miss them all.

Let P be the law of ordinary shots, and Q_L the same with each fault of the set L given the chance 1/2.
Give each L a share e_L, with the sum E, and let R(x) = Σ e_L·Q_L(x)/P(x). A shot drawn from Q_L, with L
drawn by its share, has the chance P(x)·R(x)/E. Call x near if R(x) is at least a fixed limit, and score
E/R(x) if x is near and fails. The mean score is exactly the chance of a near failure, whatever the sets,
the shares and the decoder. The scores are bounded, so their mean has no long tail.

The share of L is about the chance that L alone misleads the best decoder, which keeps the scores even.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

from routing_codes.algebra.gf2 import Support
from routing_codes.algebra.sparse import to_matrix
from routing_codes.sampling.failing_sets import NO_STRIKE, Moves, Sets, padded
from routing_codes.sampling.strikes import Shots, StrikeModel

_NEAR = 0.01
_TOSSES = 64

Fails = Callable[[Shots], NDArray[np.bool_]]


class Floor:
    """Samples around the ``logicals`` and the ``fatal`` faults. ``total`` is E, and is about its result."""

    def __init__(
        self, model: StrikeModel, logicals: Sequence[Support], fatal: Sequence[int], rng: np.random.Generator
    ) -> None:
        self._model, self._rng = model, rng
        chances = np.array(model.faults.priors)
        weights = np.log1p(-chances) - np.log(chances)
        self._sets = [*logicals, *((fault,) for fault in fatal)]
        members = to_matrix(self._sets, len(chances))
        # The best decoder loses the less likely of a part of L and the rest of L.
        halves = np.array([_log_overlap(weights[list(logical)], rng) for logical in logicals])
        roots = members[: len(logicals)] @ np.log(4 * chances * (1 - chances)) / 2
        log_shares = np.concatenate([roots + halves, np.log(2 * chances[list(fatal)])])
        self._shares = np.exp(log_shares)
        self.total = float(self._shares.sum())
        # The logarithm of a term of R is this, plus the weights of the faults of L that the shot has.
        self._bases = log_shares - members @ np.log(2 - 2 * chances)
        self._weights = csr_matrix(members.multiply(weights).T)

    def is_near(self, sets: Sets) -> NDArray[np.bool_]:
        return self._ratios(sets) >= _NEAR

    def estimate(self, moves: Moves, fails: Fails, shots: int) -> float:
        """An unbiased estimate of the chance that a shot is near and fails."""
        if not self.total:
            return 0.0
        drawn = self._rng.choice(len(self._sets), shots, p=self._shares / self.total)
        # One more strike with the chance 1/2 gives a fault that chance, whatever its own.
        tossed = moves.thinned(padded([list(self._sets[i]) for i in drawn]), 0.5)
        sets = moves.with_more(tossed, self._model.intensities)
        ratios = self._ratios(sets)
        near = ratios >= _NEAR
        return float(np.sum(self.total / ratios[near][fails(moves.shots(sets[near]))]) / shots)

    def _ratios(self, sets: Sets) -> NDArray[np.float64]:
        """R for each set."""
        rows, columns = np.nonzero(sets != NO_STRIKE)
        shape = len(sets), self._model.faults.num_faults
        faults = csr_matrix((np.ones(len(rows)), (rows, sets[rows, columns])), shape)
        faults.data %= 2
        terms = faults @ self._weights
        bases = self._bases[terms.indices]
        terms.data = np.exp(bases + terms.data) - np.exp(bases)
        return np.asarray(terms @ np.ones(len(self._sets)) + np.exp(self._bases).sum())


def _log_overlap(weights: NDArray[np.float64], rng: np.random.Generator) -> float:
    """ln of the mean of exp(−|W(A) − W(B)|/2)/2, over random cuts of these weights into A and B."""
    margins = np.abs(rng.choice((-0.5, 0.5), (_TOSSES, len(weights))) @ weights)
    return float(np.logaddexp.reduce(-margins) - np.log(2 * _TOSSES))
