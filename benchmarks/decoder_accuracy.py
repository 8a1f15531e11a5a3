"""Failure counts of Relay-BP beside stimbposd and Tesseract, on the same shots.

The peers are slow, so they decode only the first shots, and a journal keeps their results: an
interrupted run resumes. Nothing is timed. The default run takes about 20 minutes of one core.
"""

import argparse
import gzip
import hashlib
import json
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np
import stim
from scipy.stats import binomtest
from tables import header, row

from routing_codes import UniformNoise, load_code, memory_circuit, sinter_decoders

P = 0.003
SEED = 2026
SHOTS = 100_000
RELAY_SHOTS = 30_000
GROSS_SHOTS = 60_000
CHUNK = 50
BPOSD_SHOTS = {
    "54-8-6": 800,
    "70-8-7": 500,
    "80-8-8": 400,
    "90-8-9": 300,
    "100-8-10": 800,
    "110-8-11": 100,
    "140-8-12": 50,
    "140-8-13": 50,
}
IBM_RELAY_5 = 3.6e-4


class Experiment:
    """Shots of one circuit. Each method gives, shot by shot, whether a decoder failed."""

    def __init__(self, circuit: stim.Circuit, shots: int) -> None:
        self.dem = circuit.detector_error_model()
        sampler = circuit.compile_detector_sampler(seed=SEED)
        self.events, self.flips = sampler.sample(shots, separate_observables=True, bit_packed=True)

    def ours(self, name: str, shots: int | None = None) -> np.ndarray:
        return self._failed(sinter_decoders()[name].compile_decoder_for_dem(dem=self.dem), slice(shots))

    def peer(self, package: str, decoder, shots: int, journal: Path) -> np.ndarray:
        lines = journal.read_text().splitlines() if journal.exists() else []
        done = {entry["key"]: entry["failed"] for entry in (json.loads(s) for s in lines if s.endswith("}"))}
        compiled = decoder.compile_decoder_for_dem(dem=self.dem)
        label = f"{package} {version(package)}".encode()
        failed = np.zeros(shots, bool)
        for start in range(0, shots, CHUNK):
            rows = slice(start, start + CHUNK)
            # Stim's shots for a seed vary with its release and the processor, so the key holds the shots.
            key = hashlib.sha256(label + self.events[rows].data).hexdigest()
            if key not in done:
                done[key] = np.flatnonzero(self._failed(compiled, rows)).tolist()
                with journal.open("a") as file:
                    file.write("\n" + json.dumps({"key": key, "failed": done[key]}))
            failed[rows][done[key]] = True
        return failed

    def _failed(self, compiled, rows: slice) -> np.ndarray:
        predicted = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=self.events[rows])
        return (predicted != self.flips[rows]).any(axis=1)


@cache
def memory_experiment(name: str) -> Experiment:
    circuit = memory_circuit(load_code(name), rounds=10, noise=UniformNoise(P), detectors="basis")
    return Experiment(circuit, SHOTS)


def rate(failed: np.ndarray) -> str:
    """Failures, shots, and their ratio with its exact 95% interval."""
    count, shots = int(failed.sum()), len(failed)
    low, high = binomtest(count, shots).proportion_ci()
    return f"{count} / {shots:,} = {100 * count / shots:.2g}% ({100 * low:.2g} to {100 * high:.2g})"


def sign_test(ours: np.ndarray, theirs: np.ndarray) -> str:
    """The two-sided p-value that the shots on which just one decoder fails split evenly."""
    differing = int((ours != theirs).sum())
    return f"{binomtest(int((ours & ~theirs).sum()), differing).pvalue:.1g}" if differing else "no difference"


def main_codes(journal: Path) -> None:
    header("code", "stimbposd", "`relay`, same shots", "sign test p", "`relay`, more shots")
    for name, shots in BPOSD_SHOTS.items():
        experiment = memory_experiment(name)
        theirs = experiment.peer("stimbposd", sinter_decoders()["bposd"], shots, journal)
        ours = experiment.ours("relay", RELAY_SHOTS)
        row(name, rate(theirs), ours[:shots].sum(), sign_test(ours[:shots], theirs), rate(ours))


def accurate(journal: Path) -> None:
    from tesseract_decoder import TesseractSinterDecoder

    experiment, shots = memory_experiment("100-8-10"), BPOSD_SHOTS["100-8-10"]
    tesseract = TesseractSinterDecoder()
    ours = experiment.ours("relay-accurate", RELAY_SHOTS)
    header("decoder on 100-8-10", "same shots", "more shots")
    row("stimbposd", rate(experiment.peer("stimbposd", sinter_decoders()["bposd"], shots, journal)), "")
    row("Tesseract, defaults", rate(experiment.peer("tesseract-decoder", tesseract, shots, journal)), "")
    row("`relay-accurate`", rate(ours[:shots]), rate(ours))


def gross(path: Path) -> None:
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as file:
        experiment = Experiment(stim.Circuit(file.read()), GROSS_SHOTS)
    header("decoder on IBM's gross circuit", "failures")
    row("Relay-5, as recorded by IBM", f"{100 * IBM_RELAY_5:.2g}%")
    for name in ("relay", "relay-accurate"):
        row(f"`{name}`", rate(experiment.ours(name)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("gross", type=Path, nargs="?", help="IBM's Z memory of [[144,12,12]] at p = 0.003")
    parser.add_argument("--journal", type=Path, default=Path("build/decoder_accuracy.jsonl"))
    arguments = parser.parse_args()
    arguments.journal.parent.mkdir(parents=True, exist_ok=True)
    main_codes(arguments.journal)
    accurate(arguments.journal)
    if arguments.gross:
        gross(arguments.gross)
