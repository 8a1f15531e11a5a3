"""The atlas's codes within a budget, lowest error rate first."""

from __future__ import annotations

import os
import shlex
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from routing_codes.atlas.choice import atlas_choice
from routing_codes.atlas.comparison import compared
from routing_codes.atlas.entries import Atlas, AtlasEntry
from routing_codes.atlas.limits import HardwareLimits
from routing_codes.atlas.ranking import BestCodes as BestCodes
from routing_codes.atlas.stored import load_atlas
from routing_codes.defaults import BEST_P, BEST_TIMEOUT_S
from routing_codes.errors import InputError, InputWarning, require_range
from routing_codes.progress import OnProgress, ignore_progress
from routing_codes.tabular import ResultTuple

if TYPE_CHECKING:
    from routing_codes.files.device_file import DeviceSource
    from routing_codes.runs import Cluster

P_RANGE = (1e-4, 1e-2)

# The widest limits that a search takes, and the size to try where the budget sets none.
_SEARCH_MOST = {"max-n": 1024, "max-degree": 32, "max-length": 16}
_USUAL_N = 200


def best_codes(
    *,
    max_qubits: int | None = None,
    min_k: int | None = None,
    max_degree: int | None = None,
    max_length: float | None = None,
    max_chip_length: float | None = None,
    planar: bool = False,
    p: float = BEST_P,
    atlas: str | os.PathLike[str] | None = None,
    device: DeviceSource | None = None,
    rounds: int | None = None,
    max_errors: int | None = None,
    max_shots: int | None = None,
    timeout_s: float | None = None,
    journal: str | os.PathLike[str] | None = None,
    seed: int = 0,
    workers: int | None = None,
    cluster: Cluster | None = None,
    progress: OnProgress = ignore_progress,
) -> BestCodes:
    """The best known routing codes for some hardware. A limit of None is no limit.

    Without a device nothing is simulated. With one the codes race on it, and clear losers are dropped early.
    Ctrl-C then raises Interrupted, which holds the answer so far.

    Args:
        max_qubits: The most data, check and helper qubits in one block.
        min_k: The fewest logical qubits.
        max_degree, max_length: The most couplers at one site, and the longest coupler in lattice spacings.
        max_chip_length: The longest coupler on a flat chip, over the least distance between two qubits.
        planar: Whether to leave out codes whose couplers wrap round a torus.
        p: The physical error rate at which the codes are ranked, from 0.0001 to 0.01.
        atlas: As ``path`` for :func:`load_atlas`.
        device: Whatever :func:`load_device` takes, with chip-wide figures only. Each code has the lengths of
            its flat chip. A device that is a whole noise model takes no ``p``.
        rounds: The length of each memory on the device, by default that of the atlas.
        max_errors, max_shots: About the most that a code gets: by default 100 failures, or a million shots.
        timeout_s: The seconds until the answer so far is given, 45 by default. It may be infinite.
        journal: A file that keeps the shots. A rerun resumes, with other limits too.
        seed, workers, cluster, progress: As for :func:`sweep`.

    >>> best = best_codes(max_qubits=150, min_k=8, max_degree=4).codes[0]
    >>> best.qubits <= 150, best.origin, [other.family for other in best.baselines]
    (True, 'measured', ['surface', 'bicycle'])
    """
    limits = HardwareLimits(max_qubits, min_k, max_degree, max_length, max_chip_length, planar)
    for name, limit in limits._asdict().items():
        if limit is not None and name != "planar":
            require_range(name, limit, 1, 10**9, whole=False)
    if not P_RANGE[0] <= p <= P_RANGE[1]:
        raise InputError(
            f"p = {p} is too far from the atlas's measurements: the limits are {P_RANGE[0]:g} and "
            f"{P_RANGE[1]:g}; `simulate` takes any p"
        )
    known = load_atlas(atlas)
    bicycles = [code for code in known.codes if code.family == "bicycle"]
    eligible = [code for code in known.codes if code.family == "planar" or not (planar or code.is_baseline)]
    if max_chip_length is not None:
        eligible = _with_chip_length(eligible)
    fitting = [code for code in eligible if not limits.excesses(code)]
    racing: dict[str, Any] = {"max_errors": max_errors, "max_shots": max_shots, "journal": journal}
    if device is not None:
        from routing_codes.atlas.simulated import machine_of, simulated_ranking

        machine = machine_of(device, p, known, rounds)
        racing |= {"timeout_s": BEST_TIMEOUT_S if timeout_s is None else timeout_s, "seed": seed}
        racing |= {"workers": workers, "cluster": cluster, "progress": progress}
        if fitting:
            return simulated_ranking(machine, fitting, bicycles, limits, atlas, **racing)
    elif any(value is not None for value in (*racing.values(), rounds, timeout_s, cluster)):
        message = "without a device nothing is simulated, so the options for simulations have no effect"
        warnings.warn(message, InputWarning, stacklevel=2)
    baselines = [atlas_choice(code, p) for code in known.codes if code.is_baseline]
    bicycle = limits.best_of([code for code in baselines if code.family == "bicycle"])
    shown = compared((atlas_choice(code, p) for code in fitting), baselines, bicycle)
    answer = BestCodes(ResultTuple(shown), known.noise, known.rounds, gates=known.gates)
    if fitting:
        return answer
    if nearest := limits.best_of([atlas_choice(code, p) for code in eligible]):
        (nearest,) = compared([nearest], baselines, bicycle)
        answer = replace(answer, nearest_miss=nearest, missed=nearest.missed)
    return replace(answer, search=_search(limits, p, known, nearest.weight if nearest else 7))


def _with_chip_length(codes: Sequence[AtlasEntry]) -> list[AtlasEntry]:
    placed = [code for code in codes if code.chip_length is not None]
    advice = "run the `atlas` command that made it again, which adds the lengths and keeps the shots"
    if codes and not placed:
        raise InputError(f"the atlas has no chip_length for its codes; {advice}")
    if lacking := len(codes) - len(placed):
        left_out = f"left out {lacking} of the atlas's codes, for want of a chip_length; {advice}"
        warnings.warn(left_out, InputWarning, stacklevel=3)
    return placed


def _search(budget: HardwareLimits, p: float, atlas: Atlas, weight: int) -> str | None:
    """A routing code has a check qubit for each data qubit, and a distance of 3 needs n ≥ k + 4."""
    min_k = budget.min_k or 1
    max_n = max(_USUAL_N, 4 * min_k) if budget.max_qubits is None else budget.max_qubits // 2
    wanted = {"max-n": max_n, "max-degree": budget.max_degree, "max-length": budget.max_length}
    limits = {key: min(value, _SEARCH_MOST[key]) for key, value in wanted.items() if value is not None}
    if min_k + 4 > limits["max-n"]:
        return None
    options = " ".join(f"--{key} {value:g}" for key, value in (limits | {"min-k": min_k}).items())
    kind = "--planar" if budget.planar else f"--twisted --rank-by rate -p {p:g}"
    if not budget.planar and (atlas.noise, atlas.gates) != ("uniform", "cxswap"):
        kind += f" --noise {shlex.quote(atlas.noise)} --gates {atlas.gates}"
    return f"routing-codes search --weight {min(max(weight, 5), 11)} {options} --signed {kind} --timeout 600"
