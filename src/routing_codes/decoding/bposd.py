"""The paper's decoder: stimbposd with its default settings."""

from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import numpy as np
import sinter
import stim

from routing_codes.circuits import FaultModel
from routing_codes.decoding.problem import BasisDecoder
from routing_codes.decoding.shots import Packed


@dataclass(frozen=True)
class BposdDecoder(sinter.Decoder):  # type: ignore[misc]
    """stimbposd on the detectors of the memory basis."""

    needs_all_detectors = False
    needs_decomposition = False

    @property
    def settings(self) -> dict[str, Any]:
        # The releases fix the defaults.
        return {
            "algorithm": "bp-osd",
            "revision": 1,
            **{name: version(name) for name in ("stimbposd", "ldpc")},
        }

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> sinter.CompiledDecoder:
        return _CompiledBposd(dem)


class _CompiledBposd(BasisDecoder):
    def _compile(self, model: FaultModel) -> None:
        from stimbposd import BPOSD

        lines = [f"detector D{model.num_detectors - 1}", f"logical_observable L{model.num_observables - 1}"]
        for detectors, observables, p in zip(model.detectors, model.observables, model.priors, strict=True):
            targets = [f"D{d}" for d in detectors] + [f"L{o}" for o in observables]
            lines.append(f"error({p!r}) {' '.join(targets)}")
        self._bposd = BPOSD(stim.DetectorErrorModel("\n".join(lines)))

    def _decode(self, syndromes: Packed) -> Packed:
        flips = self._bposd.decode_batch(syndromes, bit_packed_shots=True, bit_packed_predictions=True)
        return np.asarray(flips, np.uint8)
