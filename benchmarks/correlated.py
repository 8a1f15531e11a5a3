"""`relay-correlated` beside `relay-accurate`, Tesseract and correlated matching, on the same shots.

Times are processor time on one core, without compiling. The part `tesseract` takes over half an
hour, and the others about ten minutes together.
"""

import argparse
from pathlib import Path
from time import process_time

import numpy as np
from tables import header, row

from routing_codes import SI1000Noise, UniformNoise, load, load_code, memory_circuit, sinter_decoders

SEED = 2026
BATCH = 32_768
OURS = ("relay-accurate", "relay-correlated")
CASES = [
    ("100-8-10", UniformNoise(0.005), 10, 3_000),
    ("bb-144-12-12", UniformNoise(0.005), 10, 4_000),
    ("100-8-10", UniformNoise(0.003), 10, 30_000),
    ("100-8-10", UniformNoise(0.001), 10, 300_000),
    ("70-8-7", SI1000Noise(0.002), 10, 15_000),
    ("70-8-7", UniformNoise(0.003), 40, 3_000),
]


def sample(circuit, shots):
    return circuit.compile_detector_sampler(seed=SEED).sample(
        shots, separate_observables=True, bit_packed=True
    )


def run(decoder, dem, events, flips):
    """Whether each shot failed, and the shots a second."""
    compiled = (sinter_decoders()[decoder] if isinstance(decoder, str) else decoder).compile_decoder_for_dem(
        dem=dem
    )
    start = process_time()
    batches = (events[i : i + BATCH] for i in range(0, len(events), BATCH))
    predicted = np.vstack(
        [compiled.decode_shots_bit_packed(bit_packed_detection_event_data=b) for b in batches]
    )
    return (predicted != flips).any(axis=1), len(events) / (process_time() - start)


def compare(label, circuit, shots, decoders=OURS):
    dem = circuit.detector_error_model(decompose_errors="matching-correlated" in decoders)
    events, flips = sample(circuit, shots)
    results = [run(name, dem, events, flips) for name in decoders]
    row(label, f"{shots:,}", *(failed.sum() for failed, _ in results), f"{results[1][1] / results[0][1]:.2f}")


def codes():
    header("Z memory", "shots", *OURS, "ratio of speeds")
    for name, noise, rounds, shots in CASES:
        circuit = memory_circuit(load_code(name), rounds=rounds, noise=noise)
        compare(f"{name}, {noise.name} {noise.p}, {rounds} rounds", circuit, shots)


def surface():
    decoders = ("matching-correlated", "relay-correlated")
    header("Z memory", "shots", *decoders, "ratio of speeds")
    circuit = memory_circuit(load_code("surface-7"), rounds=10, noise=UniformNoise(0.004))
    compare("surface-7, uniform 0.004, 10 rounds", circuit, 30_000, decoders)


def tesseract():
    """Its widest preset takes seconds a shot, so it gets only the shots that one of ours fails.

    That gives a lower bound on its failures. Its speed is taken on the first shots, whatever they are.
    """
    from tesseract_decoder import make_tesseract_sinter_decoders_dict

    peer = make_tesseract_sinter_decoders_dict()["tesseract-long-beam"]
    circuit = memory_circuit(load_code("54-8-6"), rounds=3, noise=UniformNoise(0.003))
    dem, (events, flips) = circuit.detector_error_model(), sample(circuit, 10_000)
    (accurate, _), (correlated, speed) = (run(name, dem, events, flips) for name in OURS)
    hard = accurate | correlated
    header("54-8-6, uniform 0.003, 3 rounds, 10,000 shots", "failures", "shots/s")
    row("relay-accurate", accurate.sum(), "")
    row("relay-correlated", correlated.sum(), f"{speed:,.0f}")
    failed, (_, speed) = run(peer, dem, events[hard], flips[hard])[0], run(peer, dem, events[:30], flips[:30])
    row("Tesseract, long beam", f"at least {failed.sum()}", f"{speed:.2g}")


if __name__ == "__main__":
    parts = {"codes": codes, "surface": surface, "tesseract": tesseract}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts", nargs="*", default=list(parts), help="codes, surface, tesseract or a Stim file"
    )
    for part in parser.parse_args().parts:
        if part in parts:
            parts[part]()
        else:
            header("circuit", "shots", *OURS, "ratio of speeds")
            compare(Path(part).name, load(part), 250_000)
