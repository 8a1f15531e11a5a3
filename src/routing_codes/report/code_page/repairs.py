"""Each code's repair for the page's device."""

from collections.abc import Sequence
from typing import NamedTuple

from routing_codes.codes import Code
from routing_codes.devices import Device
from routing_codes.errors import InputError
from routing_codes.progress import OnProgress, Progress
from routing_codes.repair import Repair, repair_code
from routing_codes.report.code_page.findings import CodeDraft
from routing_codes.report.code_page.proofs import MAX_QUBITS
from routing_codes.report.code_page.worker_pool import WorkerPool
from routing_codes.report.html import raster_uri
from routing_codes.runs import uninterrupted


class _Attempt(NamedTuple):
    code: Code
    device: Device
    method: str | None


def repair_codes(
    drafts: Sequence[CodeDraft], device: Device, *, deadline: float, pool: WorkerPool, progress: OnProgress
) -> None:
    """Every code gets the quick repair first, which stands if the best of all methods takes too long."""
    methods = ("gauge", None) if device.dead_sites or device.dead_couplers else (None,)
    admitted = [draft for draft in drafts if draft.admits("repair", MAX_QUBITS)]
    owners = {_Attempt(draft.code, device, method): draft for method in methods for draft in admitted}
    progress(Progress("repairs", 0, len(owners)))
    for done, (attempt, (result, picture)) in enumerate(pool.map(_perform, owners, deadline), 1):
        draft = owners[attempt]
        with uninterrupted():
            if isinstance(result, InputError):
                draft.refusals["repair"] = str(result)
            elif not draft.is_best_repair:
                draft.repair, draft.repair_picture = result, picture
                draft.is_best_repair = attempt.method is None
        progress(Progress("repairs", done, len(owners)))


def _perform(attempt: _Attempt) -> tuple[Repair | InputError, str]:
    from routing_codes.pictures.repair import draw_repair

    try:
        repair = repair_code(attempt.code, attempt.device, strategy=attempt.method)
    except InputError as error:
        return error, ""
    return repair, raster_uri(draw_repair(repair))
