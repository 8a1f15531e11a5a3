"""Seeded circuits that repeat as other people's do: with flags, heralds, and detectors in any order."""

import numpy as np
import stim

HAMMING = [[0, 2, 4, 6], [1, 2, 5, 6], [3, 4, 5, 6]]
CODES = [  # Data qubits, Z checks, X checks and Z logicals.
    (3, [[0, 1], [1, 2]], [], [[0]]),
    (4, [[0, 1], [1, 2], [2, 3], [0, 3]], [], [[0]]),
    (5, [[0, 1, 2], [0, 3], [1, 4]], [], [[0], [1]]),
    (7, HAMMING, [], [[0], [1], [2], [3]]),
    (7, HAMMING, HAMMING, [[0, 1, 2]]),
    (6, [[0, 1], [1, 2], [3, 4], [4, 5]], [[0, 1, 2, 3, 4, 5]], [[0, 3]]),
]


def repeating_circuit(seed, rounds=None):
    """A Z memory. The first result of one more check may be an observable, as in a surgery."""
    rng = np.random.default_rng(seed)
    n, z_checks, x_checks, logicals = CODES[rng.integers(len(CODES))]
    rounds = rounds or int(rng.integers(3, 8))
    flagged, heralded, shuffled, alternating, measures = rng.random(5) < [0.6, 0.3, 0.5, 0.5, 0.3]
    checks = [
        (basis, rng.permutation(q).tolist()) for basis, own in (("Z", z_checks), ("X", x_checks)) for q in own
    ]
    checks += [("Z", logicals[0])] * int(measures)
    lines, results, latest = [f"R {' '.join(map(str, range(n)))}"], [], {}

    def measure(line):
        lines.append(line)
        results.append(line)
        return [len(results) - 1]

    def records(own):
        return " ".join(f"rec[{result - len(results)}]" for result in own)

    def declare(detectors):
        for index in rng.permutation(len(detectors)) if shuffled else range(len(detectors)):
            lines.append(f"DETECTOR {records(detectors[index])}")

    for round_ in range(rounds):
        detectors = [measure(f"HERALDED_ERASE(0.01) {q}") for q in range(2 * heralded)]
        lines.append(f"X_ERROR(0.01) {' '.join(map(str, range(2 * heralded, n)))}")
        for index, (basis, support) in enumerate(checks):
            targets = support[:: -1 if alternating and round_ % 2 else 1]
            gates = [f"C{basis} {n} {q}" for q in targets]
            if has_flag := flagged and len(targets) > 3:
                gates = [gates[0], f"CX {n} {n + 1}", *gates[1:-1], f"CX {n} {n + 1}", gates[-1]]
            lines += [f"RX {n}", f"R {n + 1}", *(f"{g}\nDEPOLARIZE2(0.01) {g[3:]}" for g in gates)]
            now = measure(f"MX(0.01) {n}")
            if index in latest or index < len(z_checks):
                detectors.append(now + latest.get(index, []))
            elif basis == "Z":
                lines.append(f"OBSERVABLE_INCLUDE({len(logicals)}) {records(now)}")
            latest[index] = now
            if has_flag:
                detectors.append(measure(f"M(0.01) {n + 1}"))
        declare(detectors)
    data = [measure(f"M(0.01) {q}")[0] for q in range(n)]
    declare([latest[index] + [data[q] for q in support] for index, support in enumerate(z_checks)])
    lines += [f"OBSERVABLE_INCLUDE({j}) {records(data[q] for q in own)}" for j, own in enumerate(logicals)]
    if measures:
        lines.append(f"OBSERVABLE_INCLUDE({len(logicals)}) {records(data[q] for q in logicals[0])}")
    return stim.Circuit("\n".join(lines))
