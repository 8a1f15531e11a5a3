"""Trying the repairs on each mirror image of a code, and keeping the best."""

from routing_codes.circuits.noise_models import NoiseChoice
from routing_codes.codes import Code
from routing_codes.devices import Device, resolve_device
from routing_codes.errors import require_known
from routing_codes.progress import OnProgress, ignore_progress
from routing_codes.repair.gauge import gauge_plan
from routing_codes.repair.mirrors import Mirror, mirror_images
from routing_codes.repair.plan import Plan
from routing_codes.repair.result import Repair
from routing_codes.repair.subsystem import Subsystem


def repair_code(
    code: Code,
    device: Device,
    *,
    noise: NoiseChoice = "uniform",
    method: str | None = None,
    seed: int = 0,
    progress: OnProgress = ignore_progress,
) -> Repair:
    """The code's memory on this chip. It touches nothing dead and needs no new coupler."""
    chip = resolve_device(device, code)
    method = "gauge" if method is None else method
    require_known("repair method", method, ("gauge", "drop"))
    if not chip.dead_sites and not chip.dead_couplers:
        plan = Plan.of(code.schedule)
        return Repair(code, device, "none", Mirror(), plan, plan)
    build = gauge_plan if method == "gauge" else Plan.dropping
    repairs = [Repair(code, device, method, m, p, build(p, chip)) for m, p in mirror_images(code).items()]
    return min(repairs, key=lambda repair: (-repair.k, Subsystem(repair.plan).gauge_qubits))
