"""The tables of docs/results/hardware.md on the presets willow and atoms.

Shots are kept in FOLDER, so a second run resumes, and each table is written there as CSV. All parts
together take about 10 minutes of processor time.
"""

import argparse
import csv
import math
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from tables import header, row

from routing_codes import Device, best_codes, load_atlas, load_code, simulate
from routing_codes.atlas.choice import atlas_choice
from routing_codes.atlas.comparison import compared
from routing_codes.atlas.placements import atlas_lengths
from routing_codes.tabular import duration_text

SEED, FAILURES, MAX_QUBITS = 2026, 100, 150
WILLOW = Device(preset="willow")
GATE_ERROR = WILLOW.errors.two_qubit_gate
ATOMS = Device(preset="atoms")
EXCHANGE = Device(preset="atoms", atoms={"exchange": True})
BICYCLE, SIX_STEPS = "bb-72-12-6", "18x8+6: (1,0) (2,1) (2,1) (0,1) (2,1) (1,0)"
# In the first two, the first code is the answer that the part `winners` gave within its 45 seconds.
MACHINES = {
    "willow": (WILLOW, 11, ("found-72-8-9", "70-8-7", "found-62-10-7", "54-8-6", "48-10-6", BICYCLE)),
    "atoms with exchange": (EXCHANGE, 9, (SIX_STEPS, "found-72-8-9", "70-8-7", "54-8-6", BICYCLE)),
    "atoms": (ATOMS, 9, ("70-8-7", "54-8-6", BICYCLE)),
}
# Errors per cycle, in the abstract of arXiv:2408.13687 and over four rounds in arXiv:2506.20661.
EXPERIMENTS = (("willow", 7, 10, 1.43e-3), ("atoms", 3, 4, 1.33e-2), ("atoms", 5, 4, 6.2e-3))
ENTRIES = {code.name: code for code in load_atlas().codes}


def sampled(name, device, **more):
    settings = {"max_errors": FAILURES, "seed": SEED, "workers": options.workers} | more
    return simulate(name, device=device, out=options.folder / "rates.csv", **settings)


def choice(name, device, **more):
    """A row as `best` has it, with the rate on this device."""
    rate = sampled(name, device, **more)
    figures = {key: getattr(rate, key) for key in ("rate", "rate_low", "rate_high", "round_seconds")}
    return replace(
        atlas_choice(ENTRIES["surface-3" if name.startswith("surface") else name], 0.003),
        **figures,
        name=name,
    )


@cache
def surfaces(device, largest):
    return [
        replace(choice(f"surface-{d}", device), circuit_distance_lower=d, qubits=2 * d * d - 1)
        for d in range(3, largest + 1, 2)
    ]


def beside_surface(code, machine):
    device, largest, _ = MACHINES[machine]
    return compared([code], surfaces(device, largest), None)[0]


def winners():
    yield "machine", f"best within {MAX_QUBITS} qubits", "codes tried", "verdict"
    for machine in ("willow", "atoms with exchange"):
        journal = options.folder / f"{machine}.jsonl"
        best = best_codes(
            device=MACHINES[machine][0], max_qubits=MAX_QUBITS, journal=journal, workers=options.workers
        )
        yield machine, best.codes[0].name, len(best.codes), best.verdict


def equal_rate():
    surface = "surface code of equal p_L: d", "its qubits", "its round"
    yield "preset", "code", "qubits per logical qubit", "p_L", "round", *surface, "saving", "95% interval"
    for machine, (device, _, names) in MACHINES.items():
        for name in names:
            code = beside_surface(choice(name, device), machine)
            equal = code.equal_rate_surface
            own = f"{code.qubits / code.k:.3g}", f"{code.rate:.1e}", duration_text(code.round_seconds)
            distance = f"{equal.distance:.1f}" + " (extrapolated)" * equal.extrapolated
            theirs = distance, f"{equal.qubits:.0f}", duration_text(equal.round_seconds)
            interval = f"{equal.saving_low:.1f} to {equal.saving_high or math.inf:.1f}"
            yield machine, name, *own, *theirs, f"{code.saving:.1f}", interval


def crossing(name, gates, variant, step):
    """The error at which the saving on willow falls to 1. Between steps its logarithm is taken as linear."""

    def saving(**machine):
        return beside_surface(choice(name, gates=gates, **machine), "willow").saving

    errors, savings = [GATE_ERROR], [saving(device=WILLOW)]
    while savings[-1] >= 1:
        errors.append(round(errors[-1] + step, 6))
        savings.append(saving(**variant(errors[-1])))
    share = math.log(savings[-2]) / math.log(savings[-2] / savings[-1])
    return errors[-2] + share * step


def with_iswaps(error):
    return {"device": Device(preset="willow", errors={"two_qubit_gate": error})}


def with_long_couplers(lengths, error):
    """The error rises in a straight line, from the preset's at length 1 to this at the longest coupler."""
    points = [[1, GATE_ERROR], [max(lengths.values()), error]]
    return {"device": Device(preset="willow", error_by_length=points), "layout": lengths}


def lead():
    """The surface code keeps the preset's CZ gates and short couplers."""
    yield (
        "code",
        "longest coupler",
        "its error",
        "rise for each unit of length",
        "or the error of every iSWAP",
    )
    routing = [(name, None) for name in (MACHINES["willow"][2][0], "54-8-6")]
    for name, gates in (*routing, (BICYCLE, "cz"), (BICYCLE, "iswap")):
        (lengths,) = atlas_lengths([load_code(name).with_swaps() if gates == "iswap" else name])
        longest, error = (
            max(lengths.values()),
            crossing(name, gates, partial(with_long_couplers, lengths), 0.004),
        )
        iswap = "-" if gates == "cz" else f"{crossing(name, gates, with_iswaps, 0.002):.2%}"
        rise = (error - GATE_ERROR) / (longest - 1)
        yield name + f", {gates}" * bool(gates), f"{longest:.2f}", f"{error:.1%}", f"{rise:.2%}", iswap


def experiments():
    yield "preset", "code", "rounds", "simulated", "measured", "ratio"
    for preset, distance, rounds, measured in EXPERIMENTS:
        rate = sampled(f"surface-{distance}", preset, rounds=rounds, max_errors=4 * FAILURES).rate
        yield (
            preset,
            f"surface-{distance}",
            rounds,
            f"{rate:.2e}",
            f"{measured:.2e}",
            f"{measured / rate:.1f}",
        )
    low, high = (sampled(f"surface-{d}", "willow", max_errors=4 * FAILURES).rate for d in (7, 3))
    yield "willow", "Λ, from d = 3 to 7", 10, f"{math.sqrt(high / low):.2f}", 2.14, ""


PARTS = {"winners": winners, "experiments": experiments, "equal-rate": equal_rate, "lead": lead}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=Path("build/presets"), metavar="FOLDER")
    parser.add_argument("--part", choices=PARTS, action="append")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    for part in options.part or PARTS:
        with (options.folder / f"{part}.csv").open("w", encoding="utf-8", newline="") as file:
            for number, cells in enumerate(PARTS[part]()):
                (row if number else header)(*cells)
                csv.writer(file, lineterminator="\n").writerow(cells)
