"""The paper's method for code distances: one integer program for each logical operator, in HiGHS."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from routing_codes.circuits import FaultModel
from routing_codes.codes.gf2 import Support
from routing_codes.distance.bounds import Bounds
from routing_codes.distance.effort import Effort
from routing_codes.distance.result import Proof
from routing_codes.distance.sides import Side, Stage
from routing_codes.runs import Runner

_ROUNDING = 1e-4


class _Program(NamedTuple):
    model: FaultModel
    observable: int
    time_limit_s: float


def solve_by_integer_programs(sides: Sequence[Side], bounds: Bounds, effort: Effort) -> None:
    # HiGHS does not notice Ctrl-C, so it runs in worker processes even when there is to be one.
    with Runner(workers=max(effort.workers, 2)) as runner:
        for position, side in enumerate(sides):
            while bounds.lower(side.basis) < bounds.upper:
                stage = next(side.stages)
                bounds.open(stage, effort)
                lower, finished = _solve_stage(stage, bounds, effort, runner, len(sides) - position)
                bounds.prove(
                    Proof(side.basis, lower - 1, "integer program", stage.folded_rounds, stage.model)
                )
                if not finished or stage.folded_rounds is None:
                    break


def _solve_stage(
    stage: Stage, bounds: Bounds, effort: Effort, runner: Runner, sides_left: int
) -> tuple[int, bool]:
    """A lower bound on the stage's distance, and whether every program was solved."""
    count = stage.model.num_observables
    lower, finished = stage.model.num_faults, True
    for first in range(0, count, effort.workers):
        effort.label, effort.expected_nodes = f"integer program {first + 1} of {count}", count
        effort.watch(first)
        share_s = 0.9 * effort.left_s / sides_left / math.ceil((count - first) / effort.workers)
        batch = [_Program(stage.model, i, share_s) for i in range(first, min(first + effort.workers, count))]
        for _, (bound, faults, solved) in sorted(
            runner.map(_solve, batch), key=lambda done: done[0].observable
        ):
            lower, finished = min(lower, bound), finished and solved
            if faults:
                bounds.offer(stage, faults)
    return lower, finished


def _solve(program: _Program) -> tuple[int, Support, bool]:
    """Minimise Σx subject to Hx = 2y and l·x = 1 + 2z: a lower bound, the best x, and whether it ended."""
    from scipy import optimize, sparse

    model = program.model
    rows = sparse.vstack([model.check_matrix, model.observable_matrix[[program.observable]]]).astype(float)
    height, faults = rows.shape
    parity = np.r_[np.zeros(height - 1), 1]
    result = optimize.milp(
        np.r_[np.ones(faults), np.zeros(height)],
        integrality=np.ones(faults + height, int),
        bounds=optimize.Bounds(0, np.r_[np.ones(faults), np.asarray(rows @ np.ones(faults)) // 2]),
        constraints=optimize.LinearConstraint(
            sparse.hstack([rows, -2 * sparse.identity(height)]), parity, parity
        ),
        options={"time_limit": program.time_limit_s, "mip_rel_gap": 0},
    )
    if result.status == 2:  # Infeasible: nothing flips this observable unseen.
        return faults, (), True
    found = () if result.x is None else tuple(np.flatnonzero(result.x[:faults] > 0.5).tolist())
    bound = math.ceil(max(result.mip_dual_bound or 1, 1) - _ROUNDING)
    return bound, found, result.status == 0
