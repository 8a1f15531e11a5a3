"""The decoders' one contract, and the way from any error model to the plain problem that a decoder solves."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import chain
from math import prod
from typing import NamedTuple, TypeAlias

import numpy as np
import sinter
import stim
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

from routing_codes.circuits import FaultModel, Symptom, memory_basis_detectors
from routing_codes.decoding.shots import Packed, packed_row, packed_width, require_shots, select_bits
from routing_codes.errors import InputError

Error = tuple[float, Sequence[Symptom]]
"""A chance, and the parts that Stim separates by ``^``."""
Sparse: TypeAlias = "csr_matrix[np.float64]"


class Decoded(NamedTuple):
    flips: Packed
    """The predicted flips of the observables, bit-packed, one row a shot."""
    confidence: NDArray[np.float64] | None = None
    """If asked for, each shot's estimated chance that its prediction is right."""


Decode = Callable[[Packed], Packed]
"""From syndromes, which it may overwrite, to the flips of the observables."""
Solve = Callable[[Packed, "Sparse | None", bool], Decoded]
"""The same, given what each shot adds to the chance of each origin, and whether a confidence is wanted."""


def plainly(decode: Decode) -> Solve:
    return lambda syndromes, *_: Decoded(decode(syndromes))


class CompiledDecoder(sinter.CompiledDecoder):  # type: ignore[misc]
    """Syndromes and optional priors in, flips and an optional confidence out."""

    takes_priors = gives_confidence = False

    def decode(self, shots: Packed, priors: "Sparse | None" = None, *, confidence: bool = False) -> Decoded:
        """From uint8 of shape (shots, ⌈detectors/8⌉) to flips of shape (shots, ⌈observables/8⌉).

        Each stored entry ``priors[i, j]`` replaces the chance of origin j in shot i. The origins of Stim's
        model are its errors, with the loops unrolled.
        """
        if priors is not None and not self.takes_priors:
            raise InputError("this decoder takes no priors for single shots; use relay-joint")
        if confidence and not self.gives_confidence:
            raise InputError("this decoder gives no confidence; use relay-joint")
        return self._decode(shots, priors, confidence)

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Packed) -> Packed:
        return self.decode(bit_packed_detection_event_data).flips

    def _decode(self, shots: Packed, priors: "Sparse | None", confidence: bool) -> Decoded:
        raise NotImplementedError


class ModelDecoder(CompiledDecoder):
    """Takes each fault likelier than not to have happened, so that its absence becomes the fault.

    ``compile`` gets a model in which each fault flips a detector and has a chance in (0, 1/2]. If the
    model has origins, what it returns must take priors.
    """

    def __init__(
        self, model: FaultModel, compile: Callable[[FaultModel], Solve], *, gives_confidence: bool = False
    ) -> None:
        self.gives_confidence = gives_confidence
        self._num_detectors, self.takes_priors = model.num_detectors, bool(model.origins)
        likely = model.subset([j for j, p in enumerate(model.priors) if p > 0.5])
        self._expected_syndrome = packed_row(chain.from_iterable(likely.detectors), model.num_detectors)
        self._expected_flips = packed_row(chain.from_iterable(likely.observables), model.num_observables)
        if model.origins and likely.origins:
            self._chances = model.origins.chances
            self._is_fixed = (self._chances == 0) | (likely.origins.shares.getnnz(axis=1) > 0)
            # An origin that is a single fault has that fault's limit.
            self._limits = np.where(model.origins.shares @ np.ones(model.num_faults) == 1, 0.5, 1)
        unseen = (p for p, seen in zip(model.priors, model.detectors, strict=True) if not seen)
        self._unharmed = prod(max(p, 1 - p) for p in unseen)
        model = visible(model)
        model = replace(model, priors=tuple(min(p, 1 - p) for p in model.priors))
        self._solve = compile(model) if any(model.observables) else None

    def _decode(self, shots: Packed, priors: "Sparse | None", confidence: bool) -> Decoded:
        require_shots(shots, self._num_detectors)
        added = None if priors is None else self._added(priors, len(shots))
        if self._solve is None or not len(shots):
            return Decoded(
                np.tile(self._expected_flips, (len(shots), 1)),
                np.full(len(shots), self._unharmed) if confidence else None,
            )
        syndromes = np.bitwise_xor(shots, self._expected_syndrome, order="C")
        syndromes[:, -1] &= 255 >> 8 * packed_width(self._num_detectors) - self._num_detectors
        flips, sureness = self._solve(syndromes, added, confidence)
        return Decoded(flips ^ self._expected_flips, None if sureness is None else sureness * self._unharmed)

    def _added(self, priors: Sparse, shots: int) -> Sparse:
        if np.shape(priors) != (shape := (shots, len(self._chances))):
            raise InputError(
                f"priors need a row a shot and a column an error, {shape}, not {np.shape(priors)}"
            )
        added = csr_matrix(priors, dtype=np.float64, copy=True)
        added.sum_duplicates()
        if not ((added.data >= 0) & (added.data <= self._limits[added.indices])).all():
            raise InputError("an error's prior must be from 0 to 0.5; for a likelier one, flip its detectors")
        if self._is_fixed[added.indices].any():
            raise InputError("an error takes priors only if the model gives it a chance in (0, 0.5]")
        added.data -= self._chances[added.indices]
        return added


def on_memory_basis(compile: Callable[[FaultModel], Solve]) -> Callable[[FaultModel], Solve]:
    """The same decoder, but blind to the other basis."""

    def compile_restricted(model: FaultModel) -> Solve:
        kept = memory_basis_detectors(model)
        if len(kept) == model.num_detectors:
            return compile(model)
        solve, positions = compile(visible(model.restricted(kept))), np.array(kept, np.intp)
        return lambda syndromes, *rest: solve(select_bits(syndromes, positions), *rest)

    return compile_restricted


def visible(model: FaultModel) -> FaultModel:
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
