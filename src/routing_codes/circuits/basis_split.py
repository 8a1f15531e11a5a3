"""Finding the two bases of a CSS circuit in a bare error model.

In a CSS circuit a Y fault is an X fault and a Z fault side by side. So call a fault elementary
unless it is the disjoint union of two others. Elementary faults never link the two bases, and
whatever they link to an observable belongs to that observable's basis.

The remaining detectors may be the other basis, but may also be heralds and flags, which decoding
needs. Three tests tell them apart, and a detector in doubt is kept.

1. A herald reports on one place, so it fires beside only a few different errors of the memory basis.
2. The other basis is a code in its own right, so faults link its detectors into large groups.
3. An X fault happens alone about as often as beside a Z fault, whereas the error that a herald or a
   flag reports may never happen without it. If any error of the memory basis is of that kind, the
   model is not split at all.

A detector at the edge of the other basis may meet so few errors that the first test takes it for a
herald. The third test then fails on its faults. If it also fires beside more errors of its own basis
than a herald would, it is excused from the first test, and the other two are made again.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cache
from operator import add
from typing import NamedTuple

from routing_codes.circuits.fault_model import FaultModel

Nodes = tuple[int, ...]
"""What a fault flips: its detectors, then its observables, which are numbered after the detectors."""

# The erasure of two qubits leaves an X error on one, on the other, or on both.
_MAX_HERALDED_ERRORS = 3
# A large group has this many detectors, and this share of those of the largest group with an observable.
_MIN_DETECTORS = 2
_MIN_SIZE_RATIO = 0.25
# Under two-qubit depolarizing noise, a quarter of the faults with a given X part have no Z part.
_MIN_SHARE_ALONE = 0.1
_MAX_SHARE_TIED = 0.02


class BasisPart(NamedTuple):
    """The detectors and observables of one basis, in increasing order."""

    detectors: list[int]
    observables: list[int]


def split_bases(model: FaultModel) -> tuple[BasisPart, BasisPart] | None:
    """The memory basis, with any heralds and flags, and the other basis; None if there are not two."""
    offset = model.num_detectors
    chances: dict[Nodes, float] = {}
    for nodes, p in zip(_nodes(model), model.priors, strict=True):
        if nodes:
            chances[nodes] = chances[nodes] + p if nodes in chances else p
    doubted: set[int] = set()
    for _ in range(2):
        is_other = _other_basis(chances, offset, offset + model.num_observables, doubted)
        if not any(is_other):
            return None
        if not (doubted := _rarely_alone(chances, is_other, set(is_other[offset:]))):
            break
    else:
        return None
    first, second = (
        BasisPart(
            [d for d in range(offset) if is_other[d] == side],
            [o for o in range(model.num_observables) if is_other[offset + o] == side],
        )
        for side in (False, True)
    )
    return first, second


def memory_basis_detectors(model: FaultModel) -> list[int]:
    """All the detectors, in increasing order, but for those of another basis that has no observable."""
    bases = split_bases(model)
    return bases[0].detectors if bases and not bases[1].observables else list(range(model.num_detectors))


def linked_parts(model: FaultModel) -> list[BasisPart]:
    """The groups that elementary faults link, if they have an observable. No test for heralds is made."""
    offset, groups = model.num_detectors, _elementary_groups(model)
    parts = {group: BasisPart([], []) for group in groups[offset:]}
    for node, group in enumerate(groups):
        if group in parts:
            parts[group][node >= offset].append(node - offset if node >= offset else node)
    return list(parts.values())


def rough_split(model: FaultModel) -> tuple[BasisPart, BasisPart]:
    """Two sides for a decoder that reads both, and so loses only time by a detector on the wrong one.

    It serves where ``split_bases`` finds none. The second side starts as the largest group without an
    observable, if there is a large one. Each detector of a small group, such as a flag, then joins the side
    whose errors it comes with and reports on. If many errors then fail the third test, as in a honeycomb
    code, the second side is left empty.
    """
    offset, observables = model.num_detectors, list(range(model.num_observables))
    one_side = BasisPart(list(range(offset)), observables), BasisPart([], [])
    groups = _elementary_groups(model)
    watched, sizes = set(groups[offset:]), Counter(groups[:offset])
    other = max(sizes.keys() - watched, key=sizes.__getitem__, default=-1)
    if sizes[other] < max(_MIN_DETECTORS, _MIN_SIZE_RATIO * sum(sizes[g] for g in watched)):
        return one_side
    sides = [0 if g in watched else 1 if g == other else None for g in groups[:offset]]
    totals: defaultdict[Nodes, float] = defaultdict(float)
    met: defaultdict[int, defaultdict[Nodes, float]] = defaultdict(lambda: defaultdict(float))
    for detectors, p in zip(model.detectors, model.priors, strict=True):
        for side in (0, 1):
            totals[part := tuple([d for d in detectors if sides[d] == side])] += p
            for d in detectors:
                if sides[d] is None:
                    met[d][part] += p

    def tie(detector: int, side: int) -> float:
        own = {part: p for part, p in met[detector].items() if part and sides[part[0]] == side}
        comes_with = 2 * sum(own.values()) / (sum(met[detector].values()) or 1)
        return comes_with + max((p / totals[part] for part, p in own.items()), default=0)

    is_other = [tie(d, 1) > tie(d, 0) if side is None else side for d, side in enumerate(sides)]
    first, second = ([d for d in range(offset) if is_other[d] == side] for side in (0, 1))
    alone: defaultdict[Nodes, float] = defaultdict(float)
    totals.clear()
    for detectors, p in zip(model.detectors, model.priors, strict=True):
        if part := tuple([d for d in detectors if not is_other[d]]):
            totals[part] += p
            alone[part] += p * (part == detectors)
    if share_tied(list(alone.values()), list(totals.values())) > _MAX_SHARE_TIED:
        return one_side
    return BasisPart(first, observables), BasisPart(second, [])


def share_tied(alone: Sequence[float], totals: Sequence[float]) -> float:
    """Of the parts' total chances, the share of those that fail the third test, by seldom happening alone."""
    tied = sum(total for own, total in zip(alone, totals, strict=True) if own < _MIN_SHARE_ALONE * total)
    return tied and tied / sum(totals)


