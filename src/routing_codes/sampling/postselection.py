"""Discarding shots: those in which certain detectors fire, or those of which the decoder is least sure."""

import math
import time
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from routing_codes.files import naming
from routing_codes.files.results_csv import Row
from routing_codes.progress import OnProgress, Progress
from routing_codes.runs import Runner
from routing_codes.sampling.compiled import compiled
from routing_codes.sampling.task import Task

# A threshold that about 100 of its shots pass is right to about a tenth of the share that it drops.
_CALIBRATION_DISCARDS = 100
_CALIBRATION_SHOTS = 2_000, 200_000
_UNIT_SHOTS = 1_000


def calibrated(
    tasks: Sequence[Task], rows: Iterable[Row], runner: Runner, deadline: float, progress: OnProgress
) -> list[Task]:
    """A point's tasks with the ``max_risk`` that drops their share ``discard``; none if the time runs out.

    A shot's risk is the decoder's estimate of the chance that it is wrong. The threshold is that of the
    stored rows if there are any. Otherwise it comes from a stream of its own, which no seed changes.
    """
    if not (share := tasks[0].identity.discard):
        return list(tasks)
    wanted = tasks[0].decoder.name.lower(), tasks[0].metadata | {"max_risk": None}
    ours = (row for row in rows if isinstance(row.metadata, dict) and "max_risk" in row.metadata)
    stored = next((row for row in ours if (row.decoder, row.metadata | {"max_risk": None}) == wanted), None)
    if stored:
        return [task.with_identity(max_risk=stored.metadata["max_risk"]) for task in tasks]
    shots = np.clip(_CALIBRATION_DISCARDS / share, *_CALIBRATION_SHOTS) / len(tasks)
    units = [(task, start) for task in tasks for start in range(0, math.ceil(shots), _UNIT_SHOTS)]
    risks = []
    for _, found in runner.map(_risks, units, timeout_s=deadline - time.monotonic()):
        risks.append(found)
        progress(Progress(f"{tasks[0]}: calibrating the threshold", len(risks), len(units)))
    if len(risks) < len(units):
        return []
    # Rounded up, so that shots whose risk equals the threshold stay on one side of it on every platform.
    threshold = float(f"{np.quantile(np.concatenate(risks), 1 - share, method='higher') * 1.001:.4g}")
    return [task.with_identity(max_risk=threshold) for task in tasks]


def _risks(unit: tuple[Task, int]) -> NDArray[np.float64]:
    task, start = unit
    worker = compiled(task)
    with naming(task.identity.code):
        return worker.judged(worker.stream(task, "calibration")(start, start + _UNIT_SHOTS))[1]
