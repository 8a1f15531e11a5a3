"""PyMatching, for error models that are graphs."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from itertools import compress, islice
from typing import Any

import numpy as np
import sinter
import stim

from routing_codes.algebra.gf2 import Support, transpose
from routing_codes.circuits import FaultModel
from routing_codes.decoding.edges import as_edges, errors_of, sum_of
from routing_codes.decoding.problem import (
    CompiledDecoder,
    Decode,
    Error,
    ModelDecoder,
    Solve,
    plainly,
    without_twins,
    written,
)
from routing_codes.decoding.shots import Packed, packed_width
from routing_codes.errors import InputError

_MOST_HALVINGS = 8
_MOST_BYTES_CHECKED = 1 << 30
_BYTES_A_BATCH = 1 << 22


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
            "revision": 3,
            "correlated": self.correlated,
            "pymatching": version("pymatching"),
        }

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> CompiledDecoder:
        errors = list(errors_of(dem))
        sums = [sum_of(parts) for _, parts in errors]

        def compile(model: FaultModel) -> Solve:
            edges = as_edges(errors, sums, model.num_detectors, correlated=self.correlated)
            return plainly(
                _correlated(model, edges) if self.correlated else _matching(model, edges, correlated=False)
            )

        faults = ((*total, p) for total, (p, _) in zip(sums, errors, strict=True))
        return ModelDecoder(FaultModel.from_faults(dem.num_detectors, dem.num_observables, faults), compile)


def match_graph(model: FaultModel) -> Decode:
    """Matching for a model in which no fault flips more than two detectors."""
    edges = without_twins(model)
    parts = ([symptom] for symptom in edges.symptoms(range(edges.num_faults)))
    return _matching(model, zip(edges.priors, parts, strict=True), correlated=False)


def _matching(model: FaultModel, errors: Iterable[Error], *, correlated: bool) -> Decode:
    from pymatching import Matching

    matching = Matching.from_detector_error_model(written(model, errors), enable_correlations=correlated)
    options = {"bit_packed_shots": True, "bit_packed_predictions": True, "enable_correlations": correlated}
    return lambda shots: np.asarray(matching.decode_batch(shots, **options), np.uint8)


def _correlated(model: FaultModel, errors: Sequence[Error]) -> Decode:
    """Correlated matching, with the correlations weakened wherever they make it misread a single fault.

    The second pass makes each edge likelier that can come with an edge of the first. It takes these
    for independent, though they exclude each other. At distance 3 two of them can then outbid the
    true edge. Halving the correlations halves that edge's chance, but quarters the pair's.
    """
    decode = _matching(model, errors, correlated=True)
    if model.num_faults * packed_width(model.num_detectors) > _MOST_BYTES_CHECKED:
        return decode
    singles, plain = without_twins(model), cache(lambda: _matching(model, errors, correlated=False))

    def needlessly_misread() -> set[int]:
        faults = _likelier_than_pairs(singles, _misread(singles, range(singles.num_faults), decode))
        return faults and faults - _misread(singles, faults, plain())

    misread, shares = needlessly_misread(), [1.0] * len(errors)
    for _ in range(_MOST_HALVINGS):
        if not (near := {d for fault in misread for d in singles.detectors[fault]}):
            break
        for i, (_, parts) in enumerate(errors):
            if len(parts) > 1 and any(d in near for detectors, _ in parts for d in detectors):
                shares[i] /= 2
        decode = _matching(model, _weakened(errors, shares), correlated=True)
        misread = _misread(singles, misread, decode) or needlessly_misread()
    return decode


def _weakened(errors: Sequence[Error], shares: Sequence[float]) -> Iterator[Error]:
    """Each error with a share of its chance. Its parts get the rest, each by itself."""
    for (p, parts), share in zip(errors, shares, strict=True):
        yield p * share, parts
        if share < 1:
            yield from ((p * (1 - share) / (1 - 2 * p * share), [part]) for part in parts)


def _misread(model: FaultModel, faults: Iterable[int], decode: Decode) -> set[int]:
    """Those of the faults that get a wrong answer when they happen alone."""
    rest, wrong = iter(faults), set[int]()
    step = 1 + _BYTES_A_BATCH // packed_width(max(model.num_detectors, model.num_observables))
    while batch := list(islice(rest, step)):
        part = model.subset(batch)
        answers = decode(_packed(part.detectors, model.num_detectors))
        wrong.update(
            compress(batch, (answers != _packed(part.observables, model.num_observables)).any(axis=1))
        )
    return wrong


def _likelier_than_pairs(model: FaultModel, faults: set[int]) -> set[int]:
    """Those of the faults that are likelier than all pairs with their detectors and other observables."""
    if not faults:
        return faults
    fault_with = {detectors: j for j, detectors in enumerate(model.detectors)}
    faults_of, odds = transpose(model.detectors, model.num_detectors), [p / (1 - p) for p in model.priors]

    def rivals(fault: int) -> Iterator[float]:
        for first in faults_of[model.detectors[fault][0]]:
            detectors, observables = sum_of(model.symptoms([fault, first]))
            if (second := fault_with.get(detectors)) is not None and model.observables[second] != observables:
                yield odds[first] * odds[second]

    return {fault for fault in faults if odds[fault] > sum(rivals(fault))}


def _packed(supports: Sequence[Support], bits: int) -> Packed:
    rows = np.repeat(np.arange(len(supports)), [len(support) for support in supports])
    positions = np.array([position for support in supports for position in support], np.intp)
    packed = np.zeros((len(supports), packed_width(bits)), np.uint8)
    np.bitwise_or.at(packed, (rows, positions >> 3), (1 << (positions & 7)).astype(np.uint8))
    return packed