def _nodes(model: FaultModel) -> Iterator[Nodes]:
    numbered = cache(lambda observables: tuple([model.num_detectors + o for o in observables]))
    return map(add, model.detectors, map(numbered, model.observables))


def _elementary_groups(model: FaultModel) -> list[int]:
    """For each detector and observable, the group that elementary faults link it into."""
    groups = _Groups(model.num_detectors + model.num_observables)
    groups.link_elementary(set(_nodes(model)) - {()})
    return groups.of


def _other_basis(
    symptoms: Collection[Nodes], num_detectors: int, num_nodes: int, doubted: set[int]
) -> list[bool]:
    """For each detector and observable, whether it passes the first two tests."""
    groups = _Groups(num_nodes)
    groups.link_elementary(symptoms)
    watched = set(groups.of[num_detectors:])
    is_watched = [g in watched for g in groups.of]
    errors_met: defaultdict[int, set[Nodes]] = defaultdict(set)
    remainders = set()
    for symptom in symptoms:
        remainder = tuple([node for node in symptom if not is_watched[node]])
        remainders.add(remainder)
        if 0 < len(remainder) < len(symptom):
            for node in remainder:
                if len(errors_met[node]) <= _MAX_HERALDED_ERRORS:
                    errors_met[node].add(tuple([node for node in symptom if is_watched[node]]))
    own_errors = Counter(node for rest in remainders if len(rest) > 1 for node in doubted.intersection(rest))
    heralds = {
        node for node, met in errors_met.items() if max(len(met), own_errors[node]) <= _MAX_HERALDED_ERRORS
    }
    for remainder in remainders:
        groups.link(node for node in remainder if node not in heralds)

    sizes = Counter(groups.of[:num_detectors])
    largest = max((sizes[g] for g in watched), default=0)
    large = [
        g for g, size in sizes.items() if largest and size >= max(_MIN_DETECTORS, _MIN_SIZE_RATIO * largest)
    ]
    other = set(large) - watched
    if not other and len(large) > 1:
        # Both bases may have observables. Two groups that share a fault are then of different bases.
        shared = {frozenset(groups.of[node] for node in symptom) for symptom in symptoms}
        first: set[int] = set()
        for g in large:
            (other if any(g in met and met & first for met in shared) else first).add(g)
    return [g in other for g in groups.of]


class _Groups:
    """Disjoint sets of detectors and observables. ``of[node]`` names the set that holds a node."""

    def __init__(self, num_nodes: int) -> None:
        self.of = list(range(num_nodes))
        self._members = [[node] for node in self.of]

    def link(self, nodes: Iterable[int]) -> None:
        linked = sorted({self.of[node] for node in nodes}, key=lambda g: -len(self._members[g]))
        for other in linked[1:]:
            for node in self._members[other]:
                self.of[node] = linked[0]
            self._members[linked[0]] += self._members[other]

    def link_elementary(self, symptoms: Collection[Nodes]) -> None:
        starting_at = defaultdict(list)
        for symptom in symptoms:
            starting_at[symptom[0]].append(symptom)

        def splits(symptom: Nodes, part: Nodes) -> bool:
            rest = tuple([node for node in symptom if node not in part])
            return len(rest) + len(part) == len(symptom) and part in symptoms and rest in symptoms

        for symptom in sorted(symptoms, key=len):
            # The groups so far nearly always show the split, which saves looking for it.
            linked = tuple([node for node in symptom if self.of[node] == self.of[symptom[0]]])
            if linked == symptom or splits(symptom, linked):
                continue
            if not any(
                len(part) < len(symptom) and splits(symptom, part) for part in starting_at[symptom[0]]
            ):
                self.link(symptom)


def _rarely_alone(chances: dict[Nodes, float], is_other: list[bool], sides: set[bool]) -> set[int]:
    """All that is flipped by a fault's part on one of these sides, if that part seldom happens alone."""
    totals: defaultdict[Nodes, float] = defaultdict(float)
    for side in sides:
        for symptom, p in chances.items():
            totals[tuple([node for node in symptom if is_other[node] == side])] += p
    rare = (part for part, total in totals.items() if chances.get(part, 0) < _MIN_SHARE_ALONE * total)
    return {node for part in rare for node in part}
