"""Between lists of supports and SciPy's sparse matrices, which load only when asked for."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain, pairwise
from typing import TYPE_CHECKING, Any

from routing_codes.algebra.gf2 import Support
from routing_codes.errors import InputError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray
    from scipy.sparse import csr_matrix

MAX_ONES = 2_000_000
"""The most ones in a user's matrix."""
_MAX_SIDE = 1_000_000


def compressed(supports: Sequence[Support]) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """``(starts, positions)``, such that support i is ``positions[starts[i]:starts[i + 1]]``."""
    import numpy as np

    starts = np.cumsum([0, *map(len, supports)], dtype=np.int32)
    return starts, np.fromiter(chain.from_iterable(supports), np.int32, count=starts[-1])


def to_matrix(rows: Sequence[Support], columns: int) -> csr_matrix[np.uint8]:
    import numpy as np
    from scipy.sparse import csr_matrix

    starts, positions = compressed(rows)
    return csr_matrix((np.ones(len(positions), np.uint8), positions, starts), shape=(len(rows), columns))


def from_matrix(matrix: Any, name: str) -> tuple[tuple[Support, ...], int]:
    """The rows and the number of columns of a dense or sparse matrix of zeros and ones."""
    import numpy as np
    from scipy.sparse import csr_matrix, issparse

    try:
        array: Any = matrix if issparse(matrix) else np.asarray(matrix)
    except ValueError:
        raise InputError(f"the rows of {name} differ in length") from None
    if array.ndim != 2 or array.dtype.kind not in "biuf":
        raise InputError(f"{name} must be a matrix of numbers, not {array.dtype} of shape {array.shape}")
    if max(array.shape) > _MAX_SIDE:
        raise InputError(f"{name} has the shape {array.shape}, which is past the size limit")
    if (ones := array.nnz if issparse(matrix) else np.count_nonzero(array)) > MAX_ONES:
        raise InputError(f"{name} has {ones:,} non-zero entries; the limit is {MAX_ONES:,}")
    rows = csr_matrix(array, dtype=np.float64, copy=True)
    rows.sum_duplicates()
    rows.eliminate_zeros()
    if (others := rows.data[rows.data != 1]).size:
        raise InputError(f"{name} may hold only 0 and 1, but holds {others[0]:g}")
    positions = rows.indices.tolist()
    return tuple(tuple(positions[a:b]) for a, b in pairwise(rows.indptr.tolist())), rows.shape[1]
