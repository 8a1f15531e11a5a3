"""`--method auto` and `splitting` beside exact rates, in about 3 CPU-minutes.

The models are so small that every set of faults can be decoded. Each run has the default limits.
"""

import sys
from pathlib import Path

from tables import header, row

from routing_codes import simulate

sys.path.append(str(Path(__file__).parents[1] / "tests" / "rates"))
from small_models import Table, stored_model, uneven_model

SEEDS = 20
RANDOM_MODELS = 100


def report(name, method, cases):
    """Each case is a model, and whether its decoder is erratic. Its place is its seed."""
    ratios, covered, collapsed = [], 0, 0
    for seed, (model, erratic) in enumerate(cases):
        decoder = Table(model, erratic)
        rate = simulate(model, decoder=decoder, method=method, seed=seed, workers=1)
        ratios.append(rate.rate / decoder.exact)
        covered += rate.rate_low <= decoder.exact <= rate.rate_high
        collapsed += rate.collapsed
    row(name, method, f"{min(ratios):.2f} to {max(ratios):.2f}", f"{covered} of {len(ratios)}", collapsed)


if __name__ == "__main__":
    header("model", "method", "ratio to the exact rate", "covers", "collapsed")
    for name in ("two_mechanisms", "uneven_priors"):
        report(name, "auto", [(stored_model(name), False)] * SEEDS)
    report("random", "splitting", [(uneven_model(seed), seed % 4 == 3) for seed in range(RANDOM_MODELS)])
