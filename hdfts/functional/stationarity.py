"""Horváth, Kokoszka and Rice's (2014) test of stationarity, for many series of curves at once.

Their statistic is T⁻² Σₖ ‖Y₁ + ... + Yₖ‖² for centred curves Y. If the series is stationary, it
tends to Σ λᵢ ∫ Bᵢ², for Brownian bridges Bᵢ and the long-run covariance's eigenvalues λᵢ.

They simulate that limit with estimated λᵢ. We use a law that also holds in short series. In the
cosine transform c₁, c₂, ... of the series, the statistic is Σ aₘ‖cₘ‖², and the mean of the first
T^(2/3) of the ‖cₘ‖² estimates Σ λᵢ. The cₘ are nearly independent, so the ratio of the two is a
ratio of sums of χ² variables. As T grows this is their limit, with Box's (1954) approximation of
the λᵢ by equal ones.
"""

from __future__ import annotations

import numpy as np

from hdfts.arrays import Array

# Imhof's integral is taken over the log of its argument, where the integrand is smooth.
LOG_POINTS = np.linspace(-16, 6, 441)


def stationarity_test(series: Array) -> tuple[Array, Array]:
    """Each population's statistic and p-value.

    `series` (N, T, J) is multiplied by the roots of its quadrature weights. Curves that never
    vary get 0 and 1.
    """
    from scipy.fft import dct

    n_times = series.shape[1]
    moves = np.ptp(series, axis=1).any(axis=1)
    waves = dct(series[moves], axis=1, norm="ortho")[:, 1:]
    energies = np.einsum("nmj,nmj->nm", waves, waves)
    frequencies = np.pi * np.arange(1, n_times) / n_times
    in_statistic = (2 * n_times * np.sin(frequencies / 2)) ** -2
    n_slow = round(n_times ** (2 / 3))
    in_variance = (np.arange(n_times - 1) < n_slow) / n_slow

    spectra = _autoregressive_spectra(energies, frequencies)
    dimensions = _dimensions(waves[:, :n_slow] / np.sqrt(spectra[:, :n_slow, None]))
    statistics, p_values = np.zeros(len(series)), np.ones(len(series))
    statistics[moves] = energies @ in_statistic
    ratios = statistics[moves] / (energies @ in_variance + 1e-12 * energies.mean(axis=1))
    weights = spectra * (in_statistic - ratios[:, None] * in_variance)
    p_values[moves] = chance_of_positive(weights, dimensions)
    return statistics, p_values


def chance_of_positive(weights: Array, dimensions: Array) -> Array:
    """P(Σₘ wₘ χ²ₘ > 0) for `weights` (N, m) and degrees of freedom (N,), by Imhof's (1961) formula.

    >>> chance_of_positive(np.array([[1.0, -3.0]]), np.array([2.0])).round(3)
    array([0.25])
    """
    weights = weights / np.sqrt(dimensions * (weights**2).sum(axis=1))[:, None]
    integral = np.zeros(len(weights))
    for point in np.exp(LOG_POINTS):
        angle = dimensions / 2 * np.arctan(weights * point).sum(axis=1)
        decay = dimensions / 4 * np.log1p((weights * point) ** 2).sum(axis=1)
        integral += np.sin(angle) * np.exp(-decay)
    return np.clip(0.5 + integral * (LOG_POINTS[1] - LOG_POINTS[0]) / np.pi, 0, 1)


def _autoregressive_spectra(energies: Array, frequencies: Array) -> Array:
    """How the ‖cₘ‖² would vary with m in the stationary AR(1) with the same lag-one correlation.

    Its root stays under 1 − 1/√T (Sul, Phillips and Choi, 2005), or it would excuse any trend.
    """

    def spectra(roots: Array) -> Array:
        return 1 / (1 + roots[:, None] ** 2 - 2 * roots[:, None] * np.cos(frequencies))

    def correlations(by_frequency: Array) -> Array:
        return by_frequency @ np.cos(frequencies) / by_frequency.sum(axis=1)

    roots = np.linspace(-0.9, 1 - (len(frequencies) + 1) ** -0.5, 96)
    return spectra(np.interp(correlations(energies), correlations(spectra(roots)), roots))


def _dimensions(waves: Array) -> Array:
    """(Σλ)² / Σλ², from pairs of distinct waves (N, m, J), so that their noise adds no bias."""
    grams = waves @ waves.mT
    own = np.einsum("nmm->nm", grams)
    repeated = (own**2).sum(axis=1)
    sizes, overlaps = own.sum(axis=1) ** 2 - repeated, (grams**2).sum(axis=(1, 2)) - repeated
    ratios = np.divide(sizes, overlaps, out=np.ones_like(sizes), where=overlaps > 0)
    return np.clip(ratios, 1, waves.shape[2])
