"""The paper's decoder: stimbposd with its default settings."""

from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import numpy as np
import sinter
import stim

from routing_codes.circuits import FaultModel
from routing_codes.decoding.problem import (
    CompiledDecoder,
    ModelDecoder,
    Solve,
    on_memory_basis,
    plainly,
    without_twins,
    written,
)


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
            "revision": 2,
            **{name: version(name) for name in ("stimbposd", "ldpc")},
        }

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> CompiledDecoder:
        return ModelDecoder(FaultModel.from_error_model(dem), on_memory_basis(_compile))


def _compile(model: FaultModel) -> Solve:
    from stimbposd import BPOSD

    model = without_twins(model)
    symptoms = model.symptoms(range(model.num_faults))
    bposd = BPOSD(written(model, ((p, [symptom]) for p, symptom in zip(model.priors, symptoms, strict=True))))
    packed = {"bit_packed_shots": True, "bit_packed_predictions": True}
    return plainly(lambda shots: np.asarray(bposd.decode_batch(shots, **packed), np.uint8))
