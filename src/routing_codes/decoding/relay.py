"""Relay-BP (Müller et al., arXiv:2506.01779) as a sinter decoder."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import sinter
import stim

from routing_codes.circuits import FaultModel
from routing_codes.codes.sparse import compressed
from routing_codes.decoding import _relay
from routing_codes.decoding.problem import BasisDecoder
from routing_codes.decoding.shots import Packed, packed_width


@dataclass(frozen=True, kw_only=True)
class RelayDecoder(sinter.Decoder):  # type: ignore[misc]
    solutions: int = 2
    legs: int = 30
    first_iterations: int = 10
    leg_iterations: int = 15
    trusted_iterations: int = 4
    first_gamma: float = 0.125
    gamma_interval: tuple[float, float] = (-0.24, 0.66)
    scaling: float = 1.0
    seed: int = 0
    instruction_set: str = ""

    @property
    def settings(self) -> dict[str, Any]:
        settings = asdict(self) | {"gamma_interval": list(self.gamma_interval)}
        del settings["instruction_set"]
        return {"algorithm": "relay-bp", "revision": 0, **settings}

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> sinter.CompiledDecoder:
        return _CompiledRelay(self, dem)


class _CompiledRelay(BasisDecoder):
    def __init__(self, decoder: RelayDecoder, dem: stim.DetectorErrorModel) -> None:
        self._decoder = decoder
        super().__init__(dem)

    def _compile(self, model: FaultModel) -> None:
        order = sorted(range(model.num_faults), key=lambda j: model.detectors[j][-1])
        p = np.array(model.priors)[order]
        ratios = np.log1p(-p) - np.log(p)
        self._graph = _relay.Graph(
            model.num_detectors,
            model.num_observables,
            compressed([model.detectors[j] for j in order]),
            compressed([model.observables[j] for j in order]),
            np.rint(ratios * 1024).astype(np.int32),
            np.rint(ratios * 28 / max(np.median(ratios), 1)).clip(0, 100).astype(np.int8),
        )

    def _decode(self, syndromes: Packed) -> Packed:
        d = self._decoder
        settings = _relay.Settings(
            first_iterations=d.first_iterations,
            leg_iterations=d.leg_iterations,
            legs=d.legs,
            trusted_iterations=d.trusted_iterations,
            solutions=d.solutions,
            first_strength=round(128 * d.first_gamma),
            low_strength=round(128 * d.gamma_interval[0]),
            high_strength=round(128 * d.gamma_interval[1]),
            message_limit=48,
            message_scale=round(128 * d.scaling),
            seed=d.seed,
        )
        flips = np.empty((len(syndromes), packed_width(self._num_observables)), np.uint8)
        self._graph.decode(settings, syndromes, flips, d.instruction_set)
        return flips
