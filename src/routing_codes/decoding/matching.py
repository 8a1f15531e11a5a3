"""PyMatching, for error models that are graphs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from itertools import chain
from typing import Any

import numpy as np
import sinter
import stim

from routing_codes.algebra.gf2 import odd_support
from routing_codes.circuits import FaultModel, Symptom, error_lines
from routing_codes.decoding.problem import CompiledDecoder, Decode, Error, written
from routing_codes.errors import InputError

# A Y error is no likelier than its X part alone. An error this much likelier than a part is its own edge.
_MAX_RATIO_TO_PART = 2


@dataclass(frozen=True, kw_only=True)
class MatchingDecoder(sinter.Decoder):  # type: ignore[misc]
    """Minimum-weight perfect matching, in two correlated passes if asked."""

    correlated: bool = False

    shots_per_call = 128

    def __post_init__(self) -> None:
        if not isinstance(self.correlated, bool):
            raise InputError(f"correlated must be true or false, not {self.correlated!r}")

    @property
    def needs_all_detectors(self) -> bool:
        return self.correlated

    @property
    def settings(self) -> dict[str, Any]:
        return {
            "algorithm": "matching",
            "revision": 2,
            "correlated": self.correlated,
            "pymatching": version("pymatching"),
        }

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> sinter.CompiledDecoder:
        errors = list(_errors(dem))
        sums = [_sum(parts) for _, parts in errors]

        def compile(model: FaultModel) -> Decode:
            from pymatching import Matching

            graph = written(model, _without_twins(list(_as_edges(errors, sums, self.correlated))))
            matching = Matching.from_detector_error_model(graph, enable_correlations=self.correlated)
            options = {"bit_packed_shots": True, "bit_packed_predictions": True}
            return lambda shots: np.asarray(
                matching.decode_batch(shots, enable_correlations=self.correlated, **options), np.uint8
            )

        faults = ((*total, p) for total, (p, _) in zip(sums, errors, strict=True))
        return CompiledDecoder(
            FaultModel.from_faults(dem.num_detectors, dem.num_observables, faults), compile
        )


def _errors(dem: stim.DetectorErrorModel) -> Iterator[Error]:
    """The errors with their parts. Most parts recur in many errors, and are read only once."""

    @cache
    def part(text: str) -> Symptom:
        targets = text.split()
        detectors, observables = (odd_support([int(t[1:]) for t in targets if t[0] == kind]) for kind in "DL")
        return detectors, observables

    for line in error_lines(dem):
        head, _, targets = line.partition(")")
        yield float(head.removeprefix("error(")), [part(text.strip()) for text in targets.split("^")]


def _sum(parts: Sequence[Symptom]) -> Symptom:
    if len(parts) == 1:
        return parts[0]
    detectors, observables = (odd_support(chain(*supports)) for supports in zip(*parts, strict=True))
    return detectors, observables


def _as_edges(errors: Sequence[Error], sums: Sequence[Symptom], correlated: bool) -> Iterator[Error]:
    """The errors in parts of one or two detectors. A likely error stands for its absence.

    Stim also splits errors that are edges already. That is right for a Y error at a boundary, which
    would otherwise join the two bases, but it loses an edge that is no such coincidence. Correlated
    matching can infer a rare part from a common one, as from a herald, so for it that error stays split.
    """
    visible = [
        (min(p, 1 - p), parts, total)
        for (p, parts), total in zip(errors, sums, strict=True)
        if 0 < p < 1 and total[0]
    ]
    is_graph = all(len(detectors) <= 2 for _, _, (detectors, _) in visible)
    alone: defaultdict[Symptom, float] = defaultdict(float)
    for p, _, total in visible:
        alone[total] += p
    for p, parts, total in visible:
        edges = [part for part in parts if part[0]]
        rare = [p > _MAX_RATIO_TO_PART * alone[edge] for edge in edges]
        is_own_edge = is_graph or (all(rare) if correlated else any(rare))
        if len(total[0]) <= 2 and (is_own_edge or any(len(detectors) > 2 for detectors, _ in edges)):
            edges = [total]
        elif len(edges) < len(parts):
            edges[0] = _sum([edges[0], *(part for part in parts if not part[0])])
        if (size := max(len(detectors) for detectors, _ in edges)) > 2:
            raise InputError(
                f"matching needs a graph-like error model, but an error flips {size} detectors and is not "
                "split into parts of at most two; decode it with relay or bposd"
            )
        yield p, edges


def _without_twins(errors: Sequence[Error]) -> Iterator[Error]:
    """Of parallel edges with different observables, keep the likeliest. PyMatching would keep the first."""
    chances: defaultdict[Symptom, float] = defaultdict(float)
    for p, edges in errors:
        for edge in edges:
            chances[edge] += p - 2 * p * chances[edge]
    likeliest = dict(sorted(chances, key=chances.__getitem__))
    for p, edges in errors:
        if kept := [edge for edge in dict.fromkeys(edges) if likeliest[edge[0]] == edge[1]]:
            yield p, kept
