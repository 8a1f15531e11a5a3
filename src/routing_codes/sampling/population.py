"""One population of splitting: an unbiased estimate of the chance that a shot fails, however small.

The noise is made stronger in levels, of which level 0 is the true noise. Each level raises all the
intensities to a lower power, so that two sets of faults that are equally likely stay so, whatever
their sizes. A common factor would favour the larger set, and hide failures of few rare faults.

The population starts as failing shots at a level where they are easy to find, which also measures
the chance P of failing there. Keeping each strike of a shot x with its fault's ratio of intensities
turns x into a shot y of the level below. Going back, x is y with the strikes of a fresh shot whose
intensities are the differences. Let u(y) be the chance that such an x fails. Thinning failing shots
therefore reaches each y in proportion to its own chance times u(y), and

    P(below) = P · mean(1/u(y) if y fails, and 0 if not).

The number of tries that it takes to make a failing x from y has the mean 1/u(y), and stands in for
it. No step assumes that more faults make a decoder fail more. The next level's shots are drawn from
the y by these weights. Metropolis moves that accept only failing shots then make the copies differ,
and let heavy failures turn into the light ones that matter further down. The estimate is unbiased
however poorly they mix, but it is then skewed: usually low, and rarely far too high.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from routing_codes.sampling.failing_sets import Moves, PerFault, Sets, chosen, compact, padded, sizes
from routing_codes.sampling.floor import Fails, Floor
from routing_codes.sampling.light_logicals import light_logicals
from routing_codes.sampling.strikes import StrikeModel

SIZE = 128
"""The failing shots of a population, unless another size is asked for."""
MIN_SIZE, MAX_SIZE = 16, 1024
MAX_STRIKES = 10_000

# A lower start costs more shots, but holds more of the light failures that matter at the end.
# This is for the usual size. A smaller population is meant to be cheap, and starts as much higher.
_START_FAILURE = 1e-3
# A strike of the mean weight goes down one level with this chance.
_KEPT = 0.88
# Faults that are likely already would otherwise hardly grow, and make the steps of the others too long.
_LEAST_WEIGHT = 2
# A fault of this intensity is nearly a fair coin.
_SATURATED = 2
_SURVIVORS_PER_SET = 3
_FIRST_COPIES = 10
_MAX_COPIES = 64
_SWEEPS = 3
_REDRAW_EVERY = 3
# A move touches about this many of the strikes without which a set would not fail.
_MOVED = 1.2
_PROBE_LEVELS = 2
_PROBE_SHOTS = 128
_PROBE_FAILURES = 4
_MAX_CALL_SHOTS = 4096
_FLOOR_SHOTS_PER_SET = 16


class Level(NamedTuple):
    """The chance of failing at one level, and the effective number of families that it rests on.

    A family is the descendants of one first shot.
    """

    failure: float
    families: float


@dataclass(frozen=True)
class PopulationEstimate:
    failure: float
    levels: tuple[Level, ...]
    """What splitting alone found, from the true noise up to its start."""
    fatal: float = 0.0
    """The sum of the chances of the faults that fail alone."""


def estimate_failure(
    model: StrikeModel, fails: Fails, seed: int, size: int = SIZE
) -> PopulationEstimate | None:
    """One independent estimate, or None if failures are too rare to start from at any level.

    The floor measures the failures near light logicals, and the population the rest.
    """
    rng = np.random.default_rng(seed)
    moves = Moves(model, rng)
    population = Population(model, moves, fails, rng, size)
    if not (levels := population.run()):
        return None
    alone = levels[0].failure
    if len(levels) == 1:  # It was sampled directly.
        return PopulationEstimate(alone, levels)
    each = np.arange(len(model.intensities))[:, None]
    parts = np.array_split(each, len(each) // _MAX_CALL_SHOTS + 1)
    fatal = np.flatnonzero(np.concatenate([fails(moves.shots(part)) for part in parts]))
    floor = Floor(model, light_logicals(model.faults), fatal.tolist(), rng)
    rest = alone * float(np.average(~floor.is_near(population.sets), weights=population.weights))
    # A floor that is far below the rest needs few shots.
    share = 1 if floor.total >= alone else floor.total / alone
    shots = math.ceil(size * max(_FLOOR_SHOTS_PER_SET * share, 1 / 4))
    failure = floor.estimate(moves, fails, shots) + rest
    return PopulationEstimate(failure, levels, math.fsum(model.faults.priors[j] for j in fatal))


class Population:
    """Failing ``sets`` with their ``weights``. Its course depends only on ``rng`` and on ``fails``."""

    def __init__(
        self, model: StrikeModel, moves: Moves, fails: Fails, rng: np.random.Generator, size: int
    ) -> None:
        self._model, self._moves, self._fails, self._rng, self._size = model, moves, fails, rng, size
        weights = np.maximum(-np.log(model.intensities), _LEAST_WEIGHT)
        self._steps = -math.log(_KEPT) * weights / np.average(weights, weights=model.intensities)
        self.sets, self.weights = padded([[]] * size), np.ones(size)

    def run(self) -> tuple[Level, ...]:
        """The levels from 0 to the start, or none if there is no start."""
        if (start := self._find_start()) is None:
            return ()
        size, copies = self._size, _FIRST_COPIES
        rows, shots = self._failing_shots(start, size, math.inf)
        # This ratio is unbiased when sampling stops at a given number of failures.
        levels = [Level((size - 1) / (shots - 1), size)]
        sets, families, above = padded(rows), np.arange(size), self._intensities(start)
        for level in reversed(range(start)):
            below, parents = self._intensities(level), np.repeat(np.arange(size), copies)
            thinned = self._moves.thinned(sets[parents], below / above)
            survives = self._still_fail(thinned, sizes(thinned) < sizes(sets)[parents])
            if not survives.any():
                levels += [Level(0.0, 1.0)] * (level + 1)
                break
            self.sets, families = compact(thinned[survives]), families[parents[survives]]
            self.weights = self._tries_to_fail(self.sets, above - below)
            shares = np.bincount(families, self.weights) / self.weights.sum()
            failure = levels[-1].failure * self.weights.sum() / len(parents)
            levels.append(Level(float(failure), float(1 / (shares @ shares))))
            if level:
                drawn = self._resampled(self.weights)
                essential = math.log(survives.mean()) / math.log(_KEPT)
                sets = self._mixed(self.sets[drawn], min(_MOVED / max(essential, 1), 0.5), below)
                families, above = families[drawn], below
                copies = min(math.ceil(_SURVIVORS_PER_SET / survives.mean()), _MAX_COPIES)
        # A results file holds every level, so they are kept short.
        return tuple(Level(*(float(f"{x:.5g}") for x in level)) for level in reversed(levels))

    def _intensities(self, level: int) -> PerFault:
        own = self._model.intensities
        raised = np.exp(np.minimum(np.log(own) + level * self._steps, math.log(_SATURATED)))
        return np.asarray(np.maximum(raised, own)) if level else own

    def _find_start(self) -> int | None:
        """Go up until failures are common, then down while they are not too rare."""
        level = 0
        while len(self._failing_shots(level, _PROBE_FAILURES, _PROBE_SHOTS)[0]) < _PROBE_FAILURES:
            level += _PROBE_LEVELS
            if (
                not self._intensities(level - _PROBE_LEVELS).sum()
                < self._intensities(level).sum()
                <= MAX_STRIKES
            ):
                return None
        least_failure, wanted = _START_FAILURE * (SIZE / self._size), 2 * _PROBE_FAILURES
        for lower in reversed(range(level)):
            if (found := len(self._failing_shots(lower, wanted, wanted / least_failure)[0])) < wanted:
                return lower if found > _PROBE_FAILURES else lower + 1
        return 0

    def _failing_shots(self, level: int, wanted: int, most_shots: float) -> tuple[list[list[int]], int]:
        """The strikes of the first failing shots at a level, and how many shots that took."""
        strikes = self._model.with_intensities(self._intensities(level)).poisson()
        seed = int(self._rng.integers(2**63))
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

    def _tries_to_fail(self, sets: Sets, intensities: PerFault) -> NDArray[np.float64]:
        """For each set, how often fresh strikes of these intensities must be added to it until it fails."""
        tries, left = np.zeros(len(sets)), np.arange(len(sets))
        while len(left):
            # The last few sets get several tries at once, since decoders are faster on many shots.
            each = max(_PROBE_SHOTS // 4 // len(left), 1)
            before = sets[np.repeat(left, each)]
            after = self._moves.with_more(before, intensities)
            fails = self._still_fail(after, sizes(after) > sizes(before)).reshape(-1, each)
            tries[left] += np.where(fails.any(axis=1), fails.argmax(axis=1) + 1, each)
            left = left[~fails.any(axis=1)]
        return tries

    def _resampled(self, weights: NDArray[np.float64]) -> NDArray[np.intp]:
        """Evenly spaced draws by weight. Relatives stand together, so only a light family is lost."""
        edges, size = np.cumsum(weights), self._size
        return np.asarray(np.searchsorted(edges, (np.arange(size) + self._rng.random()) * (edges[-1] / size)))

    def _mixed(self, sets: Sets, part: float, intensities: PerFault) -> Sets:
        for sweep in range(1, _SWEEPS + 1):
            if sweep % _REDRAW_EVERY:
                new = self._moves.shifted(sets, part, intensities)
                changed = (new != sets).any(axis=1)
            else:
                new = self._moves.redrawn(sets, part, intensities)
                changed = np.ones(len(sets), bool)
            sets = chosen(self._still_fail(new, changed), new, sets)
        return sets
