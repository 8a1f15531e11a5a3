"""The tables of docs/devices.md: what dead parts cost, and what noisy long couplers do.

Shots and chips are kept in FOLDER, so a second run resumes. Both parts take about ten minutes of
processor time.
"""

import argparse
from pathlib import Path

from tables import header, row

from routing_codes import Device, UniformNoise, load_code, simulate
from routing_codes.devices import resolve_device

P, ROUNDS, SEED, DECODER = 0.003, 6, 2026, "relay-correlated"
FACTORS = (1, 2, 3, 5, 8)
# The larger codes fail too rarely at low factors for a quick run.
COUPLER_CASES = {
    **dict.fromkeys(("54-8-6", "bb-72-12-6"), FACTORS),
    **dict.fromkeys(("dir-72-4-6", "surface-6", "surface-3"), (1,)),
    **dict.fromkeys(("80-8-8", "bb-108-8-10"), (3, 5)),
    "surface-8": (1,),
}


def long_couplers(folder, workers):
    header("code", "qubits / k", "long gates", *(f"factor {factor}" for factor in FACTORS))
    for name, factors in COUPLER_CASES.items():
        code = load_code(name)
        gates = [gate for layer in code.schedule.rounds[0].layers for gate in layer]
        share = sum(x * x + y * y > 1 for *_, (x, y) in gates) / len(gates)
        cells = dict.fromkeys(FACTORS, "" if share else "same")
        for factor in factors:
            rate = simulate(
                code,
                rounds=ROUNDS,
                noise=resolve_device(Device(long_coupler_factor=factor), code).noise(UniformNoise(P)),
                decoder=DECODER,
                max_errors=100,
                max_shots=50_000 if share else 500_000,
                seed=SEED,
                out=folder / "couplers.csv",
                workers=workers,
            )
            cells[factor] = f"{rate.rate:.1e} ({rate.errors} / {rate.shots:,})"
        row(name, f"{len(code.schedule.sites) / code.k:g}", f"{share:.0%}", *cells.values())


PARTS = {"couplers": long_couplers}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--part", choices=PARTS, action="append")
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    arguments.folder.mkdir(exist_ok=True)
    for part in arguments.part or PARTS:
        PARTS[part](arguments.folder, arguments.workers)
