"""Small seeded panels on which a model's contract is checked."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hdfts.arrays import Array
from hdfts.panel import FunctionalPanel
from hdfts.panel.labels import Labels

AGES = tuple(range(0, 100, 5))


def trial_panel(
    n_years: int, n_populations: int = 4, ages: ArrayLike = AGES, *, step: int = 1, seed: int = 0
) -> FunctionalPanel:
    """Log rates that rise with age and fall over time, at a common pace and at their own."""
    generator = np.random.default_rng(seed)
    age = np.asarray(ages) / 100
    shape = (n_years, n_populations, len(age))
    common = generator.normal(-0.02, 0.01, (n_years, 1, 1)).cumsum(axis=0) * (1.5 - age)
    own = generator.normal(0, 0.01, (*shape[:2], 1)).cumsum(axis=0) * np.cos(3 * age)
    levels = generator.normal(0, 0.1, (n_populations, 1))
    values = -9 + 8 * age + levels + common + own + generator.normal(0, 0.005, shape)
    labels = Labels(
        pd.Index(1990 + step * np.arange(n_years), name="time"),
        pd.Index([f"region {number + 1}" for number in range(n_populations)], name="population"),
        pd.Index(np.asarray(ages), name="age"),
    )
    exposure = np.broadcast_to(generator.uniform(1e5, 1e6, (n_populations, 1)) * (1.1 - age), shape)
    return FunctionalPanel(labels.attach(values), "log", labels.attach(exposure), smoothed=True)


def with_values(panel: FunctionalPanel, values: Array, scale: str = "log") -> FunctionalPanel:
    """`panel` with other curves, which may be given for one time or population only."""
    data = panel.labels.attach(np.broadcast_to(values, panel.shape))
    return FunctionalPanel(data, scale, panel.exposure if scale == "log" else None, smoothed=True)


def edge_panels(min_years: int, n_years: int) -> dict[str, FunctionalPanel]:
    """Panels at the limits of what users bring, by description."""
    usual = trial_panel(n_years)
    one_flat = usual.values.copy()
    one_flat[:, 0] = one_flat[0, 0]
    return {
        "the fewest years": trial_panel(min_years),
        "one population": trial_panel(n_years, 1),
        "more populations than years": trial_panel(n_years, n_years + 3),
        "one age": trial_panel(n_years, ages=[65]),
        "three ages": trial_panel(n_years, ages=[0, 40, 80]),
        "uneven ages": trial_panel(n_years, ages=[0, 1, *range(5, 90, 10)]),
        "five-year steps": trial_panel(n_years, step=5),
        "no exposures": FunctionalPanel(usual.data, smoothed=True),
        "curves that never change": with_values(usual, usual.values[:1]),
        "one population that never changes": with_values(usual, one_flat),
        "identical populations": with_values(usual, usual.values[:, :1]),
        "large values that are not rates": with_values(usual, -1e6 * usual.values, "identity"),
    }
