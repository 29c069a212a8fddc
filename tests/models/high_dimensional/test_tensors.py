from itertools import islice

import numpy as np
import pytest
import tensorly
from numpy.testing import assert_allclose
from tensorly import decomposition

from hdfts.models.high_dimensional.tensors import (
    polyadic,
    polyadic_sweeps,
    project,
    tucker,
    tucker_sweeps,
)

RNG = np.random.default_rng(0)
FACTORS = [RNG.standard_normal((size, 3)) for size in (14, 11, 12)]
EXACT = np.einsum("tr,nr,jr->tnj", *FACTORS)
NOISY = EXACT + 0.5 * RNG.standard_normal(EXACT.shape)


def squared_error(fit):
    return np.sum((NOISY - fit) ** 2)


def test_tucker_error_never_rises():
    sweeps = list(islice(tucker_sweeps(NOISY, (2, 4, 2)), 8))
    errors = [squared_error(project(NOISY, [b @ b.T for b in bases])) for bases, _ in sweeps]
    assert_allclose([error for _, error in sweeps], errors)
    assert np.all(np.diff(errors) < 1e-9) and errors[-1] < errors[0]


def test_polyadic_error_never_rises():
    starts = [np.random.default_rng(1).standard_normal((4, size, 2)) for size in NOISY.shape]
    sweeps = list(islice(polyadic_sweeps(NOISY, starts), 20))
    errors = [list(map(squared_error, np.einsum("str,snr,sjr->stnj", *f))) for f, _ in sweeps]
    assert_allclose([error for _, error in sweeps], errors)
    assert np.all(np.diff(errors, axis=0) < 1e-7) and np.all(np.less(errors[-1], errors[0]))


def test_polyadic_recovers_known_factors():
    found = polyadic(EXACT, 3, seed=0)
    for ours, truth in zip(found, FACTORS, strict=True):
        likeness = np.abs(np.corrcoef(ours.T, truth.T)[:3, 3:]).max(axis=0)
        assert_allclose(likeness, 1, atol=1e-4)


def test_both_fit_as_well_as_tensorly():
    ours = np.einsum("tr,nr,jr->tnj", *polyadic(NOISY, 3, seed=0))
    theirs = tensorly.cp_to_tensor(decomposition.parafac(NOISY, 3))
    assert squared_error(ours) == pytest.approx(squared_error(theirs), rel=1e-4)
    ours = tensorly.tucker_to_tensor(tucker(NOISY, (3, 2, 3)))
    theirs = tensorly.tucker_to_tensor(decomposition.tucker(NOISY, (3, 2, 3), tol=1e-9))
    assert squared_error(ours) == pytest.approx(squared_error(theirs), rel=1e-4)
