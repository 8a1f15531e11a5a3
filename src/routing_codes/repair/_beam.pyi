import numpy as np
from numpy.typing import NDArray

def search(
    flips: NDArray[np.uint8],
    syndromes: NDArray[np.uint64],
    observables: NDArray[np.uint64],
    costs: NDArray[np.int32],
    *,
    width: int,
    check_cost: int,
    max_size: int,
    wanted: int,
) -> list[list[int]]: ...
