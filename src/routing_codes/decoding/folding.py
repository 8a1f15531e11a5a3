"""Laying out a long experiment's windows without unrolling its loop.

Within a loop of the error model, the windows repeat. So we lay out the same model with fewer passes of the
loop, find a run of windows that only the loop's errors reach, and use that run as often as it takes.
"""

from collections.abc import Callable, Sequence
from itertools import combinations
from math import ceil

import stim

from routing_codes.circuits import FaultModel
from routing_codes.circuits.fault_model import MAX_DETECTORS
from routing_codes.decoding.problem import Repeats
from routing_codes.decoding.sides import JointLayout, Placed
from routing_codes.errors import require_count

# A model is unrolled if it has at most the second number of errors. Otherwise we begin with the first.
_FIRST_ERRORS, _MAX_UNROLLED_ERRORS = 115_000, 165_000
_GROWTH = 1.5

LayOut = Callable[[stim.DetectorErrorModel], tuple[FaultModel, JointLayout] | None]
"""Gives a model's faults and windows, or None if it must be decoded whole."""


def folded(dem: stim.DetectorErrorModel, lay_out: LayOut) -> tuple[FaultModel, JointLayout, Repeats] | None:
    """A shorter model, the windows of the whole one, and what the shorter lacks; or None if none will do."""
    if dem.num_errors <= _MAX_UNROLLED_ERRORS:
        return None
    require_count("error model", "detectors", dem.num_detectors, MAX_DETECTORS)
    loops = [i for i, line in enumerate(dem) if isinstance(line, stim.DemRepeatBlock)]
    if not loops:
        return None
    place = max(loops, key=lambda i: dem[i : i + 1].num_errors)
    loop = dem[place]
    assert isinstance(loop, stim.DemRepeatBlock)
    head, body, tail, total = dem[:place], loop.body_copy(), dem[place + 1 :], loop.repeat_count
    if not (shift := _shift(body)) or not body.num_errors:
        return None
    # From `low` to `high`, each detector has the errors that it would have in an endless loop.
    low = max(head.num_detectors, _shift(head) - shift + body.num_detectors)
    passes = max(ceil((_FIRST_ERRORS - head.num_errors - tail.num_errors) / body.num_errors), 2)
    while passes < total and (laid := lay_out(head + body * passes + tail)):
        model, (windows, kind) = laid
        high = _shift(head) + passes * shift
        if not (run := _repeatable(windows, low, high, shift)):
            passes = ceil(_GROWTH * passes)
        elif spare := (total - passes) % (period := run[2] // shift):
            passes += spare
        else:
            fold = Repeats((total - passes) // period, run[2], period * body.num_errors, head.num_errors)
            copies = (_moved(windows[run[0] : run[1]], fold, n) for n in range(fold.copies))
            middle = [window for copy in copies for window in copy]
            last = _moved(windows[run[0] :], fold, fold.copies)
            return model, JointLayout(windows[: run[0]] + middle + last, kind), fold
        del laid, model, windows
    return None


def _shift(dem: stim.DetectorErrorModel) -> int:
    """By how much these lines raise the numbers of the detectors after them."""
    beyond = dem.num_detectors
    return int((dem + stim.DetectorErrorModel(f"detector D{beyond}")).num_detectors - beyond - 1)


def _repeatable(windows: Sequence[Placed], low: int, high: int, shift: int) -> tuple[int, int, int] | None:
    """The first window of a run that can follow itself, the window after it, and the detectors between."""
    for i, j in combinations(range(len(windows)), 2):
        step, run = windows[j].start - windows[i].start, windows[i:j]
        if step % shift or any(each.first < low or each.stop > high for each in run):
            continue
        first, second = (
            {each.first + d for each in windows[i : j + 1] for d in each.window.detectors[side].tolist()}
            & {*range(max(each.stop for each in run))}
            for side in (0, 1)
        )
        # The copies must agree on each detector's side, unless the sides are twins.
        if first == second or not any(d + step in second or d - step in second for d in first):
            return i, j, step
    return None


def _moved(windows: Sequence[Placed], fold: Repeats, copies: int) -> list[Placed]:
    by = copies * fold.detectors
    return [
        each._replace(
            first=each.first + by,
            start=each.start + by,
            stop=each.stop + by,
            first_origin=copies * fold.origins,
        )
        for each in windows
    ]
