"""The graph that matching gets from an error model.

Only the sum of an error's parts is a fact. The parts are a suggestion, which is checked against the
errors that are written as one edge.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain, combinations
from math import prod

import stim

from routing_codes.algebra.components import component_labels
from routing_codes.algebra.gf2 import Support, odd_support
from routing_codes.circuits import Symptom, error_lines
from routing_codes.decoding.problem import Error
from routing_codes.errors import InputError

# A Y error is no likelier than its X part alone. An error this much likelier than a part is its own edge.
_MAX_RATIO_TO_PART = 2
_MOST_PARTS_REGROUPED = 4

_Edges = dict[Support, dict[Support, float]]
"""For an edge's detectors, the chance with which it flips each set of observables."""


def errors_of(dem: stim.DetectorErrorModel) -> Iterator[Error]:
    """The errors with their parts. Most parts recur in many errors, and are read only once."""

    @cache
    def part(text: str) -> Symptom:
        targets = text.split()
        detectors, observables = (odd_support([int(t[1:]) for t in targets if t[0] == kind]) for kind in "DL")
        return detectors, observables

    for line in error_lines(dem):
        head, _, targets = line.partition(")")
        yield float(head.removeprefix("error(")), [part(text.strip()) for text in targets.split("^")]


def sum_of(parts: Sequence[Symptom]) -> Symptom:
    if len(parts) == 1:
        return parts[0]
    detectors, observables = (odd_support(chain(*supports)) for supports in zip(*parts, strict=True))
    return detectors, observables


def as_edges(
    errors: Sequence[Error], sums: Sequence[Symptom], num_detectors: int, *, correlated: bool
) -> list[Error]:
    """The errors in parts of one or two detectors. A likely error stands for its absence.

    Stim also splits errors that are edges already. That is right for a Y error at a boundary, but it
    loses an edge that is no such coincidence. So an error that is far likelier than its parts stays whole,
    unless it would join two graphs between which larger errors are split. Such an error would then weigh
    as much as a pair of joining edges, and could be mistaken for them. Correlated matching can infer a
    rare part from a common one, as from a herald, so for it one common part keeps the error split.
    """
    visible = [
        (min(p, 1 - p), parts, total)
        for (p, parts), total in zip(errors, sums, strict=True)
        if 0 < p < 1 and total[0]
    ]
    if all(len(detectors) <= 2 for _, _, (detectors, _) in visible):
        return _without_twins([(p, [total]) for p, _, total in visible])
    split, known = _agreeing([(p, _cancelled(parts, total)) for p, parts, total in visible])
    graph = component_labels(num_detectors, {detectors for _, parts in split for detectors, _ in parts})
    alone: defaultdict[Symptom, float] = defaultdict(float)
    between: defaultdict[frozenset[int], float] = defaultdict(float)
    for p, _, total in visible:
        alone[total] += p
        if len(total[0]) > 2:
            for pair in map(frozenset, combinations({graph[d] for d in total[0]}, 2)):
                between[pair] = max(between[pair], p)

    def is_own_edge(p: float, parts: Sequence[Symptom], detectors: Support) -> bool:
        if any(flips not in known[seen] for seen, flips in parts):
            return True
        is_rare = (p > _MAX_RATIO_TO_PART * alone[part] for part in parts)
        # Splitting harms only pairs of errors, unless a part has a twin.
        must_split = between[frozenset(graph[d] for d in detectors)] > p * p
        has_twin = any(len(known[seen]) > 1 for seen, _ in parts)
        return (all(is_rare) if correlated else any(is_rare)) and (has_twin or not must_split)

    return _without_twins(
        [
            (p, [total] if len(total[0]) <= 2 and is_own_edge(p, parts, total[0]) else parts)
            for (p, parts), (_, _, total) in zip(split, visible, strict=True)
        ]
    )


def _cancelled(parts: Sequence[Symptom], total: Symptom) -> Sequence[Symptom]:
    """Edges with the same sum, of which no two have the same detectors."""
    edges = dict(parts)
    if len(edges) < len(parts) or () in edges:
        listed = [detectors for detectors, _ in parts]
        parts = _adding_up(
            [edge for edge in edges.items() if edge[0] and listed.count(edge[0]) % 2], total, 0
        )
    if (size := max(len(detectors) for detectors, _ in parts)) <= 2:
        return parts
    if len(total[0]) <= 2:
        return [total]
    raise InputError(
        f"matching needs a graph-like error model, but an error flips {size} detectors and is not "
        "split into parts of at most two; decode it with relay or bposd"
    )


def _adding_up(parts: list[Symptom], total: Symptom, index: int) -> list[Symptom]:
    """The parts, with the observables that their sum lacks added to one of them."""
    parts[index] = sum_of([parts[index], total, *parts])
    return parts


def _agreeing(errors: list[Error]) -> tuple[list[Error], _Edges]:
    """The errors split so that each edge always flips the same observables, if it can; and the edges."""
    known: _Edges = {}
    for p, parts in errors:
        if len(parts) == 1:
            chances = known.setdefault(parts[0][0], {})
            chances[parts[0][1]] = chances.get(parts[0][1], 0) + p
    lone = {detectors: dict(chances) for detectors, chances in known.items()}

    def strangers(parts: Sequence[Symptom]) -> int:
        return sum([flips not in known.get(seen, ()) for seen, flips in parts])

    doubts = sorted((count, -p, j) for j, (p, parts) in enumerate(errors) if (count := strangers(parts)))
    for *_, j in doubts:
        p, parts = errors[j]
        total = sum_of(parts)
        ways = _splits(total, lone, len(parts)) if len(parts) <= _MOST_PARTS_REGROUPED else ()
        if best := max(ways, key=lambda way: prod(lone[seen][flips] for seen, flips in way), default=None):
            errors[j] = p, best
        elif new := [i for i, (seen, _) in enumerate(parts) if seen not in known]:
            parts = _adding_up([_as_known(part, known) for part in parts], total, new[0])
            known |= {parts[i][0]: {parts[i][1]: p} for i in new}
            errors[j] = p, parts
        elif strangers(parts) and sum_of(usual := [_as_known(part, known) for part in parts]) == total:
            errors[j] = p, usual
    return errors, known


def _as_known(part: Symptom, known: _Edges) -> Symptom:
    chances = known.get(part[0], {})
    return part if not chances or part[1] in chances else (part[0], max(chances, key=chances.__getitem__))


def _splits(total: Symptom, edges: _Edges, most: int) -> Iterator[list[Symptom]]:
    """Every way to write an error as at most so many of these edges, which share no detector."""
    if total == ((), ()):
        yield []
    elif 0 < len(total[0]) <= 2 * most:
        first, *others = total[0]
        for detectors in [(first,), *((first, other) for other in others)]:
            for flips in edges.get(detectors, ()):
                rest = sum_of([total, (detectors, flips)])
                yield from ([(detectors, flips), *way] for way in _splits(rest, edges, most - 1))


def _without_twins(errors: Sequence[Error]) -> list[Error]:
    """Of parallel edges with different observables, keep the likeliest. PyMatching would keep the first."""
    chances: defaultdict[Symptom, float] = defaultdict(float)
    for p, edges in errors:
        for edge in edges:
            chances[edge] += p - 2 * p * chances[edge]
    likeliest = dict(sorted(chances, key=chances.__getitem__))
    kept = ((p, [edge for edge in edges if likeliest[edge[0]] == edge[1]]) for p, edges in errors)
    return [(p, edges) for p, edges in kept if edges]
