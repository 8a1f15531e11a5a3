"""Splitting beside direct sampling, in about 20 CPU-minutes. With `rare`, where direct sampling cannot go.

Direct sampling runs to at least 100 failures. Splitting runs 16 populations, on the cheaper cases
with several seeds. A run covers if its interval meets the direct estimate itself, whose own noise is
left out, so coverage is judged only where direct sampling has 1,000 failures.
"""

import os
import sys
from statistics import geometric_mean, median

from tables import header, row

from routing_codes import simulate

# Code, p, rounds, decoder, failures of direct sampling, runs of splitting.
CASES = (
    ("surface-5", 0.0005, 3, "matching", 1000, 10),
    ("surface-7", 0.0005, 3, "matching-correlated", 100, 1),
    ("54-8-6", 0.0005, 2, "relay", 1000, 3),
    ("bb-72-12-6", 0.0003, 3, "relay", 100, 1),
    ("80-8-8", 0.001, 4, "relay", 100, 1),
    ("100-8-10", 0.0015, 4, "relay", 100, 1),
)
JUDGED_FAILURES = 1000


def timed(*arguments, **options):
    started = sum(os.times()[:4])
    rate = simulate(*arguments, **options)
    return rate, sum(os.times()[:4]) - started


def calibrate(cases) -> None:
    header(
        "code",
        "p",
        "rounds",
        "decoder",
        "direct",
        "failures",
        "CPU s",
        "splitting",
        "ratio",
        "covers",
        "CPU s",
    )
    ratios, covered = [], []
    for code, p, rounds, decoder, failures, runs in cases:
        options = {"rounds": rounds, "decoder": decoder, "workers": 1}
        direct, direct_s = timed(code, p, max_errors=failures, seed=1, **options)
        timings = [
            timed(code, p, method="splitting", max_errors=1, seed=seed, **options) for seed in range(runs)
        ]
        rates = [rate for rate, _ in timings]
        covers = [rate.rate_low <= direct.rate <= rate.rate_high for rate in rates]
        covered += covers * (failures >= JUDGED_FAILURES)
        ratios.append(ratio := median(rate.rate for rate in rates) / direct.rate)
        row(
            *(code, p, rounds, decoder, f"{direct.shot_failure:.1e}", direct.errors, f"{direct_s:.0f}"),
            f"{median(rate.shot_failure for rate in rates):.1e} ×/÷ {width(rates):.2f}",
            *(f"{ratio:.2f}", f"{sum(covers)} of {runs}", f"{median(seconds for _, seconds in timings):.0f}"),
        )
    print(f"\nThe median ratio is {median(ratios):.2f}; {sum(covered)} of {len(covered)} judged runs cover.")


def width(rates) -> float:
    return geometric_mean(rate.rate / rate.rate_low for rate in rates)


def rare() -> None:
    header("code", "p", "p_L", "95% interval", "shots", "CPU s", "notes")
    for p in (1e-3, 1e-4):
        rate, seconds = timed("140-8-13", p, method="splitting", seed=1, timeout_s=900)
        interval = f"{rate.rate_low:.1e} to {rate.rate_high:.1e}"
        row(rate.code, p, f"{rate.rate:.1e}", interval, f"{rate.shots:,}", f"{seconds:.0f}", *rate.notes)


if __name__ == "__main__":
    rare() if sys.argv[1:] == ["rare"] else calibrate(CASES)
