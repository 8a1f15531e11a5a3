"""A model's faults as parts on two sides, laid out for the kernel of ``relay-joint`` window by window.

Every chance that the kernel needs is a sum over faults: a part's whole chance, its chance with no partner,
and the chance of two parts together. So one sparse matrix gives them all, for the model and for each shot.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from hashlib import sha256
from itertools import repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix, hstack

from routing_codes.algebra.gf2 import Support
from routing_codes.algebra.sparse import compressed
from routing_codes.circuits import FaultModel, Symptom
from routing_codes.circuits.error_table import Compressed, supports
from routing_codes.decoding import _relay
from routing_codes.decoding.kernel import LEAST_CHANCE, coarse_per_nat, weights_of
from routing_codes.decoding.parts import Parts, SideKind, choose_sides
from routing_codes.decoding.priors import FaultPriors
from routing_codes.decoding.problem import Sparse
from routing_codes.decoding.windows import Cut, cuts, whole

Numbers = NDArray[np.int32]

# The other side's solution may be wrong, so a part keeps this share of its chance with absent partners.
_DOUBT = 0.15
# A part that never happens alone still seems to when two faults' other parts cancel.
_LEAST_SHARE_ALONE = 0.001


class _Local(NamedTuple):
    """One side of a window, with its detectors counted from the window's first."""

    detectors: tuple[int, ...]
    symptoms: tuple[Symptom, ...]
    observables: tuple[Support, ...]
    """Of each part. The symptoms have only those that are final."""
    num_committed: int
    num_required: int
    is_last: bool


class JointWindow(NamedTuple):
    decoder: _relay.JointDecoder
    sums: Callable[[], Sparse]
    """From the chances of the window's faults to those that the kernel needs. Only priors need it."""
    chances: NDArray[np.float64]
    first_side: Callable[[], FaultModel]
    """Its committed parts. With the others, which have no observables, any code has a small distance."""
    detectors: tuple[Numbers, ...]
    """By side, counted from the window's first."""


class Placed(NamedTuple):
    """A window in its model. It reads detectors ``first`` to ``stop``, and decides from ``start``."""

    window: JointWindow
    faults: Numbers
    first: int
    start: int
    stop: int
    first_origin: int = 0
    """Added to the numbers of its faults' origins, if it is a copy of an earlier window."""

    def new_weights(self, added: Sparse, priors: FaultPriors) -> tuple[tuple[Numbers, Numbers], Numbers]:
        """The kernel's weights for shots that add this to the origins' chances."""
        own = priors.added(added[:, self.first_origin : self.first_origin + priors.num_origins])
        rows = (own[:, self.faults] @ self.window.sums()).sorted_indices()
        weights = _weights(self.window.chances[rows.indices] + rows.data)
        return (rows.indptr.astype(np.int32), rows.indices.astype(np.int32)), weights


class JointLayout(NamedTuple):
    windows: list[Placed]
    kind: SideKind


def joint_layout(model: FaultModel, *, cut: bool) -> JointLayout:
    sides, kind = choose_sides(model)
    return JointLayout(list(_windows(model, sides, cut=cut)), kind)


def _windows(model: FaultModel, sides: Sequence[Parts], *, cut: bool) -> Iterator[Placed]:
    """The windows in order. Those that are alike are one object.

    The windows are cut along the sides with observables. A side without any only gives hints, so nothing on
    it is final, and a window takes as much of it as its own parts have partners in.
    """
    watched = [symptom for side in dict.fromkeys(sides) if side.is_watched for symptom in side.symptoms]
    detectors, observables = zip(*watched, strict=True)
    spine = FaultModel(
        model.num_detectors, model.num_observables, detectors, observables, (0.1,) * len(watched)
    )
    priors, known = np.resize(model.priors, len(sides[0].of)), dict[bytes, JointWindow]()
    for each in cuts(spine) if cut else [whole(spine)]:
        chosen = [(side.firsts >= each.start) & (side.firsts < each.stop) for side in sides]
        spans = [each, each]
        if not sides[1].is_watched and sides[1].symptoms:
            partners = sides[1].of[np.append(chosen[0], False)[sides[0].of] & (sides[1].of >= 0)]
            low, high = (
                sides[1].firsts[partners].min(initial=each.stop),
                sides[1].lasts[partners].max(initial=-1),
            )
            chosen[1] = (sides[1].lasts >= low) & (sides[1].firsts <= high)
            spans[1] = Cut((), int(low), 0, 0, int(high) + 1)
        first = min(span.start for span in spans)
        local, numbers = zip(*map(_local, sides, chosen, spans, [first] * 2), strict=True)
        parts = np.array([number[side.of] for number, side in zip(numbers, sides, strict=True)])
        if sides[0] is sides[1]:
            parts[1] = np.roll(parts[1], model.num_faults)
        faults = np.flatnonzero((parts >= 0).any(axis=0)).astype(np.int32)
        key = sha256(repr(local).encode() + parts[:, faults].tobytes() + priors[faults].tobytes()).digest()
        if key not in known:
            known[key] = _compile(local, parts[:, faults], priors[faults], model.num_observables)
        yield Placed(known[key], faults % model.num_faults, first, each.start, max(s.stop for s in spans))


