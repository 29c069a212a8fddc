"""The `.fda` accessor, which turns any labelled curves into scikit-fda's objects."""

from __future__ import annotations

from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from hdfts.arrays import Array
from hdfts.errors import HdftsError
from hdfts.functional.bases import basis_for, coefficient_map
from hdfts.functional.basis_notes import read_note
from hdfts.panel.time_axis import write_time

if TYPE_CHECKING:
    from skfda import FDataBasis, FDataGrid
    from skfda.representation.basis import Basis

ARGUMENTS = ("age", "other_age")
# Curves this close to a basis, for their size, differ from it by rounding alone.
ROUNDING = 1e-9


def note_of(curves: Any) -> str | None:
    """The note of the basis that a DataArray, a panel or a stage's result was fitted on."""
    if isinstance(curves, xr.DataArray):
        return curves["age"].attrs.get("basis")
    return curves.labels.basis


@xr.register_dataarray_accessor("fda")
class FunctionalAccessor:
    """`array.fda`, for any DataArray with an `age` dimension.

    Each curve is one sample. Samples run over the other dimensions in their order, the last one
    fastest, and are named by their labels. With `other_age` too, each sample is a surface.
    """

    def __init__(self, array: xr.DataArray) -> None:
        self._array = array

    def to_grid(self) -> FDataGrid:
        """An `FDataGrid` of the values as they are."""
        from skfda import FDataGrid

        values, grids, names = self._samples()
        return FDataGrid(values[..., None], grids, **names)

    def to_basis(self, basis: Basis | None = None) -> FDataBasis:
        """An `FDataBasis`, which can be evaluated at any age, differentiated and integrated.

        Curves that were fitted on a basis come with that basis and their coefficients. All others,
        such as those that arithmetic has taken out of it, come as the cubic splines that pass
        through their values. With a `basis` of your own, curves are fitted to it by least squares.
        """
        from skfda import FDataBasis
        from skfda.representation.basis import TensorBasis

        values, grids, names = self._samples()
        if not np.isfinite(values).all():
            raise HdftsError(
                "Curves with missing or infinite values have no coefficients. Call .smooth() on "
                "a raw panel, leave missing curves out with .dropna(), or use .fda.to_grid()."
            )
        bases = []
        for axis, grid in enumerate(grids, start=1):
            own, coefficients = self._expand(np.moveaxis(values, axis, -1), grid, basis)
            values = np.moveaxis(coefficients, -1, axis)
            bases.append(own)
        whole = bases[0] if len(bases) == 1 else TensorBasis(bases)
        return FDataBasis(whole, values.reshape(len(values), len(whole)), **names)

    def _expand(self, values: Array, grid: Array, basis: Basis | None) -> tuple[Basis, Array]:
        """A basis for curves (..., point), and their coefficients (..., basis)."""
        from skfda.misc.operators import gram_matrix

        noted = read_note(note_of(self._array), grid) if basis is None else None
        if noted is not None:
            fitted_on, operator = noted
            design = fitted_on(grid)[..., 0].T
            is_open = operator is not None and np.linalg.matrix_rank(design) < len(fitted_on)
            roughness = gram_matrix(operator, fitted_on) if is_open else None
            coefficients = values @ coefficient_map(design, roughness).T
            misses = np.abs(coefficients @ design.T - values)
            if misses.max(initial=0) <= ROUNDING * np.abs(values).max(initial=0):
                return fitted_on, coefficients
        basis = basis_for(grid, basis, n_basis=len(grid))
        return basis, values @ coefficient_map(basis(grid)[..., 0].T).T

    def _samples(self) -> tuple[Array, list[Array], dict[str, Any]]:
        """The values (sample, point[, point]), the increasing grids, and scikit-fda's names."""
        array = self._array
        if "age" not in array.dims or "age" not in array.coords:
            raise HdftsError(
                f".fda needs a labelled age dimension, and this array has {array.dims}."
            )
        arguments = [dim for dim in ARGUMENTS if dim in array.dims]
        for dim in arguments:
            points = array[dim].values
            if points.dtype.kind not in "iuf" or not 0 < len(set(points)) == len(points):
                raise HdftsError(f".fda needs distinct numbers as the labels of {dim}.")
        array = array.sortby(arguments).transpose(..., *arguments)
        grids = [array[dim].values.astype(np.float64) for dim in arguments]
        others = [array.get_index(dim) for dim in array.dims[: -len(arguments)]]
        labels = [
            list(map(write_time if isinstance(index, pd.DatetimeIndex) else str, index))
            for index in others
        ]
        names = {
            "dataset_name": None if array.name is None else str(array.name),
            "argument_names": arguments,
            "sample_names": [", ".join(parts) or None for parts in product(*labels)],
        }
        return np.array(array, dtype=np.float64).reshape(-1, *map(len, grids)), grids, names
