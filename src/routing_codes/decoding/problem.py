"""From any error model to the plain problem that a decoder solves."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np
import sinter
import stim

from routing_codes.circuits import FaultModel, Symptom, memory_basis_detectors
from routing_codes.decoding.shots import Packed, packed_row, packed_width, require_shots, select_bits

Error = tuple[float, Sequence[Symptom]]
"""A chance, and the parts that Stim separates by ``^``."""
Decode = Callable[[Packed], Packed]
"""From syndromes, which it may overwrite, to the flips of the observables."""


class CompiledDecoder(sinter.CompiledDecoder):  # type: ignore[misc]
    """Takes each fault likelier than not to have happened, so that its absence becomes the fault.

    ``compile`` gets a model in which each fault flips a detector and has a chance in (0, 1/2].
    """

    def __init__(self, model: FaultModel, compile: Callable[[FaultModel], Decode]) -> None:
        self._num_detectors = model.num_detectors
        likely = model.subset([j for j, p in enumerate(model.priors) if p > 0.5])
        self._expected_syndrome = packed_row(chain.from_iterable(likely.detectors), model.num_detectors)
        self._expected_flips = packed_row(chain.from_iterable(likely.observables), model.num_observables)
        model = _visible(model)
        model = replace(model, priors=tuple(min(p, 1 - p) for p in model.priors))
        self._decode = compile(model) if any(model.observables) else None

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Packed) -> Packed:
        """From uint8 of shape (shots, ⌈detectors/8⌉) to uint8 of shape (shots, ⌈observables/8⌉)."""
        shots = bit_packed_detection_event_data
        require_shots(shots, self._num_detectors)
        if self._decode is None or not len(shots):
            return np.tile(self._expected_flips, (len(shots), 1))
        syndromes = np.bitwise_xor(shots, self._expected_syndrome, order="C")
        syndromes[:, -1] &= 255 >> 8 * packed_width(self._num_detectors) - self._num_detectors
        return self._decode(syndromes) ^ self._expected_flips


def on_memory_basis(compile: Callable[[FaultModel], Decode]) -> Callable[[FaultModel], Decode]:
    """The same decoder, but blind to the other basis."""

    def compile_restricted(model: FaultModel) -> Decode:
        kept = memory_basis_detectors(model)
        if len(kept) == model.num_detectors:
            return compile(model)
        decode, positions = compile(_visible(model.restricted(kept))), np.array(kept, np.intp)
        return lambda syndromes: decode(select_bits(syndromes, positions))

    return compile_restricted


def _visible(model: FaultModel) -> FaultModel:
    return model.subset([j for j, p in enumerate(model.priors) if 0 < p < 1 and model.detectors[j]])


def without_twins(model: FaultModel) -> FaultModel:
    """The model with only the likeliest of the faults that have the same detectors, and none that has none.

    Such twins stall belief propagation, and only the likeliest can be part of a lightest solution.

    >>> without_twins(FaultModel.from_faults(1, 2, [((0,), (0,), 0.2), ((0,), (1,), 0.1)])).observables
    ((0,),)
    """
    rising = sorted(range(model.num_faults), key=model.priors.__getitem__)
    likeliest = {model.detectors[j]: j for j in rising if model.detectors[j]}
    return model.subset(sorted(likeliest.values()))


def written(model: FaultModel, errors: Iterable[Error]) -> stim.DetectorErrorModel:
    """These errors on the model's detectors and observables, in Stim's form, for other people's decoders."""
    lines = [f"detector D{model.num_detectors - 1}", f"logical_observable L{model.num_observables - 1}"]
    for p, symptoms in errors:
        texts = (" ".join([*map("D{}".format, ds), *map("L{}".format, os)]) for ds, os in symptoms)
        lines.append(f"error({p!r}) {' ^ '.join(texts)}")
    return stim.DetectorErrorModel("\n".join(lines))
