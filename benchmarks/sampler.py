"""Our sampler beside Stim's, and how much of a simulation is neither sampling nor decoding.

The work is the Z memory of [[100,8,10]] at p = 0.001, with the detectors of that basis. Times are CPU times.
"""

import time

from tables import header, row

from routing_codes.decoding import resolve_decoder
from routing_codes.sampling.compiled import compiled
from routing_codes.sampling.points import list_points
from routing_codes.sampling.shot_range import ShotRange

CALLS = 12


def main() -> None:
    (point,) = list_points(["100-8-10"], [0.001], "uniform", [resolve_decoder("relay")], 10)
    task = point.tasks[1]
    ready = compiled(task)
    size, read = ready.max_call_shots, ready.stream(task, "1")
    shots = [read(call * size, (call + 1) * size) for call in range(CALLS)]
    work = {
        "Stim's circuit sampler": lambda call: ready.stim_shots(size, call),
        "our sampler": lambda call: read(call * size, (call + 1) * size),
        "`relay` alone": lambda call: ready.fails(shots[call]),
        "sampling, `relay` and counting": lambda call: ShotRange(
            task, "1", call * size, (call + 1) * size, 1e3, 1e3
        )(),
    }
    header("work", "shots/s", "times Stim's")
    speeds = []
    for name, run in work.items():
        started = time.process_time()
        for call in range(CALLS):
            run(call)
        speeds.append(CALLS * size / (time.process_time() - started))
        row(name, f"{speeds[-1]:,.0f}", f"{speeds[-1] / speeds[0]:.2f}")


if __name__ == "__main__":
    main()
