"""Smoothing a whole panel: what users call, and the filling of missing curves."""

from __future__ import annotations

import warnings
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from hdfts.arrays import Array, Mask
from hdfts.dynamics.bridging import bridge
from hdfts.errors import HdftsError, HdftsWarning, check_choice, counted, list_some
from hdfts.functional.bases import expansion
from hdfts.panel.container import LEAST_RATE, Container
from hdfts.panel.labels import Labels
from hdfts.panel.scales import from_model_scale
from hdfts.panel.smoothing_methods import by_method, grid_of, has_counts, in_basis
from hdfts.panel.time_axis import write_time
from hdfts.smoothing.roughness import looks_raw
from hdfts.threads import one_blas_thread

if TYPE_CHECKING:
    from skfda.representation.basis import Basis

METHODS = ("auto", "poisson", "weighted")
USUALLY_RISING_FROM = 65

FILLED = (
    "There are no usable data for {}. Such curves are predicted from the same population at "
    "other times and from the others, and stay marked as missing."
)
DEATHLESS = (
    "Every rate is zero for {}, though the exposure is large, so the smoothed rates are tiny. "
    "If the data are missing, give them as missing and not as zeros."
)


class Smoothable(Container):
    """The methods of a `FunctionalPanel` that turn raw values into curves."""

    @cached_property
    def is_raw(self) -> bool:
        """Whether these are rates that still carry their sampling noise.

        Where `smoothed` does not say, the roughness of the curves over age decides. Curves that
        nothing shows to be counted, such as load, have no such noise.
        """
        if self.scale == "identity" or self.smoothed is not None:
            return self.scale != "identity" and not self.smoothed
        is_counted = has_counts(self) or self.devices.total_and_shape
        return is_counted and looks_raw(self._on_model_scale(), self.ages)

    @one_blas_thread()
    def smooth(
        self,
        method: str = "auto",
        *,
        monotone_from: float | None = USUALLY_RISING_FROM,
        basis: Basis | None = None,
        regularization: Any = None,
    ) -> Self:
        """Smooth each curve over age by a penalised spline, filling its gaps.

        No curve with data depends on a later time. Missing curves are predicted, and stay marked
        in `missing`. The raw values stay in `observed`.

        Parameters
        ----------
        method
            `auto`: a Poisson fit that borrows from the other populations of the same sex, so
            their choice matters, and, given exposures, from the population's own past.
            `poisson`: a likelihood fit of each curve alone. `weighted`: least squares on each
            curve's log rates, weighted by deaths, as in the paper's study.
        monotone_from
            Death rates do not fall after this age. Other kinds of curves are not constrained.
        basis, regularization
            A scikit-fda `Basis`, and an `L2Regularization` or None, or a bare
            `LinearDifferentialOperator` whose weight GCV then picks. Each curve, or the natural
            log of each curve of rates, is fitted alone and unconstrained: by least squares as in
            scikit-fda's `BasisSmoother`, or by `method` where there are exposures or zero rates.
        """
        check_choice("smoothing method", method, METHODS)
        grid, raw, note = grid_of(self, monotone_from), self._raw, None
        if basis is None and regularization is None:
            smoothed = by_method(self, raw, method, grid, np.ones(self.shape[:2], dtype=bool))
        else:
            chosen = expansion(self.ages, basis, regularization)
            smoothed, note = in_basis(self, raw, method, grid, chosen), chosen.note
        unfilled = np.isnan(smoothed.curves[..., 0]) if smoothed.uses_past else smoothed.empty
        curves = self._bridged(smoothed.curves, unfilled)
        self._warn(smoothed.empty, FILLED)
        self._warn(smoothed.deathless, DEATHLESS)
        age = None if grid.rising_from is None else float(grid.ages[grid.rising_from])
        return self._replace(
            _values=from_model_scale(curves, self.scale),
            _observed=_blanked(raw, smoothed.empty),
            _smoothed_with={"monotone_from": age} if smoothed.uses_past else None,
            labels=replace(self.labels, basis=note),
            smoothed=True,
        )

    @one_blas_thread()
    def repair(self) -> Self:
        """Smooth only the curves that hold a zero or missing value, and warn where they are.

        A curve with no data is filled from that population's neighbours in time and the others'
        changes, and stays marked in `missing`. Zeros of fertility are left as they are.
        """
        curves = self._on_model_scale()
        sound = ~np.isnan(curves) if self.devices.total_and_shape else np.isfinite(curves)
        broken = np.asarray(~sound.all(axis=2))
        if not broken.any():
            return self
        grid = grid_of(self, USUALLY_RISING_FROM)
        fitted, empty, *_ = by_method(self, self._values, "auto", grid, broken)
        curves = np.where(broken[..., None], fitted, curves)
        curves = self._bridged(np.where(np.isneginf(curves), np.log(LEAST_RATE), curves), empty)
        values = np.where(broken[..., None], from_model_scale(curves, self.scale), self._values)
        warnings.warn(_repairs(broken & ~empty, empty, self.labels), HdftsWarning, stacklevel=3)
        observed = _blanked(self._raw, empty) if empty.any() else self._observed
        return self._replace(_values=values, _observed=observed)

    def without(self, times: Mask) -> Self:
        """With the marked (time,) curves missing, and no trace of them left in the others."""

        def blank(cells: Array) -> Array:
            return np.where(times[:, None, None], np.nan, cells)

        hidden = None if self._suppressed is None else blank(self._suppressed)
        panel = self._replace(_observed=blank(self._raw), _suppressed=hidden)
        # Only a smoother that draws on earlier years can have passed them on, and only forward.
        is_passed_on = np.any(np.logical_or.accumulate(times) & ~times & ~self.missing.all(axis=1))
        if self._smoothed_with is None or not is_passed_on or self.missing[times].all():
            return panel
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", HdftsWarning)
            return panel.smooth(**self._smoothed_with)

    @property
    def _raw(self) -> Array:
        return self._values if self._observed is None else self._observed

    def _bridged(self, curves: Array, unfilled: Mask) -> Array:
        """Fill in the marked `curves`, in place, from their neighbours in time, within each sex."""
        for sex, members in self.by_sex().items():
            gaps = unfilled[:, members]
            if gaps.all():
                whose = "" if self.labels.sex is None else f" of the sex {sex}"
                raise HdftsError(
                    f"Cannot smooth {self.labels.span}: no population{whose} has usable data."
                )
            if gaps.any():
                curves[:, members] = bridge(curves[:, members], gaps)
        return curves

    def _warn(self, curves: Mask, message: str) -> None:
        if curves.any():
            warnings.warn(
                message.format(self.labels.name_first(curves)), HdftsWarning, stacklevel=4
            )


def _blanked(raw: Array, empty: Mask) -> Array:
    """`raw` with NaN throughout the `empty` curves, whose zeros would else pass for data."""
    return raw if np.isnan(raw[empty]).all() else np.where(empty[..., None], np.nan, raw)


def _repairs(smoothed: Mask, filled: Mask, labels: Labels) -> str:
    """Say which curves (time, population) were `smoothed`, and which `filled` whole."""
    places = [
        f"{labels.population[at]} ({list_some(map(write_time, labels.time[smoothed[:, at]]), 3)})"
        for at in np.flatnonzero(smoothed.any(axis=0))
    ]
    sentences = []
    if places:
        curves = counted(int(smoothed.sum()), "curve")
        sentences.append(
            f"Smoothed {curves} that held zero or missing values: {list_some(places)}."
        )
    if filled.any():
        sentences.append(f"Filled in the missing curve of {labels.name_first(filled)}.")
    return " ".join(sentences)
