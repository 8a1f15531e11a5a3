"""Where shots come from.

An experiment's shots form an endless numbered stream, made in blocks that each have their own
seed. So shot i is the same shot however the stream is cut into batches, and whoever runs them.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np
import stim
from numpy.typing import NDArray

from routing_codes.circuits import FaultModel
from routing_codes.errors import InputError
from routing_codes.sampling.task import Noisy

Shots = tuple[NDArray[np.uint8], NDArray[np.uint8]]
"""Detectors and observables, bit-packed, one row a shot."""


def stim_shots(noisy: Noisy, count: int, seed: int) -> Shots:
    if isinstance(noisy, stim.Circuit):
        sampler = noisy.compile_detector_sampler(seed=seed)
        detectors, observables = sampler.sample(count, bit_packed=True, separate_observables=True)
    else:
        detectors, observables, _ = noisy.compile_sampler(seed=seed).sample(count, bit_packed=True)
    return detectors, observables


def fault_intensities(model: FaultModel) -> NDArray[np.float64]:
    """For each fault, the mean of a Poisson number that is odd with that fault's chance.

    A fault that strikes twice cancels, so independent faults are exactly a Poisson number of
    strikes, each drawn in proportion to these means.
    """
    priors = np.array(model.priors)
    if (priors >= 0.5).any():
        raise InputError("the spectrum method needs every error's chance below 0.5; use --method direct")
    return np.asarray(-np.log1p(-2 * priors) / 2)


class CountedFaults:
    """Shots with a given number of faults, out of ``mean_faults`` that an ordinary shot has on average.

    Where ``mean_faults`` exceeds the model's own mean, the excess strikes flip nothing. That lets
    the X and Z memories share one spectrum.
    """

    def __init__(self, model: FaultModel, mean_faults: float) -> None:
        self._edges = np.cumsum(fault_intensities(model)) / mean_faults
        padded = replace(model, detectors=(*model.detectors, ()), observables=(*model.observables, ()))
        self._effects = padded.check_matrix.T.tocsr(), padded.observable_matrix.T.tocsr()

    def shots(self, faults: int, count: int, seed: int) -> Shots:
        from scipy.sparse import csr_matrix

        struck = np.searchsorted(self._edges, np.random.default_rng(seed).random(count * faults))
        strikes = csr_matrix(
            (np.ones(len(struck), np.uint8), struck, faults * np.arange(count + 1)),
            shape=(count, len(self._edges) + 1),
        )
        # Sums in uint8 wrap around, which keeps their parity.
        detectors, observables = (
            np.packbits((strikes @ effect).toarray() & 1, axis=1, bitorder="little")
            for effect in self._effects
        )
        return detectors, observables


class ShotStream:
    """Any range of the stream whose block b is ``make(block_size, seed_of(b))``."""

    def __init__(
        self, make: Callable[[int, int], Shots], seed_of: Callable[[int], int], block_size: int
    ) -> None:
        self._size = block_size
        self._block = lru_cache(1)(lambda number: make(block_size, seed_of(number)))

    def read(self, start: int, stop: int) -> Shots:
        detectors, observables = [], []
        for number in range(start // self._size, -(-stop // self._size)):
            rows = slice(max(start - number * self._size, 0), stop - number * self._size)
            block = self._block(number)
            detectors.append(block[0][rows])
            observables.append(block[1][rows])
        return np.concatenate(detectors), np.concatenate(observables)
