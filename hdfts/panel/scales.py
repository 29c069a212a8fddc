"""Scales of a panel, and the way to and from the scale that models work on."""

from __future__ import annotations

import numpy as np

from hdfts.arrays import Array

SCALES = ("rate", "log", "log10", "identity")
# A table has no other place for its scale than the name of the column.
VALUE_COLUMNS = {"rate": "rate", "log": "ln_rate", "log10": "log10_rate", "identity": "value"}


def to_model_scale(values: Array, scale: str) -> Array:
    """Natural logs of rates (a zero rate gives -inf). Other curves stay as they are."""
    if scale == "rate":
        with np.errstate(divide="ignore"):
            return np.log(values)
    return values * np.log(10) if scale == "log10" else values


def from_model_scale(values: Array, scale: str) -> Array:
    """The inverse of `to_model_scale`."""
    if scale == "rate":
        return np.exp(values)
    return values / np.log(10) if scale == "log10" else values


def convert(values: Array, source: str, target: str) -> Array:
    """Rates on the scale `source`, put on the scale `target`."""
    return values if source == target else from_model_scale(to_model_scale(values, source), target)
