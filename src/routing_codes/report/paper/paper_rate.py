"""The paper's own formula for p_L, which the reproduction keeps."""

from dataclasses import replace

from routing_codes.rates import ErrorRate
from routing_codes.rates.per_round import at_least_once, failure_in_rounds


class PaperRate(ErrorRate):
    """A rate (1 − (1 − P)^(1/rounds)) / k. It lets no two flips cancel, so it is lower where P is large."""

    @classmethod
    def of(cls, rate: ErrorRate) -> "PaperRate":
        k, rounds = rate.identity.k, rate.rounds or 1
        value, low, high = (
            at_least_once(failure_in_rounds(end, k=k, rounds=rounds), 1 / rounds) / k
            for end in (rate.rate, rate.rate_low, rate.rate_high)
        )
        return replace(cls(**vars(rate)), rate=value, rate_low=low, rate_high=high)

    @property
    def shot_failure(self) -> float:
        return at_least_once(self.rate * self.identity.k, self.rounds or 1)