def _local(side: Parts, chosen: NDArray[np.bool_], cut: Cut, first: int) -> tuple[_Local, Numbers]:
    """The side within a window, and each part's number there. Parts that the cut makes alike are merged."""
    seen: dict[int, Symptom] = {}
    for part in np.flatnonzero(chosen).tolist():
        detectors, flips = side.symptoms[part]
        if inside := tuple([d for d in detectors if cut.start <= d < cut.stop]):
            seen[part] = inside, flips if inside[0] < cut.committed else ()
    used = sorted({d for detectors, _ in seen.values() for d in detectors})
    check = {d: i for i, d in enumerate(used)}
    # The kernel needs the order of the last checks, and takes the first of twins for the likeliest.
    order = sorted(seen, key=lambda part: (seen[part][0][::-1], -side.chances[part]))
    place = {symptom: i for i, symptom in enumerate(dict.fromkeys(seen[part] for part in order))}
    numbers = np.full(len(chosen) + 1, -1, np.int32)
    numbers[order] = [place[seen[part]] for part in order]
    symptoms = tuple((tuple([check[d] for d in detectors]), flips) for detectors, flips in place)
    committed, required = np.searchsorted(used, [cut.committed, cut.required]).tolist()
    likeliest = {seen[part]: side.symptoms[part][1] for part in reversed(order)}
    shifted, observables = tuple(d - first for d in used), tuple(likeliest[symptom] for symptom in place)
    return _Local(shifted, symptoms, observables, committed, required, cut.committed >= cut.stop), numbers


def _compile(
    local: tuple[_Local, ...], parts: Numbers, priors: NDArray[np.float64], num_observables: int
) -> JointWindow:
    sizes, is_paired = [len(side.symptoms) for side in local], (parts >= 0).all(axis=0)
    pairs, link = np.unique(
        parts[0, is_paired].astype(np.int64) * sizes[1] + parts[1, is_paired], return_inverse=True
    )
    links = np.full(len(priors), -1, np.int32)
    links[is_paired] = link
    blocks = partial(_blocks, parts, sizes, links)
    sums, sides = [np.asarray(priors @ block) for block in blocks()], []
    for side, own in zip(local, (sums[:2], sums[3:5]), strict=True):
        checks, flips = (compressed([symptom[i] for symptom in side.symptoms]) for i in (0, 1))
        count = len(side.detectors)
        blind, informed = (
            _relay.Graph(
                count, count, num_observables, checks, flips, _weights(q), coarse_per_nat(q) if count else 1
            )
            for q in (np.minimum(chances, 0.5) for chances in own)
        )
        stretches = side.num_committed, side.num_required, side.is_last
        sides.append(_relay.Side(blind, informed, side.detectors, *stretches, compressed(side.observables)))
        if side.detectors == local[1].detectors and len(sides) == 1:
            # A twin shares the graphs, and only gives hints.
            sides.append(
                _relay.Side(blind, informed, side.detectors, 0, 0, True, compressed([()] * sizes[0]))
            )
            break
    firsts, seconds = np.divmod(pairs, max(sizes[1], 1))
    partners = np.searchsorted(firsts, np.arange(sizes[0] + 1)).astype(np.int32), seconds.astype(np.int32)
    chances, first = np.concatenate(sums), local[0]
    decoder = _relay.JointDecoder(sides[0], sides[1], partners, _weights(chances))
    committed = [symptom for symptom in first.symptoms if symptom[0][0] < first.num_committed]
    rows = (compressed([symptom[i] for symptom in committed]) for i in (0, 1))
    first_side = partial(_even_model, len(first.detectors), num_observables, *rows)
    matrix = cache(lambda: csr_matrix(hstack(list(blocks()))))
    detectors = tuple(np.array(side.detectors, np.int32) for side in local)
    return JointWindow(decoder, matrix, chances, first_side, detectors)


def _even_model(
    num_detectors: int, num_observables: int, detectors: Compressed, observables: Compressed
) -> FaultModel:
    faults = zip(supports(detectors), supports(observables), repeat(0.1))
    return FaultModel.from_faults(num_detectors, num_observables, faults)


def _blocks(parts: Numbers, sizes: Sequence[int], links: Numbers) -> Iterator[Sparse]:
    """From the faults' chances to each side's whole, informed and lone ones, then the links'."""

    def incidence(columns: NDArray[np.integer], width: int) -> Sparse:
        rows = np.flatnonzero(columns >= 0)
        return csr_matrix((np.ones(len(rows)), (rows, columns[rows])), (len(links), width))

    for own, size in zip(parts, sizes, strict=True):
        total, alone = incidence(own, size), incidence(np.where(links >= 0, -1, own), size)
        yield total
        yield from (alone + share * (total - alone) for share in (_DOUBT, _LEAST_SHARE_ALONE))
    yield incidence(links, int(links.max(initial=-1)) + 1)


def _weights(chances: NDArray[np.float64]) -> Numbers:
    return weights_of(np.clip(chances, LEAST_CHANCE, 0.5))
