"""Packs each population's arrays into a line of text that the report unpacks when it is picked.

A record holds, for each array, its least value and its step as float64; then the low bytes and
the high bytes of all 16-bit codes. Codes are differenced twice, which turns smooth curves into
small numbers that compress well. `assets/explorer.js` undoes this.
"""

from __future__ import annotations

import base64
import zlib
from collections.abc import Sequence

import numpy as np

from hdfts.arrays import Array

MISSING = 0xFFFF
POPULATIONS_AT_ONCE = 100


def pack(arrays: Sequence[Array], steps: int) -> list[str]:
    """One record a population, from arrays (population, ...).

    Each population's part of each array is rounded to `steps` (under 65,535) even steps between
    its least and greatest value. What is not finite becomes missing.
    """
    records = []
    for start in range(0, len(arrays[0]), POPULATIONS_AT_ONCE):
        parts = [_quantise(array[start : start + POPULATIONS_AT_ONCE], steps) for array in arrays]
        headers = np.hstack([header for header, _ in parts]).astype("<f8")
        codes = np.hstack([codes for _, codes in parts])
        for _ in range(2):
            codes[:, 1:] = np.diff(codes, axis=1)
        # Zigzag order (0, -1, 1, -2, ...) leaves the high byte of a small difference at zero.
        signed = codes.view(np.int16)
        zigzag = ((signed << 1) ^ (signed >> 15)).view(np.uint16)
        planes = np.hstack([zigzag & 0xFF, zigzag >> 8]).astype(np.uint8)
        for header, plane in zip(headers, planes, strict=True):
            # Searching for repeats is slow, and finds few beyond runs of zeros.
            deflate = zlib.compressobj(strategy=zlib.Z_RLE)
            packed = deflate.compress(header.tobytes() + plane.tobytes()) + deflate.flush()
            records.append(base64.b64encode(packed).decode())
    return records


def _quantise(array: Array, steps: int) -> tuple[Array, np.ndarray]:
    values = array.reshape(len(array), -1)
    known = np.isfinite(values)
    values = np.where(known, values, np.nan)
    low = np.nan_to_num(np.fmin.reduce(values, axis=1, keepdims=True))
    step = (np.nan_to_num(np.fmax.reduce(values, axis=1, keepdims=True)) - low) / steps
    codes = np.rint((values - low) / np.where(step > 0, step, 1))
    return np.hstack([low, step]), np.where(known, codes, MISSING).astype(np.uint16)
