import numpy as np
from numpy.typing import NDArray

def instruction_sets() -> list[str]: ...

class Settings:
    def __init__(
        self,
        *,
        first_iterations: int,
        leg_iterations: int,
        legs: int,
        trusted_iterations: int,
        trusted_checks: int,
        solutions: int,
        dissent: int,
        osd_faults: int,
        first_strength: int,
        low_strength: int,
        high_strength: int,
        message_limit: int,
        message_scale: int,
        leak: int,
        seed: int,
    ) -> None: ...

class Graph:
    def __init__(
        self,
        num_checks: int,
        num_committed: int,
        num_observables: int,
        checks: tuple[NDArray[np.int32], NDArray[np.int32]],
        observables: tuple[NDArray[np.int32], NDArray[np.int32]],
        weights: NDArray[np.int32],
        priors: NDArray[np.int8],
    ) -> None: ...
    def decode(
        self,
        settings: Settings,
        detectors: NDArray[np.uint8],
        first_detector: int,
        observables: NDArray[np.uint8],
        instruction_set: str,
    ) -> None: ...
