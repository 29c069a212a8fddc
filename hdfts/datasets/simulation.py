"""The paper's simulation design: a panel with known loadings and factors."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from hdfts.errors import HdftsError, check_integer, check_number
from hdfts.panel import FunctionalPanel
from hdfts.panel.labels import Labels

# One VAR(1) for each row of the factor matrix. The second has the eigenvalues 1 and 0.
COEFFICIENTS = np.array([[[0.7, 0.2], [0.2, 0.7]], [[0.5, -0.25], [-1.0, 0.5]]])
INNOVATION_COVARIANCE = np.array([[1.0, 0.5], [0.5, 1.0]])
GRID = np.arange(101) / 100


@dataclass(frozen=True, eq=False)
class Simulation:
    """A simulated panel and the truth behind it.

    Attributes
    ----------
    panel
        The curves with their noise, on the scale `identity`. `age` is the paper's u, from 0 to 1.
    signal
        The curves without noise (time, population, age).
    front_loadings, factors, back_loadings
        φ (factor, age), F (time, factor, component) and λ (population, component, age).
    """

    panel: FunctionalPanel
    signal: xr.DataArray
    front_loadings: xr.DataArray
    factors: xr.DataArray
    back_loadings: xr.DataArray


def simulate(
    n_populations: int = 20, n_years: int = 40, *, noise: float = 0.5, seed: int = 0
) -> Simulation:
    """Draw Yₜ⁽ⁱ⁾(u) = φ(u) Fₜ λ⁽ⁱ⁾(u)ᵀ + εₜ⁽ⁱ⁾(u), as in the paper's section "Simulation studies".

    φ = (sin 4πu, cos 4πu) and λ⁽ⁱ⁾ = (cos(2πu + iπ/4), sin(2πu + iπ/4)) for i = 1, ..., N, at 101
    points. Each row of the 2 × 2 matrix Fₜ follows its own VAR(1). The second has a unit root and
    so no stationary law; the paper gives no start, and both start from F₀ = 0. ε is independent
    normal with the standard deviation `noise`.

    >>> simulate(n_populations=10, n_years=20, seed=1).panel.shape
    (20, 10, 101)
    """
    n_populations = check_integer("n_populations", n_populations, 1)
    n_years = check_integer("n_years", n_years, 1)
    try:
        noise = 0.0 if noise == 0 else check_number("noise", noise, 0)
    except HdftsError:
        raise HdftsError(
            f"noise must be a standard deviation of 0 or more, not {noise!r}."
        ) from None
    generator = np.random.default_rng(check_integer("seed", seed, 0))

    factors = (
        generator.standard_normal((n_years, 2, 2)) @ np.linalg.cholesky(INNOVATION_COVARIANCE).T
    )
    for year in range(1, n_years):
        factors[year] += np.einsum("rjk,rk->rj", COEFFICIENTS, factors[year - 1])
    front = np.stack([np.sin(4 * np.pi * GRID), np.cos(4 * np.pi * GRID)])
    numbers = np.arange(1, n_populations + 1)
    phase = 2 * np.pi * GRID + numbers[:, None] * np.pi / 4
    back = np.stack([np.cos(phase), np.sin(phase)], axis=1)
    signal = np.einsum("ru,trk,iku->tiu", front, factors, back)
    curves = signal + noise * generator.standard_normal(signal.shape)

    labels = Labels(
        pd.Index(np.arange(1, n_years + 1), name="time"),
        pd.Index(numbers, name="population"),
        pd.Index(GRID, name="age"),
    )
    return Simulation(
        FunctionalPanel(labels.attach(curves), "identity", source="Simulated (the paper's design)"),
        labels.attach(signal),
        labels.attach(front, ("factor", "age")),
        labels.attach(factors, ("time", "factor", "component")),
        labels.attach(back, ("population", "component", "age")),
    )
