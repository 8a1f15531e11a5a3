"""Choosing the two sides of ``relay-joint``, and what each fault does on each."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

import numpy as np

from routing_codes.algebra.gf2 import Support
from routing_codes.circuits import BasisPart, FaultModel, Symptom, split_bases
from routing_codes.circuits.basis_split import rough_split, share_tied
from routing_codes.circuits.fault_halves import fault_halves
from routing_codes.decoding.relay import is_small_or_sparse

SideKind = Literal["bases", "rough", "twins"]
"""Whether the sides are two bases, only roughly so, or the same detectors twice."""

# Under depolarizing noise about three quarters of the faults have an X part and a Z part.
_LEAST_SHARE_HALVED = 0.5
# Under noise that is biased towards Y the halves seldom happen alone, and twins fail several times as often.
_MAX_SHARE_TIED = 0.05


class Parts:
    """What the faults do on one side. Fault j has part ``of[j]``, or -1 for none."""

    def __init__(self, symptoms: Iterable[Symptom], priors: Sequence[float]) -> None:
        number: dict[Symptom, int] = {}
        self.of = np.fromiter((number.setdefault(s, len(number)) if s[0] else -1 for s in symptoms), np.int32)
        self.symptoms = list(number)
        self.chances = np.bincount(self.of + 1, priors, len(number) + 1)[1:]
        self.firsts, self.lasts = (np.array([seen[end] for seen, _ in number], np.int32) for end in (0, -1))
        self.is_watched = any(flips for _, flips in number)


def choose_sides(model: FaultModel) -> tuple[list[Parts], SideKind]:
    """The first side has observables. Twin sides are one object."""
    bases = split_bases(model)
    split = bases or rough_split(model)
    if not split[1].detectors and not is_small_or_sparse(model):
        halves = fault_halves(model)
        if len(halves) >= _LEAST_SHARE_HALVED * model.num_faults and _tied(model, halves) <= _MAX_SHARE_TIED:
            return [_twin_parts(model, halves)] * 2, "twins"
    sides = sorted((_basis_parts(model, side) for side in split), key=lambda side: not side.is_watched)
    return sides, "bases" if bases else "rough"


def _basis_parts(model: FaultModel, side: BasisPart) -> Parts:
    own, watched = set(side.detectors), set(side.observables)

    def part(detectors: Support, observables: Support) -> Symptom:
        seen = tuple([d for d in detectors if d in own])
        # A fault that only one side sees gives that side all its observables.
        if observables and len(seen) < len(detectors):
            observables = tuple([o for o in observables if o in watched])
        return seen, observables

    return Parts(map(part, model.detectors, model.observables), model.priors)


def _tied(model: FaultModel, halves: Mapping[int, tuple[int, int]]) -> float:
    totals = {j: p for j, p in enumerate(model.priors) if j not in halves}
    for j, pair in halves.items():
        for half in pair:
            totals[half] += model.priors[j]
    return share_tied([model.priors[j] for j in totals], list(totals.values()))


def _twin_parts(model: FaultModel, halves: Mapping[int, tuple[int, int]]) -> Parts:
    """All the faults twice: as their first halves, and then as their second. The twin has the other order.

    So each side sees every half with its whole chance, and a half in a solution makes its partners likely.
    """
    firsts, seconds = zip(*(halves.get(j, (j, -1)) for j in range(model.num_faults)), strict=True)
    symptoms = [*model.symptoms(range(model.num_faults)), ((), ())]
    return Parts((symptoms[j] for j in firsts + seconds), model.priors * 2)
