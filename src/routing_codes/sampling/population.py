"""One population of splitting: an unbiased estimate of the chance that a shot fails, however small.

Write P(s) for that chance when every fault's intensity is multiplied by the strength s. The
population starts as failing shots at a strength where they are easy to find, which also measures
P there. It then goes down to strength 1 in levels.

Keeping each strike of a shot x with chance θ turns a shot at strength s into a shot y at θ·s. Going
back, x is y with the strikes of a fresh shot at (1 − θ)·s. Let u(y) be the chance that such an x
fails. Thinning failing shots therefore reaches each y in proportion to its own chance times u(y), and

    P(θ·s) = P(s) · mean(1/u(y) if y fails, and 0 if not).

The number of tries that it takes to make a failing x from y has the mean 1/u(y), and stands in for
it. No step assumes that more faults make a decoder fail more. The next level's shots are drawn from
the y by these weights. Metropolis moves that accept only failing shots then make the copies differ,
and let heavy failures turn into the light ones that matter further down. The estimate is unbiased
however poorly they mix, but it is then skewed: usually low, and rarely far too high.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from routing_codes.sampling.failing_sets import Moves, Sets, chosen, compact, padded, sizes
from routing_codes.sampling.strikes import Shots, StrikeModel

SIZE = 128
"""The failing shots of a population, unless another size is asked for."""
MIN_SIZE, MAX_SIZE = 16, 1024
MAX_STRIKES = 10_000

# A lower start costs more shots, but holds more of the light failures that matter at the end.
# This is for the usual size. A smaller population is meant to be cheap, and starts as much higher.
_START_FAILURE = 1e-3
_KEPT = 0.88
_SURVIVORS_PER_SET = 3
_FIRST_COPIES = 10
_MAX_COPIES = 64
_SWEEPS = 3
_REDRAW_EVERY = 3
# A move touches about this many of the strikes without which a set would not fail.
_MOVED = 1.2
_FEW_FAMILIES = 3
_PROBE_STEP = 1.25
_PROBE_SHOTS = 128
_PROBE_FAILURES = 4
_MAX_CALL_SHOTS = 4096
_FATAL_SHOTS = 512

Fails = Callable[[Shots], NDArray[np.bool_]]


@dataclass(frozen=True)
class PopulationEstimate:
    """A family is the descendants of one first shot, and ``families`` their effective number at the end."""

    failure: float
    families: float
    strength: float
    """Where it started."""
    collapse: float
    """The strength at which only a few families were left, or 1 if that never happened."""


def estimate_failure(
    model: StrikeModel, fails: Fails, seed: int, size: int = SIZE
) -> PopulationEstimate | None:
    """One independent estimate, or None if failures are too rare to start from at any strength.

    Faults that fail alone gain least from a stronger noise, so a population could miss them all.
    They are found by trying each, and the population covers only the shots without them. A shot
    with n of their strikes arises in n ways from adding one such strike to an ordinary shot, which
    gives the chance of the remaining failures.
    """
    rng = np.random.default_rng([seed, 1])
    moves, each = Moves(model, rng), np.arange(len(model.intensities))[:, None]
    parts = np.array_split(each, len(each) // _MAX_CALL_SHOTS + 1)
    fatal = np.flatnonzero(np.concatenate([fails(moves.shots(part)) for part in parts]))
    rest = Population(model.without(fatal), fails, seed, size).run() if len(fatal) else None
    if rest is None:
        return Population(model, fails, seed, size).run()
    total = math.fsum(model.intensities[fatal])
    sets = moves.with_more(rng.choice(fatal, (_FATAL_SHOTS, 1), p=model.intensities[fatal] / total), 1)
    with_fatal = total * float(np.mean(fails(moves.shots(sets)) / np.isin(sets, fatal).sum(axis=1)))
    without = math.exp(-total) * rest.failure
    share = without / (with_fatal + without) if with_fatal else 1
    families = 1 / (share**2 / rest.families + (1 - share) ** 2 / _FATAL_SHOTS)
    return replace(rest, failure=with_fatal + without, families=families)


class Population:
    """Its course depends only on the seed and on the answers of ``fails``."""

    def __init__(self, model: StrikeModel, fails: Fails, seed: int, size: int = SIZE) -> None:
        self._model, self._fails, self._size = model, fails, size
        self._rng = np.random.default_rng(seed)
        self._moves = Moves(model, self._rng)
        self.strength = 1.0

    def run(self) -> PopulationEstimate | None:
        if not self._find_start():
            return None
        start, size = self.strength, self._size
        rows, shots = self._failing_shots(size, math.inf)
        # This ratio is unbiased when sampling stops at a given number of failures.
        failure, sets, families = (size - 1) / (shots - 1), padded(rows), np.arange(size)
        levels = math.ceil(math.log(start) / -math.log(_KEPT))
        kept, copies, collapse = start ** (-1 / max(levels, 1)), _FIRST_COPIES, 1.0
        shares = np.ones(size)
        for level in range(levels):
            parents = np.repeat(np.arange(size), copies)
            thinned = self._moves.thinned(sets[parents], kept)
            survives = self._still_fail(thinned, sizes(thinned) < sizes(sets)[parents])
            if not survives.any():
                return PopulationEstimate(0.0, 1.0, start, max(collapse, self.strength))
            sets, families = compact(thinned[survives]), families[parents[survives]]
            weights = self._tries_to_fail(sets, (1 - kept) * self.strength)
            failure *= weights.sum() / len(parents)
            self.strength *= kept
            shares = np.bincount(families, weights).astype(float)
            if collapse == 1 and shares.sum() ** 2 < _FEW_FAMILIES * (shares @ shares):
                collapse = self.strength
            if level < levels - 1:
                drawn = self._resampled(weights)
                essential = math.log(survives.mean()) / math.log(kept)
                sets, families = (
                    self._mixed(sets[drawn], min(_MOVED / max(essential, 1), 0.5)),
                    families[drawn],
                )
                copies = min(math.ceil(_SURVIVORS_PER_SET / survives.mean()), _MAX_COPIES)
        return PopulationEstimate(
            float(failure), float(shares.sum() ** 2 / (shares @ shares)), start, collapse
        )

    def _find_start(self) -> bool:
        """Raise the strength until failures are common, then lower it while they are not too rare."""
        while len(self._failing_shots(_PROBE_FAILURES, _PROBE_SHOTS)[0]) < _PROBE_FAILURES:
            if not 0 < _PROBE_STEP * self.strength * self._model.mean <= MAX_STRIKES:
                return False
            self.strength *= _PROBE_STEP
        least_failure = _START_FAILURE * (SIZE / self._size)
        while (above := self.strength) > 1:
            self.strength = max(above * _KEPT, 1)
            wanted = 2 * _PROBE_FAILURES
            if (found := len(self._failing_shots(wanted, wanted / least_failure)[0])) < wanted:
                self.strength = self.strength if found > _PROBE_FAILURES else above
                break
        return True

    def _failing_shots(self, wanted: int, most_shots: float) -> tuple[list[list[int]], int]:
        """The strikes of the first failing shots at the present strength, and how many shots that took."""
        strikes, seed = self._model.poisson(self.strength), int(self._rng.integers(2**63))
        found: list[int] = []
        shots = 0
        while len(found) < wanted and shots < most_shots:
            expected = shots * (wanted - len(found)) / (len(found) + 1)
            count = int(min(max(expected / 2, _PROBE_SHOTS), most_shots - shots + 1, _MAX_CALL_SHOTS))
            found += (
                shots + np.flatnonzero(self._fails(self._model.sample(strikes, seed, shots, shots + count)))
            ).tolist()
            shots += count
        rows = [strikes.of_shot(seed, shot) for shot in found[:wanted]]
        return rows, found[wanted - 1] + 1 if len(rows) == wanted else shots

    def _still_fail(self, sets: Sets, changed: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Whether each set fails, given that those which have not changed do."""
        fails = np.ones(len(sets), bool)
        fails[changed] = self._fails(self._moves.shots(sets[changed]))
        return fails

    def _tries_to_fail(self, sets: Sets, strength: float) -> NDArray[np.float64]:
        """For each set, how often fresh strikes at this strength must be added to it until it fails."""
        tries, left = np.zeros(len(sets)), np.arange(len(sets))
        while len(left):
            # The last few sets get several tries at once, since decoders are faster on many shots.
            each = max(_PROBE_SHOTS // 4 // len(left), 1)
            before = sets[np.repeat(left, each)]
            after = self._moves.with_more(before, strength)
            fails = self._still_fail(after, sizes(after) > sizes(before)).reshape(-1, each)
            tries[left] += np.where(fails.any(axis=1), fails.argmax(axis=1) + 1, each)
            left = left[~fails.any(axis=1)]
        return tries

    def _resampled(self, weights: NDArray[np.float64]) -> NDArray[np.intp]:
        """Evenly spaced draws by weight. Relatives stand together, so only a light family is lost."""
        edges, size = np.cumsum(weights), self._size
        return np.asarray(np.searchsorted(edges, (np.arange(size) + self._rng.random()) * (edges[-1] / size)))

    def _mixed(self, sets: Sets, part: float) -> Sets:
        for sweep in range(1, _SWEEPS + 1):
            if sweep % _REDRAW_EVERY:
                new = self._moves.shifted(sets, part)
                changed = (new != sets).any(axis=1)
            else:
                new = self._moves.redrawn(sets, part, self.strength)
                changed = np.ones(len(sets), bool)
            sets = chosen(self._still_fail(new, changed), new, sets)
        return sets
