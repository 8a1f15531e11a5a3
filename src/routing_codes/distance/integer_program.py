"""The paper's method for code distances: one integer program for each logical operator, in HiGHS."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from routing_codes.algebra.gf2 import Span, Support, pack, transpose
from routing_codes.circuits import FaultModel
from routing_codes.distance.bounds import Bounds
from routing_codes.distance.sides import Relaxation, Side
from routing_codes.errors import InputError
from routing_codes.runs import Runner
from routing_codes.runs.budget import Budget

_ROUNDING = 1e-4


class _Program(NamedTuple):
    model: FaultModel
    observable: int
    time_limit_s: float


def solve_by_integer_programs(sides: Sequence[Side], bounds: Bounds, budget: Budget) -> None:
    # HiGHS does not notice Ctrl-C, so it runs in worker processes even when there is to be one.
    with Runner(workers=budget.workers, timed=True) as runner:
        for position, side in enumerate(sides):
            while bounds.lower(side.basis) < bounds.upper:
                relaxation = side.next_relaxation()
                bounds.open(relaxation, budget)
                lower, finished = _solve_relaxation(relaxation, bounds, budget, runner, len(sides) - position)
                bounds.prove(relaxation.proof(side.basis, lower - 1, "integer program"))
                if not finished:
                    break


def _solve_relaxation(
    relaxation: Relaxation, bounds: Bounds, budget: Budget, runner: Runner, sides_left: int
) -> tuple[int, bool]:
    """A lower bound on the relaxation's distance, and whether every program was solved."""
    model = relaxation.model
    budget.require_memory(
        model.num_detectors * model.num_faults / 8, f"eliminating {model.num_faults:,} faults"
    )
    # An observable that is a sum of detectors cannot be flipped unseen. Every other one can, so no
    # program is infeasible, and that answer from HiGHS always means that it has failed.
    detected = Span(map(pack, budget.watching(transpose(model.detectors, model.num_detectors))))
    rows = enumerate(transpose(model.observables, model.num_observables))
    observables = [observable for observable, row in budget.watching(rows) if pack(row) not in detected]
    count, lower, finished = len(observables), model.num_faults, True
    for first in range(0, count, budget.workers):
        budget.label, budget.expected_nodes = f"integer program {first + 1} of {count}", count
        budget.watch(first)
        share_s = 0.9 * budget.left_s / sides_left / math.ceil((count - first) / budget.workers)
        programs = [_Program(model, i, share_s) for i in observables[first : first + budget.workers]]
        answers = sorted(runner.map(_solve, programs, timeout_s=budget.left_s), key=lambda a: a[0].observable)
        if len(answers) < len(programs):
            lower, finished = 1, False
        for _, (bound, faults, solved) in answers:
            lower, finished = min(lower, bound), finished and solved
            if faults:
                bounds.offer(relaxation, faults)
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
    if result.status not in (0, 1):  # Solved, or out of time. SciPy gives 2 for a broken model too.
        raise InputError(f"HiGHS could not solve the integer program: {result.message} Use --solver exact.")
    found = () if result.x is None else tuple(np.flatnonzero(result.x[:faults] > 0.5).tolist())
    bound = math.ceil(max(result.mip_dual_bound or 1, 1) - _ROUNDING)
    return bound, found, result.status == 0
