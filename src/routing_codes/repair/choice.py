"""Trying each method on each mirror image of a code, and keeping the repair that should fail least."""

from dataclasses import replace
from math import exp, sqrt

from routing_codes.circuits.noise_models import NoiseChoice, noise_model
from routing_codes.codes import BASES, Code
from routing_codes.devices import Device, ResolvedDevice, resolve_device
from routing_codes.errors import InputError, Interrupted, require_count, require_known
from routing_codes.progress import OnProgress, Progress, ignore_progress
from routing_codes.repair.chances import Chances
from routing_codes.repair.detours import detour_plan
from routing_codes.repair.gauge import gauge_plan
from routing_codes.repair.mirrors import Mirror, mirror_images
from routing_codes.repair.plan import Plan
from routing_codes.repair.regions import covered
from routing_codes.repair.result import Repair
from routing_codes.repair.score import Candidate, Failures, Goal
from routing_codes.repair.search import QUICK_NODES, improvements, switches_near
from routing_codes.repair.subsystem import Subsystem

BASIC_METHODS = ("gauge", "drop", "detour")
METHODS = (*BASIC_METHODS, *(f"{method}+search" for method in BASIC_METHODS))
MAX_SITES = 2500
REFERENCE_P = 0.001
"""Repairs are compared at this strength of the noise model, so that one circuit serves a whole curve."""

_MAX_FINALISTS = 8
_ROUGH_MARGIN = 3
_PROOF_NODES = 2_000_000


def repair_code(
    code: Code,
    device: Device,
    *,
    noise: NoiseChoice = "uniform",
    method: str | None = None,
    seed: int = 0,
    progress: OnProgress = ignore_progress,
) -> Repair:
    """The code's memory on this chip. It touches nothing dead and needs no new coupler.

    ``method`` is ``"gauge"``, ``"drop"`` or ``"detour"``, and with ``"+search"`` after it the measurements
    are then searched over. By default the noise model and the device's rates choose one, and it is searched.
    The same arguments always give the same circuit, and the model's ``p`` does not enter.

    >>> from routing_codes import Device, load_code
    >>> repair = repair_code(load_code("54-8-6"), Device(dead_sites=[(0, 0)]), method="gauge")
    >>> repair.k, repair.depth
    (8, 7)
    """
    chip, model = resolve_device(device, code), noise_model(noise, REFERENCE_P)
    code.css.require_logical_qubits()
    if method is not None:
        require_known("repair method", method, METHODS)
    if not chip.dead_sites and not chip.dead_couplers:
        plan = Plan.of(code.schedule)
        return Repair(code, device, "none", Mirror(), plan, plan)
    require_count("code to repair", "sites", len(chip.sites), MAX_SITES)
    perfect = Subsystem(Plan.of(code.schedule))
    if perfect.gauge_qubits or perfect.k != code.k:
        raise InputError(f"{code} cannot be repaired: its first round, done and undone, is not its memory")
    goal = Goal(code.k, _is_graph(perfect), Chances(chip, model))
    finalists = _finalists(_basic_repairs(code, chip, method, progress), chip, goal)
    for i, (candidate, failures) in enumerate(finalists.values()):
        progress(Progress("scoring the repairs", i, len(finalists)))
        failures.explore(candidate)
    repair = list(finalists)[
        _best(list(finalists.values()), QUICK_NODES if method not in BASIC_METHODS else _PROOF_NODES)
    ]
    if method in BASIC_METHODS:
        return repair
    return _searched(repair, *finalists[repair], chip, seed, progress)


def _is_graph(perfect: Subsystem) -> bool:
    return not any(covered(perfect.small_checks(basis), times=3) for basis in BASES)


def _basic_repairs(
    code: Code, chip: ResolvedDevice, method: str | None, progress: OnProgress
) -> list[Repair]:
    images = mirror_images(code)
    has_swaps = all(gate.kind == "CXSWAP" for layer in images[Mirror()].layers for gate in layer)
    methods = BASIC_METHODS if method is None else (method.removesuffix("+search"),)
    if methods == ("detour",) and not has_swaps:
        raise InputError(
            f"detours need the CXSWAP gates of a routing code, which {code} lacks; use gauge or drop"
        )
    repairs = []
    for i, (mirror, image) in enumerate(images.items()):
        progress(Progress("repairing the mirror images", i, len(images)))
        dropped = Repair(code, chip.device, "drop", mirror, image, image.dropping(chip))
        if "drop" in methods:
            repairs.append(dropped)
        if "gauge" in methods:
            repairs.append(replace(dropped, method="gauge", plan=gauge_plan(image, chip)))
        if "detour" in methods and has_swaps:
            plan, paths = detour_plan(image, chip, shorten=False)
            repairs += (
                [replace(dropped, method="detour", plan=plan, detours=paths)] if paths or method else []
            )
    return repairs


def _finalists(
    repairs: list[Repair], chip: ResolvedDevice, goal: Goal
) -> dict[Repair, tuple[Candidate, Failures]]:
    """Of those that keep the most logical qubits, the ones that a rough rule does not rule out, best first.

    The rule is that failures grow as a power of the total noise, and by a factor for each gauge qubit. It
    also settles the choice for a code so large that no failure is found.
    """
    code = repairs[0].code

    def roughly(candidate: Candidate) -> float:
        noise = sum(float(goal.chances.of(candidate.plan, basis).sum()) for basis in BASES)
        estimate: float = noise ** (sqrt(code.n) / 2) * exp(candidate.subsystem.gauge_qubits / 15)
        return estimate

    candidates = {repair: Candidate(repair.plan, goal) for repair in repairs}
    least = min(candidate.shortfall for candidate in candidates.values())
    rough = {repair: roughly(each) for repair, each in candidates.items() if each.shortfall == least}
    finalists = {}
    for repair in sorted(rough, key=rough.__getitem__)[:_MAX_FINALISTS]:
        if rough[repair] <= _ROUGH_MARGIN * min(rough.values()):
            if repair.detours:
                plan, paths = detour_plan(repair.perfect, chip, shorten=True)
                repair = replace(repair, plan=plan, detours=paths)
            finalists[repair] = Candidate(repair.plan, goal), Failures()
    return finalists


def _best(entries: list[tuple[Candidate, Failures]], max_nodes: int) -> int:
    """The best entry, once the exact search has looked for a failure that the beam search missed."""
    verified = set()
    while True:
        ranks = [failures.rank(candidate) for candidate, failures in entries]
        if (best := ranks.index(min(ranks))) in verified:
            return best
        verified.add(best)
        candidate, failures = entries[best]
        failures.verify(candidate, max_nodes)


def _searched(
    repair: Repair,
    start: Candidate,
    failures: Failures,
    chip: ResolvedDevice,
    seed: int,
    progress: OnProgress,
) -> Repair:
    idle = [
        (step, site)
        for step, gate in repair.dropped_gates
        for site in gate.coupler
        if site not in chip.dead_sites
    ]
    switches = switches_near(repair.plan, idle, inner=repair.method == "gauge")
    found = [start]

    def result(best: Candidate) -> Repair:
        return repair if best is start else replace(repair, method=f"{repair.method}+search", plan=best.plan)

    try:
        for candidate in improvements(start, failures, switches, seed, progress):
            found.append(candidate)
        return result(found[_best([(candidate, failures) for candidate in found], _PROOF_NODES)])
    except KeyboardInterrupt:
        raise Interrupted(result(found[-1])) from None
