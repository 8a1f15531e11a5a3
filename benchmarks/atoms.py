"""Atom schedules of the paper's main codes, beside the bicycle and surface codes' and the code's own axes."""

import time
from functools import cached_property

from routing_codes.codes import BicycleCode, Code, Schedule, parse_code
from routing_codes.codes.schedule import layered_round
from routing_codes.hardware.atoms import AtomSettings, schedule_atoms
from routing_codes.hardware.atoms.layouts import candidate_layouts
from routing_codes.hardware.atoms.planner import plan
from routing_codes.hardware.atoms.visits import check_visits
from routing_codes.progress import ignore_progress

ROUTING = "54-8-6", "70-8-7", "80-8-8", "90-8-9", "100-8-10", "110-8-11", "140-8-12", "140-8-13"
BASELINES = "bb-72-12-6", "bb-108-8-10", "bb-144-12-12", "surface-11"
HEADER = "code", "paper", "chord", "direct", "AOD steps", "distance (µm)", "cycle (µs)", "own axes (µs)"


class RetracedBicycleCode(BicycleCode):
    """Every second round runs backward, as a routing code's does, so the atoms need no return trip."""

    @cached_property
    def schedule(self) -> Schedule:
        usual = super().schedule
        forward, checks = usual.rounds[0], usual.check_qubits
        backward = layered_round(checks, forward.layers[::-1], checks, forward.data_sites)
        return Schedule(usual.sites, (forward, backward))


def own_axes_us(code: Code) -> float:
    """The cycle time without the search over layouts."""
    settings, visits = AtomSettings(), check_visits(code)
    own = candidate_layouts(code, visits, settings)[-1:]
    return sum(stage.time_us(settings) for stage in plan(visits, own, settings, ignore_progress).cycles[0])


def main() -> None:
    print("|", " | ".join((*HEADER, "layout", "CPU (s)")), "|")
    print("|---" * (len(HEADER) + 2) + "|")
    schedule_atoms(parse_code("surface-2"))  # Keeps the imports out of the first row's time.
    codes = {name: parse_code(name) for name in (*ROUTING, *BASELINES)}
    bicycles = {name: code for name, code in codes.items() if isinstance(code, BicycleCode)}
    codes |= {f"{name}, retraced": RetracedBicycleCode(code.cells) for name, code in bicycles.items()}
    for name, code in codes.items():
        start = time.process_time()
        result = schedule_atoms(code)
        seconds = time.process_time() - start
        counts = zip(*((a.paper_steps, a.chord_steps, a.direct_steps) for a in result.layers), strict=True)
        figures = result.aod_steps, result.distance_um, result.cycle_time_us, own_axes_us(code)
        cells = [name, *(" ".join(map(str, row)) for row in counts), *(f"{x:,.0f}" for x in figures)]
        print("|", " | ".join((*cells, result.layout, f"{seconds:.1f}")), "|", flush=True)


if __name__ == "__main__":
    main()
