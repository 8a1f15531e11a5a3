"""The paper's method for circuit distances: BP-OSD on random logical operators. It proves no lower bound."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from routing_codes.algebra.gf2 import Support
from routing_codes.circuits import FaultModel
from routing_codes.distance.bounds import Bounds
from routing_codes.distance.sides import Side
from routing_codes.runs import Runner
from routing_codes.runs.budget import Budget

_TRIALS_A_BATCH = 5
_LIFTING_S = 2
_MOST_FAULTS_IN_PROCESS = 2_000


class _Samples(NamedTuple):
    side: int
    model: FaultModel
    seed: int
    trials: range


def sample_witnesses(sides: Sequence[Side], bounds: Bounds, budget: Budget, seed: int, trials: int) -> None:
    relaxations = [side.unfolded() for side in sides]
    for relaxation in relaxations:
        bounds.open(relaxation, budget)
    batches = (
        _Samples(side, relaxation.model, seed, range(trials)[first : first + _TRIALS_A_BATCH])
        for first in range(0, trials, _TRIALS_A_BATCH)
        for side, relaxation in enumerate(relaxations)
    )
    # The decoder notices neither the deadline nor Ctrl-C, so a large model always goes to worker processes.
    large = max(relaxation.model.num_faults for relaxation in relaxations) > _MOST_FAULTS_IN_PROCESS
    best: list[tuple[int, int, Support]] = []
    done = 0
    try:
        with Runner(workers=budget.workers, timed=large) as runner:
            for batch, witnesses in runner.map(_sample, batches, timeout_s=budget.left_s):
                # The least of all wins, so the order in which batches end does not matter.
                best = sorted([*best, *((len(faults), batch.side, faults) for faults in witnesses)])[:1]
                done += len(batch.trials)
                budget.label = f"distance at most {min([bounds.upper, *(b[0] for b in best)])}: sampling"
                budget.expected_nodes = trials * len(relaxations)
                budget.watch(done)
    finally:
        budget.deadline += _LIFTING_S  # Naming the physical faults of the best witness takes a moment more.
        for _, side, faults in best:
            bounds.offer(relaxations[side], faults)


def _sample(batch: _Samples) -> list[Support]:
    """Decode the syndrome (0, …, 0, 1) of the checks and one random logical operator times checks."""
    from ldpc import BpOsdDecoder
    from scipy import sparse

    model = batch.model
    checks, observables = model.check_matrix, model.observable_matrix
    rows = sparse.vstack([checks, observables])
    syndrome = np.r_[np.zeros(model.num_detectors), 1].astype(np.uint8)
    # ldpc writes out of bounds if the order exceeds the number of columns outside the information set.
    order = int(np.clip(model.num_faults - model.num_detectors - 1, 0, 7))
    witnesses = []
    for trial in batch.trials:
        choice = np.random.default_rng([batch.seed, batch.side, trial]).integers(2, size=rows.shape[0])
        if not choice[model.num_detectors :].any():
            choice[model.num_detectors + trial % model.num_observables] = 1
        logical = (np.asarray(rows.T @ choice) % 2).astype(np.uint8)
        matrix = sparse.csr_matrix(sparse.vstack([checks, sparse.csr_matrix(logical)]))
        decoder = BpOsdDecoder(
            matrix,
            error_rate=0.01,
            max_iter=100,
            bp_method="minimum_sum",
            osd_method="osd_cs",
            osd_order=order,
        )
        error = decoder.decode(syndrome).astype(np.int64)
        if not (checks @ error % 2).any() and (observables @ error % 2).any():
            witnesses.append(tuple(np.flatnonzero(error).tolist()))
    return witnesses
