"""`relay-correlated` beside `relay-accurate`, Tesseract and correlated matching, on the same shots.

Times are processor time on one core, without compiling. The part `tesseract` takes about ten minutes,
and resumes from its journal. The others take about ten minutes together.
"""

import argparse
from pathlib import Path
from time import process_time

import numpy as np
from scipy.stats import binomtest
from tables import header, row

from routing_codes import SI1000Noise, UniformNoise, load, load_code, memory_circuit, sinter_decoders
from routing_codes.runs import Journal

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
# Code, p, rounds, Tesseract's preset, shots. Its time grows so fast with the faults in a shot that only
# short experiments give it enough failures to count.
TESSERACT_CASES = [
    ("54-8-6", 0.005, 2, "defaults", 400),
]
JOURNAL = Path("tesseract.jsonl")
JOURNAL_SHOTS = 10
TIMED_SHOTS = 4_000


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
    """Both decode every shot, on the whole error model. The sign test is on the shots that only one fails."""
    from tesseract_decoder import TesseractSinterDecoder, make_tesseract_sinter_decoders_dict

    presets = make_tesseract_sinter_decoders_dict() | {"defaults": TesseractSinterDecoder()}
    columns = "its failures", OURS[1], "both", "sign test p", "its s a shot", "ratio of speeds"
    header("Z memory", "Tesseract", "beam", "shots", *columns)
    with Journal(JOURNAL, {"task": "tesseract", "seed": SEED}) as journal:
        for name, p, rounds, preset, shots in TESSERACT_CASES:
            circuit = memory_circuit(load_code(name), rounds=rounds, noise=UniformNoise(p))
            dem, (events, flips) = circuit.detector_error_model(), sample(circuit, TIMED_SHOTS)
            ours, speed = run(OURS[1], dem, events, flips)
            label, peer = f"{name}, uniform {p}, {rounds} rounds", presets[preset]
            theirs, seconds = journalled(
                journal, f"{label}, {preset}", peer, dem, events[:shots], flips[:shots]
            )
            ours, each = ours[:shots], seconds / shots
            p_value = binomtest(int((ours & ~theirs).sum()), max(int((ours ^ theirs).sum()), 1)).pvalue
            counts = theirs.sum(), ours.sum(), (ours & theirs).sum(), f"{p_value:.1g}"
            row(label, preset, peer.det_beam, f"{shots:,}", *counts, f"{each:.2g}", f"{speed * each:,.0f}")


def journalled(journal, case, decoder, dem, events, flips):
    """Whether each shot failed, and the seconds that all took."""
    compiled = decoder.compile_decoder_for_dem(dem=dem)
    blocks = [record for record in journal.records if record["case"] == case][: len(events) // JOURNAL_SHOTS]
    for first in range(len(blocks) * JOURNAL_SHOTS, len(events), JOURNAL_SHOTS):
        rows, start = slice(first, first + JOURNAL_SHOTS), process_time()
        wrong = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events[rows]) != flips[rows]
        blocks.append({"case": case, "failed": wrong.any(axis=1).tolist(), "seconds": process_time() - start})
        journal.append(blocks[-1])
    return np.concatenate([block["failed"] for block in blocks]), sum(block["seconds"] for block in blocks)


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
