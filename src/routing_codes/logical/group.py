"""The order of the group that a block's gates generate, modulo Paulis, without listing its elements.

Shifts and H-type gates generate a small group K, which is listed. In coordinates where the CZ-type
gate is [[1, 1], [0, 1]], its conjugates under K are [[1, u], [0, 1]] and their transposes, for a
group of translations u. The sums of these u form a finite commutative ring S, and over such a ring
these matrices generate SL2(S). K normalises that, so the order is |SL2(S)| |K| / |K ∩ SL2(S)|.
"""

from collections.abc import Sequence
from math import gcd

import numpy as np

from routing_codes.algebra.gf2 import Span
from routing_codes.logical.symmetries import Matrix, times


def group_order(shifts: Sequence[Matrix], hadamards: Sequence[Matrix], cz_duality: Matrix | None) -> int:
    """``cz_duality`` is the H-type action of the map whose pairs get a CZ. It must be in the group K."""
    small = list(shifts)
    for hadamard in hadamards:
        small += [times(element, hadamard) for element in small]
    small = list({element.tobytes(): element for element in small}.values())
    if cz_duality is None:
        return len(small)
    k = len(cz_duality) // 2
    cz, inverse = cz_duality[:k, k:], cz_duality[k:, :k]
    diagonal = [(element[:k, :k], element[k:, k:]) for element in small if element[:k, :k].any()]
    translations = (times(times(on_z.T, cz), times(on_z, inverse)) for _, on_z in diagonal)
    ring = Span()
    basis = [u for u in translations if ring.add(_bits(u))]
    # The H-type gate is in SL2(S), so K ∩ SL2(S) has as many elements off the diagonal as on it.
    shared = 2 * sum(_bits(a) in ring and np.array_equal(times(times(a, cz), b), cz) for a, b in diagonal)
    order: int = 8 ** len(basis)
    for degree, fields in _residue_fields(basis).items():
        order = order // 4 ** (degree * fields) * (4**degree - 1) ** fields
    return order * len(small) // shared


def _bits(element: Matrix) -> int:
    return int.from_bytes(np.packbits(element).tobytes())


def _residue_fields(basis: Sequence[Matrix]) -> dict[int, int]:
    """For each d, how many of the ring's residue fields have 2^d elements.

    The solutions of x^(2^m) = x form a space to which each such field adds gcd(m, d) dimensions.
    Since gcd(m, d) is the sum of Euler's φ(e) over the common divisors e, these dimensions tell how
    many of the degrees each e divides.
    """
    size, powers = len(basis), basis
    weighted: dict[int, int] = {}
    for m in range(1, size + 1):
        powers = [times(power, power) for power in powers]
        fixed = size - Span(_bits(power ^ u) for power, u in zip(powers, basis, strict=True)).rank
        weighted[m] = fixed - sum(weighted[e] for e in range(1, m) if m % e == 0)
    fields: dict[int, int] = {}
    for d in range(size, 0, -1):
        divisible = weighted[d] // sum(gcd(d, i) == 1 for i in range(d))
        fields[d] = divisible - sum(fields[multiple] for multiple in range(2 * d, size + 1, d))
    return fields
