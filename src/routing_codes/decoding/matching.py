"""PyMatching, for error models that are graphs."""

from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import numpy as np
import sinter
import stim

from routing_codes.circuits import error_model
from routing_codes.decoding.shots import Packed, require_shots
from routing_codes.errors import InputError

_ADVICE = "decode it with relay or bposd"


def graphlike_error_model(circuit: stim.Circuit) -> stim.DetectorErrorModel:
    """The circuit's error model, with each error split into parts of at most two detectors."""
    error_model(circuit)  # Names the cause if the circuit has no model of any kind.
    try:
        return circuit.detector_error_model(decompose_errors=True, approximate_disjoint_errors=True)
    except ValueError as error:
        raise InputError(
            "matching needs a graph-like error model, but this circuit has errors that do not split "
            f"into parts of at most two detectors; {_ADVICE}"
        ) from error


@dataclass(frozen=True, kw_only=True)
class MatchingDecoder(sinter.Decoder):  # type: ignore[misc]
    """Minimum-weight perfect matching, in two correlated passes if asked."""

    correlated: bool = False

    @property
    def needs_all_detectors(self) -> bool:
        return self.correlated

    @property
    def settings(self) -> dict[str, Any]:
        return {
            "algorithm": "matching",
            "revision": 1,
            "correlated": self.correlated,
            "pymatching": version("pymatching"),
        }

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> sinter.CompiledDecoder:
        return _CompiledMatching(dem, self.correlated)


class _CompiledMatching(sinter.CompiledDecoder):  # type: ignore[misc]
    def __init__(self, dem: stim.DetectorErrorModel, correlated: bool) -> None:
        from pymatching import Matching

        _require_graph(dem)
        self._num_detectors = dem.num_detectors
        self._correlated = correlated
        self._matching = Matching.from_detector_error_model(dem, enable_correlations=correlated)

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Packed) -> Packed:
        require_shots(bit_packed_detection_event_data, self._num_detectors)
        flips = self._matching.decode_batch(
            bit_packed_detection_event_data,
            bit_packed_shots=True,
            bit_packed_predictions=True,
            enable_correlations=self._correlated,
        )
        return np.asarray(flips, np.uint8)


def _require_graph(dem: stim.DetectorErrorModel) -> None:
    """PyMatching would drop a larger error without a word."""
    for line in map(str.strip, str(dem.without_tags()).splitlines()):
        if line.startswith("error") and (size := max(part.count("D") for part in line.split("^"))) > 2:
            raise InputError(
                f"matching needs a graph-like error model, but an error flips {size} detectors; "
                f"decompose the model's errors, or {_ADVICE}"
            )
