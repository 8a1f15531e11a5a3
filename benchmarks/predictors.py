"""How well cheap figures foretell the order of the atlas's toric codes at p = 0.001.

A pair of codes counts if their 95% intervals at p = 0.001 are disjoint. A predictor that ties on a
pair is half right. The last table checks the rates that the atlas extrapolates.
"""

import math
import time
from dataclasses import replace
from itertools import combinations

import numpy as np
from tables import header, row

from routing_codes import UniformNoise, load_atlas, load_code, memory_circuit
from routing_codes.circuits import FaultModel

P, ROUNDS, MOST_DISTANCE = 0.001, 4, 5


def lightest_failures(code, distance):
    """The summed chance, per logical qubit and round, of the halves of the lightest logical errors.

    A decoder fails on ⌈d/2⌉ faults of an undetected error of d faults, for even d half of the time.
    All detectors of a round are alike, so only the errors that touch one of them are listed. Such an
    error is grown by adding, again and again, a fault on the first detector that it still fires.
    """
    circuit = memory_circuit(code, rounds=ROUNDS, noise=UniformNoise(P), detectors="basis")
    model = FaultModel.from_circuit(circuit)
    fired, flipped = (
        [sum(1 << i for i in own) for own in sets] for sets in (model.detectors, model.observables)
    )
    on_detector, by_symptom = [[] for _ in range(model.num_detectors)], {}
    for fault, detectors in enumerate(model.detectors):
        by_symptom.setdefault(fired[fault], []).append(fault)
        for detector in detectors:
            on_detector[detector].append(fault)
    widest, errors = max(map(len, model.detectors)), set()

    def grow(faults, syndrome, logical, left):
        for fault in on_detector[(syndrome & -syndrome).bit_length() - 1]:
            rest = syndrome ^ fired[fault]
            if left == 2:
                for last in by_symptom.get(rest, ()):
                    if logical ^ flipped[fault] ^ flipped[last]:
                        errors.add(frozenset((*faults, fault, last)))
            elif rest and rest.bit_count() <= (left - 1) * widest:
                grow((*faults, fault), rest, logical ^ flipped[fault], left - 1)

    for fault in on_detector[model.num_detectors // 2]:
        grow((fault,), fired[fault], flipped[fault], distance - 1)
    total = 0.0
    for error in errors:
        halves = sum(
            math.prod(model.priors[f] for f in half) for half in combinations(error, -(-distance // 2))
        )
        total += halves / (2 - distance % 2) / len({d for fault in error for d in model.detectors[fault]})
    return total * (code.n // 2) / code.k


def report(title, codes, predictors):
    truth = {code: code.rate_at(P) for code in codes}
    pairs = [(a, b) for a in codes for b in codes if truth[a].rate_high < truth[b].rate_low]
    groups = {
        "all pairs": pairs,
        "of equal weight": [(a, b) for a, b in pairs if a.weight == b.weight],
        "within a factor of 3": [(a, b) for a, b in pairs if truth[b].rate < 3 * truth[a].rate],
        "of equal d_circ": [(a, b) for a, b in pairs if a.circuit_distance == b.circuit_distance],
    }
    header(f"{title}, {len(codes)} codes", *(f"{name} ({len(group):,})" for name, group in groups.items()))
    for name, predict in predictors.items():
        value = {code: predict(code) for code in codes}
        scores = ([(np.sign(value[b] - value[a]) + 1) / 2 for a, b in group] for group in groups.values())
        row(name, *(f"{np.mean(score):.1%}" for score in scores))


def main():
    toric = [code for code in load_atlas().codes if code.family == "toric" and code.circuit_distance]
    measured = [code for code in toric if code.rate_at(P).origin == "measured"]
    cheap = {"circuit distance": lambda code: -code.circuit_distance}
    cheap |= {f"the rate at p = {p}": lambda code, p=p: code.rate_at(p).rate for p in (0.004, 0.003)}
    report("measured at 0.001", measured, cheap)

    started = time.process_time()
    small = [code for code in measured if code.circuit_distance <= MOST_DISTANCE]
    count = {
        "lightest failing sets": lambda code: lightest_failures(load_code(code.route), code.circuit_distance)
    }
    report(f"d_circ ≤ {MOST_DISTANCE}", small, cheap | count)
    print(f"\nCounting took {(time.process_time() - started) / len(small):.1f} CPU-seconds a code.")

    header(
        "extrapolated to p", "from p of at least", "codes", "measured / extrapolated: least", "median", "most"
    )
    for p, start in ((0.001, 0.003), (0.001, 0.005), (0.003, 0.005)):
        ratios = list(extrapolation_errors(p, start))
        row(p, start, len(ratios), *(f"{ratio:.3g}" for ratio in np.percentile(ratios, [0, 50, 100])))


def extrapolation_errors(p, start):
    """For the codes of circuit distance 7 or more, as if their two lowest rates were from ``start`` up."""
    for code in load_atlas().codes:
        above = replace(code, measurements=[m for m in code.usable if m.p >= start])
        is_strong = code.family != "surface" and code.circuit_distance_lower >= 7
        if is_strong and len(above.usable) > 1 and code.rate_at(p).origin == "measured":
            yield code.rate_at(p).rate / above.rate_at(p).rate


if __name__ == "__main__":
    main()
