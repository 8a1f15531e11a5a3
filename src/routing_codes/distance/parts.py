"""Relaxations of one circuit or error model, each tightened where the one before it failed.

A part watches some of the observables, keeps some of the detectors, and adds those up in groups. A
witness flips some observable, and so it is a witness of any part that watches that observable. So
if every observable is watched, the least distance of the parts bounds the circuit's from below. The
parts are searched as one model, side by side on rows of their own.
"""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, chain, islice

from routing_codes.algebra.gf2 import Support, pack, unpack
from routing_codes.circuits import FaultModel, Symptom
from routing_codes.circuits.basis_split import BasisPart
from routing_codes.distance.folding import Fold, steps_from_observables, watching
from routing_codes.distance.result import DetectorSums, Witness
from routing_codes.distance.sides import Relaxation, short_windows
from routing_codes.distance.timelines import Event, detectors_per_cycle, fold_rows, folded_size
from routing_codes.minweight.elimination import outcome
from routing_codes.runs.budget import Budget

_MOST_LEFT_BY_A_FOLD = 0.75
# A witness this light that does not lift is mended by the next fold, sooner than by any heuristic.
_HEAVIEST_ARTEFACT = 3


@dataclass(frozen=True)
class PartSource:
    """What the parts need to know of a circuit or an error model."""

    num_detectors: int
    num_observables: int
    first_choice: Callable[[], list[BasisPart]]
    """The detectors to keep at first, for each group of observables."""
    whole: Callable[[], FaultModel]
    restricted: Callable[[list[int]], FaultModel]
    """The model as these detectors alone see it."""
    timelines: Callable[[], list[list[Event]]]
    real: Callable[[list[Symptom]], Witness | None]
    """The witness with exactly these symptoms, if each is that of a fault."""
    rounds: int | None = None


