"""Operators as regions: the places that an X or Z operator covers as the gates of a round carry it along.

A round of depth T has the slots 0 to T, where slot t lies after layer t. A region is an integer whose bit
t·N + s says whether the operator acts on site s in slot t, on a chip of N sites. Its lowest N bits are
therefore the operator at the start of the round. An error of the other Pauli flips the operator exactly
if it strikes a place of the region.
"""

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from functools import lru_cache, reduce
from operator import or_
from typing import Literal, TypeVar

from routing_codes.codes import Basis
from routing_codes.repair.plan import Layers, PairGate

Label = TypeVar("Label", bound=Hashable)

_CROWDING = 8


def spreading(gate: PairGate, basis: Basis) -> tuple[int, int]:
    """The site from which the gate copies an operator of this basis, and the site to which."""
    return (gate.control, gate.target) if basis == "x" else (gate.target, gate.control)


@lru_cache(maxsize=4)
def single_site_regions(num_sites: int, layers: Layers, basis: Basis) -> list[list[int]]:
    """For each slot and site, the region of the operator that acts on that site alone in that slot."""
    # Going backwards, regions[s] is the part of site s's region from the present slot on.
    regions = [1 << len(layers) * num_sites + site for site in range(num_sites)]
    for slot in reversed(range(len(layers))):
        for gate in layers[slot]:
            a, b = spreading(gate, basis)
            regions[a], regions[b] = regions[a] ^ regions[b], regions[b if gate.kind == "CX" else a]
        regions = [region | 1 << slot * num_sites + site for site, region in enumerate(regions)]
    slots = [regions]
    for layer in layers:
        slots.append(regions := list(regions))
        for gate in layer:
            a, b = spreading(gate, basis)
            both = regions[a] ^ regions[b]
            regions[a], regions[b] = (both, regions[b]) if gate.kind == "CX" else (regions[b], both)
    return slots


def union(regions: Iterable[int]) -> int:
    return reduce(or_, regions, 0)


def covered(regions: Iterable[int], *, times: Literal[2, 3]) -> int:
    """The places that at least this many of the regions cover."""
    once = twice = thrice = 0
    for region in regions:
        once, twice, thrice = once | region, twice | once & region, thrice | twice & region
    return twice if times == 2 else thrice


def avoiding(regions: Mapping[Label, int], places: int) -> dict[Label, int]:
    """A basis of the sums of these regions that cover none of the places.

    For each place in turn, the smallest region that covers it is added to the others that do, and is then
    discarded. A sum keeps the label of the region that it grew from.
    """
    sums = dict(regions)
    pending = [label for label, region in sums.items() if region & places]
    while pending:
        met = sums[pending[0]] & places
        place = met & -met
        holders = [label for label in pending if sums[label] & place]
        smallest = min(holders, key=lambda label: sums[label].bit_count())
        discarded = sums.pop(smallest)
        for label in holders:
            if label != smallest:
                sums[label] ^= discarded
        pending = [label for label in pending if sums.get(label, 0) & places]
    return sums


def _always(_: int) -> bool:
    return True


def thinned(region: int, others: Collection[int], counted: int, fits: Callable[[int], bool] = _always) -> int:
    """The region, with others added to it for as long as that makes it smaller and it still fits.

    Its size is the number of counted places that it covers. A place that two others cover weighs far more,
    because a matching decoder needs each fault to flip at most two.
    """
    near = [other & counted for other in others if region & other]
    # Where no place of its own is crowded, only a region that lies mostly inside it can make it smaller.
    if not region & covered(near, times=2) and all(
        2 * (region & o).bit_count() <= o.bit_count() for o in near
    ):
        return region
    twice = covered(others, times=2) & counted

    def size(each: int) -> int:
        return (each & counted).bit_count() + _CROWDING * (each & twice).bit_count()

    while True:
        least = size(region)
        sums = [region ^ other for other in others if region & other]
        if not (smaller := [each for each in sums if size(each) < least and fits(each)]):
            return region
        region = min(smaller, key=size)


def thin(
    regions: dict[Label, int], labels: Collection[Label], counted: int, fits: Callable[[int], bool] = _always
) -> None:
    """Thin the regions of these labels with all the others until none shrinks. Some may become empty."""
    changed = True
    while changed:
        changed = False
        for label in labels:
            region, regions[label] = regions[label], 0
            regions[label] = thinned(region, regions.values(), counted, fits)
            changed |= regions[label] != region
