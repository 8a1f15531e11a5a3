"""Which decoder a population follows at each level, and how it spends its shots.

A decoder may take a thousand times longer on a failing shot at a strong noise than on an ordinary one. It can
then name two *guides*: a hasty version of itself, and a still cheaper screen. Splitting asks only that each
level has some event that counts as failing there. Its weights correct for a change of that event, as they do
for the change of noise. So only level 0 needs the decoder alone, and the estimate is still unbiased for it.

A failure that a guide seldom shares is seldom met, and then weighs much. So the decoder takes over while the
noise is still strong, where a few more faults are likely to defeat the guide as well.

That does not help with a decoder that ends a quiet shot on a quick answer. If a few faults mislead that
answer, a raised noise starts the whole search, which corrects it. Such failures vanish as the noise rises,
though they may be most of those at the true noise. So a third guide gives the quick answer alone, with a
confidence of 0 where it does not settle. The failures on which it settles wrongly get a population of their
own, which follows that guide down to level 0. The other population counts only the rest, and the two
estimates are added.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from routing_codes.sampling.floor import Fails
from routing_codes.sampling.strikes import Shots

# This share of the shots that a screen gets right go on all the same, which bounds their weights.
_UNSCREENED = 1 / 16
_GUIDED_LEVELS = 3
_LONG_WAY, _LEAST_SHOTS = 28, 8


class Descent(NamedTuple):
    """From one level's failing shots down to those that ``fails`` at the next ``level``."""

    level: int
    fails: Fails
    shots: int | None
    """How many are drawn to start from. The first step takes all."""
    rounds: int
    """Of moves before the step."""


class Guides(NamedTuple):
    """For each guide, which shots it fails."""

    hasty: Fails
    screen: Fails
    misled: Fails | None = None
    """The quick answer settles, and is wrong."""
    settles: Fails | None = None


class LevelPlan:
    """For a decoder without guides: every level in turn, with equally many shots."""

    start_factor = 1.0
    """On the least chance of failing at the start."""
    least_start = 0
    first_survival = 0.3
    """A guess at the share of the first shots that still fail one level down."""
    survivors = 3.0
    """Each shot gets enough copies for about so many to survive a step."""
    tempering = 0.0
    """A family's share of the shots is its weight to the power of one less this."""
    varies_faults = False

    def __init__(self, fails: Fails, size: int) -> None:
        self.first, self.size = fails, size

    def first_shots(self, least_failure: float) -> tuple[int, float]:
        """Sampling at the start ends at so many failures, or at so many shots."""
        return self.size, np.inf

    def steps(self, start: int) -> Iterator[Descent]:
        for level in reversed(range(start)):
            is_first = level == start - 1
            yield Descent(level, self.first, None if is_first else self.size, 0 if is_first else 1)


class GuidedPlan(LevelPlan):
    """Few first shots hold a failure that matters at the true noise, so most of the work goes into them.

    A screen makes copies cheap and leaves survivors dear, so a step goes down two levels. A failure that only
    the guide has can outgrow all others, which the tempering keeps alive.
    """

    start_factor, least_start, first_survival, survivors, tempering = 0.25, 1, 0.2, 1.5, 0.5
    varies_faults = True

    def __init__(self, fails: Fails, guides: Guides, size: int, rng: np.random.Generator) -> None:
        super().__init__(_behind(guides.screen, guides.hasty, rng), size)
        self._fails, self._guide, self._screened = fails, guides.hasty, _behind(guides.hasty, fails, rng)

    def leave_out(self, others: Fails) -> None:
        """From now on the decoder's failures do not count if they are among these."""
        self._fails, self._screened = (
            _both(lambda shots: ~others(shots), fails) for fails in (self._fails, self._screened)
        )

    def first_shots(self, least_failure: float) -> tuple[int, float]:
        return 4 * self.size, round(self.size / least_failure)

    def steps(self, start: int) -> Iterator[Descent]:
        # Each step adds to the scatter, so a longer way down takes more shots.
        share = min(max(start / _LONG_WAY, 1 / 4), 1)
        shots, rounds, judged = None, 3, max(round(share * self.size), _LEAST_SHOTS)
        for level in reversed(range(0, start, 2)):
            is_guided = level > 0 and level >= start - _GUIDED_LEVELS
            yield Descent(
                level, self._guide if is_guided else self._screened if level else self._fails, shots, rounds
            )
            shots, rounds = (self.size, 3) if is_guided else (judged, 1)


class MisledPlan(LevelPlan):
    """For the failures on which the quick answer settles wrongly. Its shots are cheap, and so many."""

    least_start, tempering, varies_faults = 1, 0.5, True

    def __init__(self, fails: Fails, misled: Fails, size: int) -> None:
        super().__init__(misled, size)
        self._fails = _both(misled, fails)

    def first_shots(self, least_failure: float) -> tuple[int, float]:
        """A stronger noise would keep the answer from settling, so a strong code needs many shots here."""
        return 5 * self.size // 4, round(12 * self.size / least_failure)

    def steps(self, start: int) -> Iterator[Descent]:
        for level in reversed(range(2, start, 2)):
            yield Descent(level, self.first, 4 * self.size, 2)
        # The decoder corrects all but one in some hundreds of these.
        yield Descent(0, self._fails, 12 * self.size, 2)


def _behind(screen: Fails, fails: Fails, rng: np.random.Generator) -> Fails:
    """A shot counts if it fails, and either fails the screen too or is drawn by lot."""
    return _both(lambda shots: screen(shots) | (rng.random(len(shots.detectors)) < _UNSCREENED), fails)


def _both(first: Fails, second: Fails) -> Fails:
    """The second is asked only about the shots that count for the first."""

    def both(shots: Shots) -> NDArray[np.bool_]:
        failed = first(shots)
        failed[failed] = second(shots.select(np.flatnonzero(failed)))
        return failed

    return both
