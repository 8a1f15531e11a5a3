"""Between the chance that a shot fails and the rate per logical qubit and round.

The model is that of sinter's ``shot_error_rate_to_piece_error_rate`` with ``values=k``: in each round
each of k observables flips independently, and two flips cancel. The forms here keep their digits
however rare failures are.
"""

import math


def per_qubit_and_round(failure: float, *, k: int, rounds: int) -> float:
    """p_L: the chance that a round flips any observable, divided by k.

    >>> f"{per_qubit_and_round(8e-20, k=8, rounds=10):.6g}, {per_qubit_and_round(0.18, k=1, rounds=2):.6g}"
    '1e-21, 0.1'
    """
    return _over_rounds(failure, k, 1 / rounds) / k


def failure_in_rounds(rate: float, *, k: int, rounds: float) -> float:
    """The chance that some observable is wrong after these rounds. It inverts ``per_qubit_and_round``."""
    return _over_rounds(rate * k, k, rounds)


def guessing_failure(k: int) -> float:
    """How often a guess of k observables is wrong. No number of rounds makes a shot fail more often."""
    return 1 - 0.5**k


def at_least_once(chance: float, tries: float) -> float:
    """1 − (1 − chance)^tries. A fraction of a try gives the inverse."""
    return abs(math.expm1(math.log1p(-chance) * tries)) if chance < 1 else 1.0


def _over_rounds(chance: float, k: int, rounds: float) -> float:
    if rounds == 1:
        return min(chance, 1.0)
    flip = at_least_once(chance, 1 / k)
    # A flip of chance q is a coin tossed with chance 2q. Beyond one half the same holds for its absence.
    odd = at_least_once(2 * min(flip, 1 - flip), rounds) / 2
    return at_least_once(odd if flip <= 0.5 else 1 - odd, k)