class _Selection:
    """Some detectors and observables, and the faults as those alone see them."""

    def __init__(self, source: PartSource, chosen: BasisPart, budget: Budget) -> None:
        self.source, self.chosen, self.budget = source, chosen, budget
        self.model = source.restricted(chosen.detectors)
        if len(chosen.observables) < source.num_observables:
            model = watching(self.model, chosen.observables)
            faults = zip(model.detectors, model.observables, model.priors, strict=True)
            self.model = FaultModel.from_faults(model.num_detectors, model.num_observables, faults)

    @cached_property
    def timeline(self) -> tuple[list[Event], int]:
        """The best guess at the checks and their rounds, and the first period to try with it."""
        model, budget = self.model, self.budget
        guesses = [[events[d] for d in self.chosen.detectors] for events in self.source.timelines()]
        sizes = [folded_size(model, events, budget) for events in guesses]
        if sizes and min(sizes) <= _MOST_LEFT_BY_A_FOLD * model.num_faults:
            return guesses[sizes.index(min(sizes))], 2
        if width := detectors_per_cycle(model, budget):
            return [Event(d % width, d // width) for d in range(model.num_detectors)], 1
        return [], 0

    def real(self, faults: Support) -> Witness | None:
        kept, symptoms = self.chosen.detectors, self.model.symptoms(faults)
        return self.source.real([(tuple(kept[d] for d in seen), flipped) for seen, flipped in symptoms])


class _Part:
    """A selection that watches some of its observables, folded by ``period`` if that shrinks it enough.

    With a ``max_weight`` it leaves out the faults that only heavier witnesses need. A chain of one more
    fault than that weight then stands for all those witnesses.
    """

    def __init__(
        self, selection: _Selection, watched: Sequence[int], period: int, max_weight: int | None = None
    ) -> None:
        self.selection, self.watched = selection, tuple(watched)
        self.period, self._max_weight = period, max_weight
        self._unfolded = model = watching(selection.model, watched)
        self._faults: Sequence[int] = range(model.num_faults)
        if max_weight:
            self._faults = [j for j, steps in enumerate(steps_from_observables(model)) if steps < max_weight]
        near, budget = model.subset(self._faults), selection.budget
        # A guess may merge detectors whatever the period, so past the last round the doubling must end.
        if period > 2 * len(_span(selection.timeline[0])):
            period = 0
        if period:
            self._rows = fold_rows(model, selection.timeline[0], period, budget)
            self._fold = Fold(near, self._rows, budget)
        if not period or self._fold.folded.num_faults > _MOST_LEFT_BY_A_FOLD * model.num_faults:
            self.period, self._rows = 0, list(range(model.num_detectors))
            self._fold = Fold(near, self._rows, budget)
        self.model = (
            _with_chain(self._fold.folded, max_weight, watched[0]) if max_weight else self._fold.folded
        )

    def sums(self, first_row: int) -> DetectorSums:
        source = self.selection.source
        row_of = dict(zip(self.selection.chosen.detectors, self._rows, strict=True))
        rows = ((first_row + row_of[d],) if d in row_of else () for d in range(source.num_detectors))
        return DetectorSums(tuple(rows), self.watched, source.rounds, self._max_weight)

    def unfold(self, faults: Support) -> Support:
        """A witness of the selection that folds onto these faults, if there is one."""
        return tuple(self._faults[j] for j in self._fold.lift(self.model.symptoms(faults)))

    def windows(self, failed: Support) -> Iterator[Relaxation]:
        """Where to look for a real witness, given this part's lightest one if that was not real."""
        selection, (events, period) = self.selection, self.selection.timeline
        if failed and self._is_chain(failed):
            yield Relaxation(self._unfolded, selection.real)
        elif events and not (failed and (len(failed) <= _HEAVIEST_ARTEFACT or self._lacks_detectors(failed))):
            rounds = [event.round for event in events]
            yield from short_windows(self._unfolded, rounds, max(period, 2), selection.real)

    def tighter(self, faults: Support) -> list["_Part"]:
        """Parts for the same observables, given a lightest witness of this one that was not real."""
        selection, symptoms = self.selection, self.model.symptoms(faults)
        if self._is_chain(faults):
            return [_Part(selection, self.watched, 0)]
        if self._lacks_detectors(faults):
            source, budget = selection.source, selection.budget
            closed = _Selection(source, _closed(source.whole(), selection.chosen, budget), budget)
            if closed.chosen == selection.chosen:
                raise AssertionError("a witness made of real faults was refused; this is a bug")
            return [_Part(closed, self.watched, closed.timeline[1])]
        # The outcome of a repeated measurement is guarded by the rounds between its first and its last,
        # which any fold loses. So it gets a part of its own, in which the far end is left out.
        flipped = outcome(symptoms)[1]
        steps = steps_from_observables(watching(self._unfolded, flipped))
        far = max(min(steps[self._faults[j]] for j in self._fold.faults_onto(each)) for each in symptoms)
        if len(faults) <= far < (self._max_weight or math.inf):
            rest = [observable for observable in self.watched if observable not in flipped]
            others = [_Part(selection, rest, self.period, self._max_weight)] if rest else []
            return [*others, _Part(selection, flipped, self.period, int(far))]
        return [_Part(selection, self.watched, 2 * self.period, self._max_weight)]

    def _is_chain(self, faults: Support) -> bool:
        return min(faults) >= self._fold.folded.num_faults

    def _lacks_detectors(self, faults: Support) -> bool:
        """Whether these faults fail for want of a detector, and not through the fold."""
        return not self.period or 0 < len(self.unfold(faults)) <= len(faults)


def _span(events: list[Event]) -> range:
    rounds = [event.round for event in events]
    return range(min(rounds, default=0), max(rounds, default=0) + 1)


def _with_chain(model: FaultModel, links: int, observable: int) -> FaultModel:
    """The model with one more witness, of ``links`` + 1 faults on rows of its own."""
    rows = range(model.num_detectors, model.num_detectors + links)
    added = [((rows[0],), (observable,), 0.5), *((tuple(rows[i : i + 2]), (), 0.5) for i in range(links))]
    faults = zip(model.detectors, model.observables, model.priors, strict=True)
    return FaultModel.from_faults(rows.stop, model.num_observables, chain(faults, added))


def part_relaxations(source: PartSource, budget: Budget) -> Iterator[Relaxation]:
    """Ever tighter. The last has every detector that it needs, unfolded, so its witnesses are all real."""
    selections = [_Selection(source, chosen, budget) for chosen in source.first_choice()]
    parts = [_Part(each, each.chosen.observables, each.timeline[1]) for each in selections]
    while True:
        offered: list[tuple[_Part, Support]] = []
        yield _side_by_side(parts, offered)
        part, faults = _lightest(offered)
        parts = [*(other for other in parts if other is not part), *part.tighter(faults)]


def _closed(whole: FaultModel, chosen: BasisPart, budget: Budget) -> BasisPart:
    """The choice with so much more that what it sees of any fault is itself a fault, as with flags.

    Its witnesses are then all real. Of the faults that look alike to the choice, the one that flips
    the least else says what to add, so in a CSS circuit the other basis stays out.
    """
    first = whole.num_detectors
    symptoms = budget.watching(zip(whole.detectors, whole.observables, strict=True))
    faults = sorted((pack(seen) | pack(flipped) << first for seen, flipped in symptoms), key=int.bit_count)
    kept, before = pack(chosen.detectors) | pack(chosen.observables) << first, 0
    while kept != before:
        before, lightest = kept, {0: 0}
        for fault in budget.watching(faults):
            kept |= lightest.setdefault(fault & before, fault)
    return BasisPart(list(unpack(kept & (1 << first) - 1)), list(unpack(kept >> first)))


def _lightest(offered: list[tuple[_Part, Support]]) -> tuple[_Part, Support]:
    return min(offered, key=lambda pair: len(pair[1]))


def _side_by_side(parts: list[_Part], offered: list[tuple[_Part, Support]]) -> Relaxation:
    models = [part.model for part in parts]
    first_rows = [0, *accumulate(model.num_detectors for model in models)]
    first_faults = [0, *accumulate(model.num_faults for model in models)]
    detectors = (
        tuple([first + row for row in seen])
        for first, model in zip(first_rows, models, strict=False)
        for seen in model.detectors
    )
    observables, priors = chain(*(m.observables for m in models)), chain(*(m.priors for m in models))
    whole = FaultModel(
        first_rows[-1], models[0].num_observables, tuple(detectors), tuple(observables), tuple(priors)
    )

    def lift(faults: Support) -> Witness | None:
        lifts = []
        for index in sorted({bisect_right(first_faults, fault) - 1 for fault in faults}):
            part, (start, stop) = parts[index], first_faults[index : index + 2]
            own = tuple(fault - start for fault in faults if start <= fault < stop)
            if not outcome(part.model.symptoms(own))[1]:
                continue
            offered.append((part, own))
            if (found := part.unfold(own)) and (real := part.selection.real(found)):
                lifts.append(real)
        return min(lifts, key=len, default=None)

    def windows(failed: bool) -> Iterator[Relaxation]:
        if failed:
            part, faults = _lightest(offered)
            return part.windows(faults)
        return chain.from_iterable(islice(part.windows(()), 1) for part in parts if not part.period)

    sums = tuple(part.sums(first) for part, first in zip(parts, first_rows, strict=False))
    return Relaxation(whole, lift, max(part.period for part in parts) or None, sums, windows)
