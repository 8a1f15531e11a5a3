"""Guessing which detectors are the same check in different rounds, and the fold that this suggests.

Every fold is sound, so a wrong guess costs only time.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from itertools import chain, pairwise
from typing import NamedTuple

import stim

from routing_codes.algebra.gf2 import odd_support, pack, transpose, unpack
from routing_codes.circuits import FaultModel
from routing_codes.runs.budget import Budget

_PASSES = 3


class Event(NamedTuple):
    """Which check a detector belongs to, and in which round."""

    check: Hashable
    round: int


def events_from_results(circuit: stim.Circuit, budget: Budget) -> list[Event]:
    """Detectors on results of the same qubits are one check. Their order and coordinates do not matter."""
    measured: list[tuple[int, ...]] = []
    checks: list[Hashable] = []
    times: list[float] = []
    for instruction in budget.watching(circuit.flattened()):
        if instruction.name == "DETECTOR":
            results = [len(measured) + target.value for target in instruction.targets_copy()]
            checks.append(tuple(sorted([measured[result] for result in results])))
            times.append(max(results, default=0))
        elif instruction.num_measurements:
            measured += [tuple([target.value for target in use]) for use in instruction.target_groups()]
    return _in_rounds(checks, times)


def events_from_coordinates(coordinates: Sequence[Sequence[float]]) -> list[list[Event]]:
    """A guess for each coordinate that could be the time."""
    axes = [a for a in range(min(map(len, coordinates), default=0)) if len({at[a] for at in coordinates}) > 2]
    return [
        _in_rounds([(*at[:axis], *at[axis + 1 :]) for at in coordinates], [at[axis] for at in coordinates])
        for axis in axes
    ]


def _in_rounds(checks: list[Hashable], times: list[float]) -> list[Event]:
    """A round is the time in which the most frequent checks recur. Others may recur every few rounds."""
    times_of = defaultdict(set)
    for check, time in zip(checks, times, strict=True):
        times_of[check].add(time)
    gaps = {check: (max(own) - min(own)) / (len(own) - 1) for check, own in times_of.items() if len(own) > 1}
    length = sorted(gaps.values())[len(gaps) // 10] if gaps else max(times, default=0) + 1
    rounds = {}
    for check, own in times_of.items():
        ordered, stride = sorted(own), max(1, round(gaps.get(check, 0) / length))
        for number, time in enumerate(ordered):
            rounds[check, time] = int(ordered[0] // length) + number * stride
    return [Event(check, rounds[check, time]) for check, time in zip(checks, times, strict=True)]


def detectors_per_cycle(model: FaultModel, budget: Budget) -> int | None:
    """The shift of detector numbers that takes most faults to other faults, if there is one."""
    starts: dict[Hashable, list[int]] = defaultdict(list)
    for detectors, observables in budget.watching(zip(model.detectors, model.observables, strict=True)):
        if detectors:
            starts[tuple(d - detectors[0] for d in detectors), observables].append(detectors[0])
    # Shifts within a round also take many faults to faults, but wrap differently from place to
    # place. Counting each shape once lets the rare shapes, which only time repeats, decide.
    votes: Counter[int] = Counter()
    for firsts in budget.watching(starts.values()):
        votes.update({b - a for a, b in pairwise(sorted(firsts))})
    shapes = [set(firsts) for firsts in starts.values()]

    def staying(shift: int) -> int:
        return sum(
            not firsts.isdisjoint(first + shift for first in firsts) for firsts in budget.watching(shapes)
        )

    best = max((shift for shift, _ in votes.most_common(8)), key=staying, default=None)
    return best if best and 2 * staying(best) > len(shapes) else None


def fold_rows(model: FaultModel, events: Sequence[Event], period: int, budget: Budget) -> list[int]:
    """A row for each detector, which it shares with those of its check a multiple of ``period`` rounds away.

    The detectors of the first round and of the readout rarely look like their check's others. So a
    detector whose faults mostly fold onto no others moves to the row where most of them would.
    """
    rows = _numbered((check, round_ % period) for check, round_ in events)
    first = max(rows, default=-1) + 1
    symptoms = budget.watching(zip(model.detectors, model.observables, strict=True))
    folded = [pack([rows[d] for d in seen]) ^ pack(flipped) << first for seen, flipped in symptoms]
    recurring = {symptom for symptom, count in Counter(folded).items() if count > 1}
    completing = defaultdict(list)
    for symptom in budget.watching(recurring):
        for row in unpack(symptom & (1 << first) - 1):
            completing[symptom ^ 1 << row].append(row)
    faults_of = transpose(model.detectors, model.num_detectors)

    def fits(detector: int) -> bool:
        return 2 * sum([folded[f] in recurring for f in faults_of[detector]]) >= len(faults_of[detector])

    misfits, guessed = [d for d in budget.watching(range(len(rows))) if not fits(d)], list(rows)
    for detector in budget.watching(misfits * _PASSES):
        own, faults = rows[detector], faults_of[detector]
        votes = Counter(chain.from_iterable(completing.get(folded[f] ^ 1 << own, ()) for f in faults))
        if (best := max(votes, key=lambda row: (votes[row], -row), default=own)) != own:
            rows[detector] = best
            for fault in faults:
                folded[fault] ^= 1 << own ^ 1 << best
    stray = {detector for detector in misfits if not fits(detector)}
    return _numbered(guessed[d] if d in stray else row for d, row in enumerate(rows))


def folded_size(model: FaultModel, events: Sequence[Event], budget: Budget) -> int:
    """The distinct faults that are left by a fold onto two rounds. The better guess leaves fewer."""
    rows = _numbered((check, round_ % 2) for check, round_ in events)
    symptoms = budget.watching(zip(model.detectors, model.observables, strict=True))
    return len({(odd_support([rows[d] for d in seen]), flipped) for seen, flipped in symptoms})


def _numbered(keys: Iterable[Hashable]) -> list[int]:
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(key, len(numbers)) for key in keys]
