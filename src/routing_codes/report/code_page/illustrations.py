"""The walk's frames, the chip and the atom schedule."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from routing_codes.codes import Code
from routing_codes.errors import InputError
from routing_codes.hardware.atoms import AtomSchedule, schedule_atoms
from routing_codes.hardware.atoms.atom_schedule import MAX_ATOMS
from routing_codes.hardware.chip import ChipLayout, lay_out_chip
from routing_codes.hardware.chip.graph import MAX_CHIP_QUBITS
from routing_codes.progress import OnProgress, Progress
from routing_codes.report.code_page.findings import CodeDraft
from routing_codes.report.code_page.worker_pool import WorkerPool
from routing_codes.report.html import raster_uri
from routing_codes.runs import uninterrupted

# In a picture of more, one qubit cannot be told from the next.
MAX_DRAWN_QUBITS = 5_000

_BUDGET_PER_TRIAL_S = 7.5
_MAX_TRIALS = 72


@dataclass(frozen=True, eq=False)
class _Illustration:
    code: Code
    part: Literal["walk", "chip", "atoms"]
    number: int = 0
    """The walk's layer, or the chip's trials."""
    seed: int = 0


def chip_trials(budget_s: float) -> int:
    """The placements to anneal for a code with this budget. Unlike the clock, it is the same every run."""
    return min(max(round(budget_s / _BUDGET_PER_TRIAL_S), 1), _MAX_TRIALS)


def make_illustrations(
    drafts: Sequence[CodeDraft],
    *,
    trials: int,
    deadline: float,
    seed: int,
    pool: WorkerPool,
    progress: OnProgress,
) -> None:
    """Every code gets a picture of its walk, then its other frames, a first chip, and a better one."""
    drawn = [draft for draft in drafts if draft.admits("walk", MAX_DRAWN_QUBITS)]
    owners = {_Illustration(d.code, "walk", d.code.depth): d for d in drawn}
    owners |= {_Illustration(d.code, "walk", layer): d for d in drawn for layer in range(d.code.depth)}
    by_size = sorted(drafts, key=lambda draft: draft.qubits)
    for draft in by_size:
        if draft.admits("atoms", MAX_ATOMS):
            owners[_Illustration(draft.code, "atoms")] = draft
        if draft.admits("chip", MAX_CHIP_QUBITS):
            owners[_Illustration(draft.code, "chip", 1, seed)] = draft
    if trials > 1:
        owners |= {
            _Illustration(d.code, "chip", trials, seed): d for d in by_size if "chip" not in d.refusals
        }
    progress(Progress("walks, chips and atoms", 0, len(owners)))
    for done, (task, (result, picture)) in enumerate(pool.map(_perform, owners, deadline), 1):
        with uninterrupted():
            _record(owners[task], task, result, picture)
        progress(Progress("walks, chips and atoms", done, len(owners)))


def _perform(task: _Illustration) -> tuple[ChipLayout | AtomSchedule | InputError | None, str]:
    if task.part == "walk":
        from routing_codes.pictures.code import draw_code

        return None, raster_uri(draw_code(task.code, layer=task.number))
    result: ChipLayout | AtomSchedule
    try:
        if task.part == "atoms":
            result = schedule_atoms(task.code)
        else:
            quick: Literal["optimised", "sheared"] = "optimised" if task.code.torus else "sheared"
            placement: Literal["best", "optimised", "sheared"] = "best" if task.number > 1 else quick
            result = lay_out_chip(
                task.code, placement=placement, placements=task.number, seed=task.seed, workers=1
            )
    except InputError as error:
        return error, ""
    return result, raster_uri(result.figure())


def _record(
    draft: CodeDraft, task: _Illustration, result: ChipLayout | AtomSchedule | InputError | None, picture: str
) -> None:
    if result is None:
        draft.frames[task.number] = picture
    elif isinstance(result, InputError):
        draft.refusals[task.part] = str(result)
    elif isinstance(result, AtomSchedule):
        draft.atoms, draft.atoms_picture = result, picture
    elif task.number > draft.chip_trials:
        draft.chip, draft.chip_picture, draft.chip_trials = result, picture, task.number
