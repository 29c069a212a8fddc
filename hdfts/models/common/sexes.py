"""The populations of each sex, for models that treat the sexes apart."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from hdfts.arrays import Array
from hdfts.panel import FunctionalPanel


def each_sex(panel: FunctionalPanel) -> list[slice | NDArray[np.intp]]:
    """An index of the populations for each sex, by name. With one sex, it copies nothing."""
    by_sex = panel.by_sex()
    return [by_sex[sex] for sex in sorted(by_sex, key=str)] if len(by_sex) > 1 else [slice(None)]


def sex_indicators(panel: FunctionalPanel) -> Array:
    """(population, sex): one where the population is of that sex. One sex gives all ones."""
    sexes = each_sex(panel)
    indicators = np.zeros((panel.shape[1], len(sexes)))
    for column, members in enumerate(sexes):
        indicators[members, column] = 1
    return indicators
