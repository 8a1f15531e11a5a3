"""From check matrices to a code with a schedule.

A local search assigns the gates to layers, with X and Z gates interleaved. The distance search then proves a
target or finds a witness, whose hooks the next attempt avoids. Checks that a symmetry relates share one
order. The round with the most d_X·d_Z for each qubit and time step wins, and a short simulation breaks ties.
"""

import warnings
from collections import Counter
from itertools import chain, islice

from routing_codes.codes import BASES, Code, CssCode
from routing_codes.codes.ordered import MAX_LAYERS, OrderedCode
from routing_codes.errors import InputError, InputWarning, require_count, require_range
from routing_codes.files import CodeSource, load_checks
from routing_codes.ordering.orbits import Orbits, Tanner, shared_orbits
from routing_codes.ordering.search import Layering, OrderSearch
from routing_codes.ordering.ties import batches_within, fewest_failures
from routing_codes.ordering.work import CountedWork
from routing_codes.progress import OnProgress, ignore_progress
from routing_codes.runs.budget import deadline_after

MAX_WORK_FACTOR = 10_000

_NODES = 12_000_000
_NODES_A_GATE = 40_000
_MOST_OVERLAPS = 1_000_000
_GROUPS = 2
_LARGE_GROUP = 8
"""Beside a group of this order, an order of its own for each check is too slow to be worth trying."""
_RIVALS, _STARTS = 4, 6
_REMEMBERED = 16

# A command may read its code several times.
_chosen: dict[tuple[CssCode, int], tuple[OrderedCode, int]] = {}


def schedule_code(
    code: CodeSource,
    *,
    work_factor: int = 1,
    timeout_s: float | None = None,
    progress: OnProgress = ignore_progress,
) -> Code:
    """The code's checks with an order of CX gates, chosen for a high circuit distance and a short round.

    Whatever needs a circuit of check matrices makes this choice. It depends only on the matrices, the work
    factor and the release. It need not be the best, and ``export_code(format="schedule")`` saves it.

    Args:
        code: Check matrices, as a file or a ``CssCode``. Of any other code only the checks are used.
        work_factor: From 1 to 10,000. The search may do so many times its usual work of some seconds.
        timeout_s: If the choice takes longer, InputError is raised. By default there is no limit.
        progress: As for :func:`sweep`.

    >>> from routing_codes import circuit_distance, load_code
    >>> code = schedule_code(load_code("surface-3").css)
    >>> code.depth, circuit_distance(code).lower
    (4, 3)
    """
    return _choice(load_checks(code).css, work_factor, timeout_s, progress)[0]


def with_default_schedule(
    css: CssCode, timeout_s: float | None, progress: OnProgress, is_saved: bool
) -> Code:
    """The same for a caller who asked for no choice, and is therefore told of it."""
    code, distance = _choice(css, 1, timeout_s, progress)
    message = (
        f"the check matrices get a chosen order of gates, {code}, of {code.depth} layers and circuit "
        f"distance at least {distance}"
    )
    advice = "" if is_saved else "; `export --format schedule` saves it"
    warnings.warn(message + advice, InputWarning, stacklevel=1)
    return code


def _choice(
    css: CssCode, work_factor: int, timeout_s: float | None, progress: OnProgress
) -> tuple[OrderedCode, int]:
    key = css, require_range("work_factor", work_factor, 1, MAX_WORK_FACTOR)
    deadline = deadline_after(timeout_s)
    if (chosen := _chosen.get(key)) is None:
        _require_schedulable(css)
        tanner = Tanner(css)
        best = _best_round(
            tanner,
            CountedWork(work_factor * min(_NODES_A_GATE * len(tanner.gates), _NODES), progress, deadline),
        )
        if len(_chosen) >= _REMEMBERED:
            _chosen.clear()
        chosen = _chosen[key] = best.code(), min(best.distances)
    return chosen


def _require_schedulable(css: CssCode) -> None:
    css.require_logical_qubits()
    if not css.weight:
        raise InputError("the code has no check on any qubit, so a round has no gate")
    x_loads, z_loads = loads = [Counter(chain(*css.checks(basis))) for basis in BASES]
    layers = sum(
        max([0, *map(len, css.checks(b)), *own.values()]) for b, own in zip(BASES, loads, strict=True)
    )
    require_count("code", "layers of X gates and then Z gates", layers, MAX_LAYERS)
    overlaps = sum(load * z_loads[qubit] for qubit, load in x_loads.items())
    require_count("code", "pairs of an X and a Z gate on one qubit", overlaps, _MOST_OVERLAPS)


def _best_round(tanner: Tanner, work: CountedWork) -> Layering:
    work.spend(0)
    groups = shared_orbits(tanner)[:_GROUPS]
    if not groups or _LARGE_GROUP * len(groups[0]) > len(tanner.gates):
        groups.append(Orbits(tanner))
    best: Layering | None = None
    searches = {}
    for orbits in groups:
        search = searches[orbits] = OrderSearch(orbits, work)
        ladder = search.ladder(work.after(1 / 4))
        best = best or Layering.of(orbits, ladder[0].layers)
        for start in ladder:
            # A longer round needs at least the distance that could not be decided with more work.
            if (until := work.after(1 / 2)) - work.spent > work.longest_stopped:
                best = search.climb(start, best, until)
    assert best
    rivals = searches[best.orbits].rivals(best, work.spent + work.total / 6)
    found = [best, *islice(rivals, _STARTS)]
    merit = max(each.merit for each in found)
    tied = list({tuple(each.layers): each for each in found if each.merit == merit}.values())[:_RIVALS]
    if len(tied) == 1 or (batches := batches_within(work.total / 3, len(tied), len(tanner.gates))) < 1:
        return tied[0]
    work.label = f"choosing the order of the gates: simulating {len(tied)} of equal merit"
    return tied[fewest_failures([each.code() for each in tied], batches, work)]
