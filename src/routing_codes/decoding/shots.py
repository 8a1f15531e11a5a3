"""Shots as sinter passes them: one a row, eight bits a byte, least significant bit first."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from routing_codes.errors import InputError

Packed = NDArray[np.uint8]

_UNPACKED_BYTES = 1 << 20


def packed_width(bits: int) -> int:
    return (bits + 7) // 8


def packed_row(positions: Iterable[int], bits: int) -> Packed:
    """One row in which each position is flipped as often as it is listed.

    >>> packed_row([0, 9, 3, 3], 10)
    array([1, 2], dtype=uint8)
    """
    counts = np.bincount(np.fromiter(positions, np.intp), minlength=bits)
    return np.packbits(counts & 1, bitorder="little")


def require_shots(shots: Packed, num_detectors: int) -> None:
    width = packed_width(num_detectors)
    expected = f"bit-packed shots of {num_detectors} detectors are a uint8 array of shape (shots, {width})"
    if not isinstance(shots, np.ndarray):
        raise InputError(f"{expected}, not a {type(shots).__name__}")
    if shots.dtype != np.uint8 or shots.shape[1:] != (width,):
        raise InputError(f"{expected}, not {shots.dtype} of shape {shots.shape}")


def select_bits(shots: Packed, positions: NDArray[np.intp]) -> Packed:
    """A new array of the bits at these increasing positions. Spare bits of the last byte are arbitrary."""
    width = packed_width(len(positions))
    if not width or positions[-1] == len(positions) - 1:
        return shots[:, :width].copy()
    selected = np.empty((len(shots), width), np.uint8)
    step = 1 + _UNPACKED_BYTES // (8 * shots.shape[1])
    for start in range(0, len(shots), step):
        bits = np.unpackbits(shots[start : start + step], axis=1, bitorder="little")
        selected[start : start + step] = np.packbits(bits.take(positions, axis=1), axis=1, bitorder="little")
    return selected
