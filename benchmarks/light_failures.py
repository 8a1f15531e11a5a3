"""The lightest sets of faults on which a decoder fails, found by shrinking failing shots.

At low noise those sets decide the error rate. A failing set loses a fault whenever it still fails
without it, and otherwise moves a fault to a neighbour, so that it can shrink further. The counts are
of distinct sets found, and say that such sets exist, not how many there are.
The default takes about two minutes, and 140-8-13:relay-accurate about half an hour.
"""

import argparse
from collections import Counter

import numpy as np
from tables import header, row

from routing_codes import UniformNoise, load_code, memory_circuit, sinter_decoders

CASES = ["80-8-8:relay"]
POPULATION = 400


def light_sets(code: str, decoder: str, sweeps: int) -> set[tuple[int, ...]]:
    """Failing sets of the Z memory, as numbers of its errors."""
    circuit = memory_circuit(load_code(code), rounds=10, noise=UniformNoise(1e-3), detectors="basis")
    dem = circuit.detector_error_model()
    errors = [error for error in dem.flattened() if error.type == "error"]
    chances = np.array([error.args_copy()[0] for error in errors])
    sampler, alone = (
        dem.compile_sampler(),
        np.packbits(np.eye(len(errors), dtype=bool), axis=1, bitorder="little"),
    )
    events, flips, _ = sampler.sample(len(errors), bit_packed=True, recorded_errors_to_replay=alone)
    bits = np.unpackbits(events, axis=1).astype(np.float32)
    neighbours = [np.flatnonzero(shared) for shared in bits @ bits.T]
    compiled = sinter_decoders()[decoder].compile_decoder_for_dem(dem=dem)
    rng = np.random.default_rng(1)

    def failing(sets):
        starts, members = np.cumsum([0, *map(len, sets)])[:-1], np.concatenate(sets)
        fired, flipped = (np.bitwise_xor.reduceat(rows[members], starts) for rows in (events, flips))
        return (compiled.decode_shots_bit_packed(bit_packed_detection_event_data=fired) != flipped).any(
            axis=1
        )

    sets = []
    while len(sets) < POPULATION:
        shots = [np.flatnonzero(rng.random(len(errors)) < 6 * chances) for _ in range(500)]
        sets += [shot for shot, fails in zip(shots, failing(shots), strict=True) if fails]
    found = set()
    for sweep in range(sweeps):
        tried = []
        for faults in sets * 4:
            i = rng.integers(len(faults))
            rest = np.delete(faults, i)
            moved = np.union1d(rest, rng.choice(neighbours[faults[i]], 1))
            tried.append(rest if rng.random() < 0.5 and len(rest) else moved)
        still = [faults for faults, fails in zip(tried, failing(tried), strict=True) if fails]
        # The lighter sets multiply, but the noise on their sizes keeps others alive.
        distinct = [
            np.array(faults) for faults in sorted({tuple(faults.tolist()) for faults in sets + still})
        ]
        sets = sorted(distinct, key=lambda faults: len(faults) + 3 * rng.random())[:POPULATION]
        if 2 * sweep >= sweeps:
            found |= {tuple(faults.tolist()) for faults in sets}
    return found


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=CASES, metavar="CODE:DECODER")
    parser.add_argument("--sweeps", type=int, default=70)
    arguments = parser.parse_args()
    header("code", "decoder", "lightest failing sets found", "one of them")
    for case in arguments.cases:
        found = light_sets(*case.split(":"), arguments.sweeps)
        sizes = sorted(Counter(map(len, found)).items())[:2]
        row(*case.split(":"), ", ".join(f"{n} of {size} faults" for size, n in sizes), min(found, key=len))
