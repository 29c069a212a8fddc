"""What a backtest found."""

from __future__ import annotations

from dataclasses import dataclass, replace
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hdfts.errors import HdftsError, check_choice, counted
from hdfts.evaluation.comparison import diebold_mariano
from hdfts.evaluation.scores import measures

MEASURES = ["rmsfe", "mafe", "interval_score", "coverage"]


def check_error_scale(error_scale: str, is_rate: bool) -> str:
    """The scale to score on. Curves that are not rates have only their own, `identity`."""
    if is_rate:
        return check_choice("error scale", error_scale, ("log", "rate"))
    if error_scale not in ("log", "identity"):
        raise HdftsError(
            f"These curves are not rates, so they have no error scale {error_scale!r}. "
            "Leave it out: they are scored as they are."
        )
    return "identity"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BacktestResult:
    """The scores of `hdfts.backtest`.

    `scores`, `by_age` and `by_origin` each hold `rmsfe`, `mafe`, `interval_score`, `coverage` (a
    share from 0 to 1) and `cells`, the number of values scored. Missing values do not count, nor
    do zero rates on the log scale. A measure is NaN where no cell counted, for a model that
    failed, and for intervals that were not made.

    Attributes
    ----------
    error_scale
        `log`, `rate`, or `identity` for curves that are not rates.
    level, window
        As given to `backtest`.
    training_years, test_years
        The first and last year of the first window, and of the test.
    against_observed
        Whether models were trained on smoothed curves and scored against the raw ones.
    failures
        Why each model that has no scores failed.
    notes
        The warnings that each model gave.
    sex, source
        The panel's.
    """

    _sums: xr.Dataset
    error_scale: str
    level: float | None
    window: str
    training_years: tuple[Any, ...]
    test_years: tuple[Any, ...]
    against_observed: bool
    failures: dict[str, str]
    notes: dict[str, tuple[str, ...]]
    sex: str | None
    source: str | None

    @property
    def scores(self) -> xr.Dataset:
        """The measures (model, horizon, population), each pooled over windows and ages."""
        return self._measures("by_population")

    @property
    def by_age(self) -> xr.Dataset:
        """The measures (model, horizon, age), each pooled over windows and populations."""
        return self._measures("by_age")

    @property
    def by_origin(self) -> xr.Dataset:
        """The measures (model, horizon, origin). An origin is a window's last training year."""
        return self._measures("by_origin")

    @property
    def fit_seconds(self) -> xr.DataArray:
        """CPU seconds (model, origin) for a fit and its point forecast, without intervals."""
        return self._sums["seconds"].rename("fit_seconds").copy()

    def on_scale(self, error_scale: str) -> BacktestResult:
        """The same backtest with errors in `log` rates or in `rate`s. Nothing is refitted."""
        is_rate = self.error_scale != "identity"
        return replace(self, error_scale=check_error_scale(error_scale, is_rate))

    def table(self) -> pd.DataFrame:
        """The models that ran, by rising RMSFE: `scores` averaged over horizons and populations.

        `cells` is a total, and `fit_seconds` the median over the windows.
        """
        scores = self.scores.drop_sel(model=list(self.failures))
        table = scores[MEASURES].mean(["horizon", "population"]).to_dataframe()
        table["cells"] = scores["cells"].sum(["horizon", "population"]).to_series()
        table["fit_seconds"] = self.fit_seconds.to_pandas().median(axis=1)
        table.insert(0, "rank", table["rmsfe"].rank(method="min", na_option="bottom").astype(int))
        return table.sort_values("rank", kind="stable")

    def diebold_mariano(self, reference: str | None = None, loss: str = "squared") -> xr.Dataset:
        """Test each model against `reference` (by default the best) at each horizon.

        A window's `loss` (`squared`, `absolute` or `interval`) is the mean over all its cells,
        since populations and ages share their shocks and are no independent evidence. Returns
        (model, horizon) arrays: the mean `difference` in loss, positive where the model is worse
        than the reference; the `statistic`; its two-sided `p_value`; and the number of `windows`.
        The test needs more windows than steps ahead, and is NaN elsewhere.
        """
        ranked = list(self.table().index)
        reference = check_choice("reference", ranked[0] if reference is None else reference, ranked)
        check_choice("loss", loss, ("squared", "absolute", "interval"))
        if loss == "interval" and self.level is None:
            raise HdftsError("This backtest made no intervals. Run it with a level, such as 80.")
        sums = self._sums["by_origin"].sel(scale=self.error_scale, drop=True).to_dataset("sum")
        counted = sums["cells"].sel(model=reference, drop=True) > 0
        losses = sums[loss] / sums["cells"].where(sums["cells"] > 0)
        others = [name for name in ranked if name != reference]
        gaps = losses.sel(model=others) - losses.sel(model=reference, drop=True)
        found = np.full((3, *gaps.shape[:2]), np.nan)
        for row, step in np.ndindex(gaps.shape[:2]):
            series = gaps.values[row, step, counted.values[step]]
            if len(series):
                found[:, row, step] = series.mean(), *diebold_mariano(series, step + 1)
        dims = ("model", "horizon")
        tests = xr.Dataset(
            {
                "difference": (dims, found[0]),
                "statistic": (dims, found[1]),
                "p_value": (dims, found[2]),
            },
            coords={dim: gaps[dim] for dim in dims},
            attrs={"reference": reference, "loss": loss, "error_scale": self.error_scale},
        )
        return tests.assign(windows=counted.sum("origin"))

    def to_dataset(self) -> xr.Dataset:
        """`scores`, the same measures with `_by_age` and `_by_origin`, and `fit_seconds`."""
        whole = self.scores.assign(fit_seconds=self.fit_seconds)
        for suffix, part in (("by_age", self.by_age), ("by_origin", self.by_origin)):
            whole = whole.assign({f"{name}_{suffix}": part[name] for name in part.data_vars})
        failed = "\n".join(f"{name}: {why}" for name, why in self.failures.items())
        return whole.assign_attrs(
            design=self.describe(), **({"failures": failed} if failed else {})
        )

    def describe(self) -> str:
        """The windows and what was scored, in a few sentences."""
        (start, end), (first, last) = self.training_years, self.test_years
        sizes, cells = (
            self._sums.sizes,
            int(self.scores["cells"].sum(["horizon", "population"]).max()),
        )
        forecasts = sum(sizes["origin"] - step for step in range(sizes["horizon"]))
        possible = forecasts * sizes["population"] * sizes["age"]
        unit = {"log": "natural-log rates", "rate": "rates", "identity": "the curves' own units"}
        sentences = [
            f"Tested on {first} to {last} from "
            f"{counted(sizes['origin'], f'{self.window} window')}, the first {start} to {end}, "
            f"up to {counted(sizes['horizon'], 'step')} ahead.",
            "Trained on smoothed curves and scored against observed values."
            * self.against_observed,
            f"Errors are in {unit[self.error_scale]}"
            + ("." if self.level is None else f"; intervals are {self.level:g}%."),
            f"All {cells:,} cells counted."
            if cells == possible
            else f"{cells:,} of {possible:,} cells counted; the others were "
            f"{'zero or ' * (self.error_scale == 'log')}missing.",
        ]
        return " ".join(sentence for sentence in sentences if sentence)

    def __repr__(self) -> str:
        table = self.table().drop(columns="cells").dropna(axis=1, how="all")
        lines = [
            fill(self.describe(), 80),
            table.to_string(float_format="{:.4g}".format, index_names=False),
        ]
        if self.failures:
            lines.append(f"{', '.join(self.failures)} failed: the warnings say why.")
        for name, (first, *others) in self.notes.items():
            lines.append(f"{name} warned: {first}" + f" and {len(others)} more" * bool(others))
        return "\n".join(lines + ([f"Data: {self.source}"] if self.source else []))

    def _measures(self, name: str) -> xr.Dataset:
        attrs = {
            "error_scale": self.error_scale,
            "level": self.level,
            "window": self.window,
            "sex": self.sex,
            "source": self.source,
        }
        found = measures(self._sums[name].sel(scale=self.error_scale, drop=True))
        return found.assign_attrs({key: value for key, value in attrs.items() if value is not None})
