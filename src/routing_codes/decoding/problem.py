"""From any error model to the plain problem that belief propagation solves."""

from abc import abstractmethod

import numpy as np
import sinter
import stim

from routing_codes.circuits import FaultModel, memory_basis_detectors
from routing_codes.decoding.shots import Packed, packed_row, packed_width, require_shots, select_bits


def without_twins(model: FaultModel) -> FaultModel:
    """The model in which the likeliest of the faults with the same detectors stands for them all.

    Such twins stall belief propagation, and only the likeliest can be part of a lightest solution.

    >>> without_twins(FaultModel.from_faults(1, 2, [((0,), (0,), 0.2), ((0,), (1,), 0.1)])).observables
    ((0,),)
    """
    if len(set(model.detectors)) == model.num_faults:
        return model
    rising = sorted(range(model.num_faults), key=model.priors.__getitem__)
    likeliest = {model.detectors[j]: model.observables[j] for j in rising}
    faults = ((d, likeliest[d], p) for d, p in zip(model.detectors, model.priors, strict=True))
    return FaultModel.from_faults(model.num_detectors, model.num_observables, faults)


class BasisDecoder(sinter.CompiledDecoder):  # type: ignore[misc]
    """A compiled decoder that reads only the memory basis.

    Subclasses see a model in which every fault flips its own, non-empty set of detectors and has a
    chance in (0, 1/2]. A likelier fault is taken to have happened, and its absence becomes the fault.
    """

    def __init__(self, dem: stim.DetectorErrorModel) -> None:
        whole = FaultModel.from_error_model(dem)
        kept = memory_basis_detectors(whole)
        model = whole if len(kept) == whole.num_detectors else whole.restricted(kept)
        faults = list(zip(model.detectors, model.observables, model.priors, strict=True))
        likely = [fault for fault in faults if fault[2] > 0.5]
        self._num_detectors = whole.num_detectors
        self._num_observables = whole.num_observables
        self._kept = np.array(kept, np.intp)
        self._expected_syndrome = packed_row((d for fault in likely for d in fault[0]), len(kept))
        self._expected_flips = packed_row((o for fault in likely for o in fault[1]), model.num_observables)
        visible = ((detectors, flips, min(p, 1 - p)) for detectors, flips, p in faults if detectors)
        model = without_twins(FaultModel.from_faults(len(kept), model.num_observables, visible))
        self._trivial = not any(model.observables)
        if not self._trivial:
            self._compile(model)

    @abstractmethod
    def _compile(self, model: FaultModel) -> None: ...

    @abstractmethod
    def _decode(self, syndromes: Packed) -> Packed:
        """The observables' flips. It may overwrite ``syndromes``."""

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Packed) -> Packed:
        """From uint8 of shape (shots, ⌈detectors/8⌉) to uint8 of shape (shots, ⌈observables/8⌉)."""
        shots = bit_packed_detection_event_data
        require_shots(shots, self._num_detectors)
        if self._trivial or not len(shots):
            flips = np.zeros((len(shots), packed_width(self._num_observables)), np.uint8)
        else:
            syndromes = select_bits(shots, self._kept)
            syndromes ^= self._expected_syndrome
            flips = self._decode(syndromes)
        return flips ^ self._expected_flips
