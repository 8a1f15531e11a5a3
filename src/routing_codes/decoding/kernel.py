"""Running the Relay-BP kernel over the windows of one model."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

from routing_codes.algebra.sparse import compressed
from routing_codes.circuits import FaultModel
from routing_codes.decoding import _relay
from routing_codes.decoding.problem import Sparse
from routing_codes.decoding.shots import Packed, packed_width
from routing_codes.decoding.windows import Window

MAX_OSD_DETECTORS = 16_384
"""Elimination takes detectors²/4 bytes, so a larger window goes without it."""

# Messages are 8-bit integers, on a scale where the median fault's log-likelihood ratio is 20.
_MEDIAN_PRIOR = 20
LEAST_CHANCE = 1e-300


class Answers(NamedTuple):
    flips: Packed
    legs: NDArray[np.uint8]
    """For each shot, the legs that it ran to their end, up to 255. A quick answer has none."""
    faults: Sparse
    """A row a shot. If asked for, it has a 1 for each fault of the answer."""

    def select(self, shots: NDArray[np.bool_]) -> "Answers":
        return Answers(self.flips[shots], self.legs[shots], self.faults[shots])


class _Compiled(NamedTuple):
    window: Window
    graph: _relay.Graph
    priors: NDArray[np.float64]


class RelayKernel:
    """Relay-BP on these windows of a model."""

    def __init__(self, model: FaultModel, windows: Iterable[Window], instruction_set: str | None) -> None:
        self._num_faults, self._num_observables = model.num_faults, model.num_observables
        self._instruction_set = instruction_set or ""
        self._coarse_per_nat = coarse_per_nat(np.array(model.priors))
        # The windows in the middle of a long experiment are alike, and share one graph.
        known: dict[tuple[FaultModel, int], _Compiled] = {}
        self._windows = []
        for window in windows:
            key = window.model, window.num_committed
            compiled = known[key] = known.get(key) or self._compile(window)
            faults, places = np.array(window.faults, np.int32), np.array(window.places, np.int32)
            self._windows.append((window.start, faults, places, compiled))

    def _compile(self, window: Window) -> _Compiled:
        model, priors = window.model, np.array(window.model.priors)
        graph = _relay.Graph(
            num_checks=model.num_detectors,
            num_committed=window.num_committed,
            num_observables=model.num_observables,
            checks=compressed(model.detectors),
            observables=compressed(model.observables),
            weights=weights_of(priors),
            coarse_per_nat=self._coarse_per_nat,
        )
        return _Compiled(window, graph, priors)

    def decode(
        self,
        syndromes: Packed,
        settings: Mapping[str, int],
        *,
        added: "Sparse | None" = None,
        most: float = 0.5,
        list_faults: bool = False,
    ) -> Answers:
        """Overwrites ``syndromes``. ``added[i, j]`` is added to the chance of fault j in shot i.

        The sum is at most ``most``. With ``added``, every shot skips the quick stages.
        """
        shots = len(syndromes)
        flips = np.zeros((shots, packed_width(self._num_observables)), np.uint8)
        legs = np.zeros(shots, np.uint8)
        found = [(np.zeros(0, np.int32), np.zeros(0, np.int32))]
        for start, faults, places, (window, graph, priors) in self._windows:
            new_weights = None
            if added is not None:
                into = csr_matrix((np.ones(len(faults)), (faults, places)), (self._num_faults, len(priors)))
                rows = (added @ into).sorted_indices()
                chances = np.clip(priors[rows.indices] + rows.data, LEAST_CHANCE, most)
                new_weights = (
                    (rows.indptr.astype(np.int32), rows.indices.astype(np.int32)),
                    weights_of(chances),
                )
            limits = {"osd_faults": -1} if window.model.num_detectors > MAX_OSD_DETECTORS else {}
            fitted = _relay.Settings(**{**settings, **limits}, trusted_checks=window.num_required)
            listed = graph.decode(
                fitted, syndromes, start, flips, legs, new_weights, list_faults, self._instruction_set
            )
            if list_faults:
                # A committed fault is never merged with another, so its place names it.
                fault_at = np.empty(len(priors), np.int32)
                fault_at[places] = faults
                shot, place = np.frombuffer(listed, np.int32).reshape(-1, 2).T
                found.append((shot, fault_at[place]))
        shot, fault = np.concatenate(found, axis=1)
        matrix = csr_matrix((np.ones(len(shot)), (shot, fault)), (shots, self._num_faults))
        return Answers(flips, legs, matrix)


def coarse_per_nat(chances: NDArray[np.float64]) -> float:
    return _MEDIAN_PRIOR / max(float(np.median(weights_of(chances))) / _relay.WEIGHT_PER_NAT, 1)


def weights_of(chances: NDArray[np.float64]) -> NDArray[np.int32]:
    """Log-likelihood ratios, in the kernel's units."""
    return np.asarray(np.rint((np.log1p(-chances) - np.log(chances)) * _relay.WEIGHT_PER_NAT), np.int32)
