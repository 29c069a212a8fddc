"""What a backtest found."""

from __future__ import annotations

from dataclasses import dataclass, replace
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hdfts.display import Displayed
from hdfts.errors import HdftsError, check_choice, counted
from hdfts.evaluation.comparison import diebold_mariano
from hdfts.evaluation.scores import measures
from hdfts.panel.labels import Names
from hdfts.panel.time_axis import write_time

RANKED_BY = ("rmsfe", "mafe", "interval_score", "deviance", "expectancy_rmse")
# Each loss is a sum, with the sum that counts its terms.
LOSSES = {"squared": "cells", "absolute": "cells", "interval": "cells", "deviance": "counts"}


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
class BacktestResult(Displayed):
    """The scores of `hdfts.backtest`.

    `scores`, `by_age` and `by_origin` each hold `rmsfe`, `mafe`, `interval_score`, `coverage` (a
    share from 0 to 1) and `cells`, the number of values scored. Missing values do not count, nor
    do zero rates on the log scale. A measure is NaN where no cell counted, for a model that
    failed, and for intervals that were not made.

    With exposures they also hold `deviance`, the mean Poisson deviance a cell. For mortality,
    `scores` and `by_origin` hold `expectancy_rmse` and `expectancy_bias` (forecast less observed)
    of life expectancy at the first age, in years. Neither depends on the error scale.

    Attributes
    ----------
    error_scale
        `log`, `rate`, or `identity` for curves that are not rates.
    level, window, step
        As given to `backtest`.
    training_years, test_years
        The first and last time of the first window, and of the test.
    against_observed
        Whether models were trained on smoothed curves and scored against the raw ones.
    failures
        Why each model that has no scores failed.
    notes
        The warnings that each model gave.
    sex, source, names, step_name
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
    step: int = 1
    names: Names = Names()  # noqa: RUF009 (immutable)
    step_name: str = "year"

    @property
    def sexes(self) -> tuple[str, ...]:
        """The sexes that `sel` can choose between; none unless the panel has several."""
        return tuple(self._sums["group"].values.tolist()) if "sex" in self._sums.coords else ()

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
        """The measures (model, horizon, origin). An origin is a window's last training time."""
        return self._measures("by_origin")

    @property
    def fit_seconds(self) -> xr.DataArray:
        """CPU seconds (model, origin) for a fit and its point forecast, without intervals."""
        return self._sums["seconds"].rename("fit_seconds").copy()

    def on_scale(self, error_scale: str) -> BacktestResult:
        """The same backtest with errors in `log` rates or in `rate`s. Nothing is refitted."""
        is_rate = self.error_scale != "identity"
        return replace(self, error_scale=check_error_scale(error_scale, is_rate))

    def sel(self, *, sex: str) -> BacktestResult:
        """The scores of one sex's populations, named by their regions. Nothing is refitted."""
        if not self.sexes:
            if sex == self.sex:
                return self
            raise HdftsError(f"This backtest has no sexes to choose from, so none is {sex!r}.")
        check_choice("sex", sex, self.sexes)
        sums = self._sums.sel(group=[sex]).isel(population=self._sums["sex"].values == sex)
        sums = sums.assign_coords(population=sums["region"].values).drop_vars(["region", "sex"])
        return replace(self, _sums=sums, sex=sex)

    def table(self, rank_by: str = "rmsfe", *, by_sex: bool = False) -> pd.DataFrame:
        """The models that ran, best first: `scores` averaged over horizons and populations.

        `cells` is a total, and `fit_seconds` the median over the windows. With `by_sex` and a
        panel of both, each sex is ranked apart, and the index is (sex, model).
        """
        if by_sex and self.sexes:
            tables = {sex: self.sel(sex=sex).table(rank_by) for sex in self.sexes}
            return pd.concat(tables, names=["sex"])
        scores = self.scores.drop_sel(model=list(self.failures))
        check_choice("rank_by", rank_by, [name for name in RANKED_BY if name in scores])
        table = scores.mean(["horizon", "population"]).to_dataframe()
        table["cells"] = scores["cells"].sum(["horizon", "population"]).to_series()
        table["fit_seconds"] = self.fit_seconds.to_pandas().median(axis=1)
        table.insert(0, "rank", table[rank_by].rank(method="min", na_option="bottom").astype(int))
        return table.sort_values("rank", kind="stable")

    def diebold_mariano(self, reference: str | None = None, loss: str = "squared") -> xr.Dataset:
        """Test each model against `reference` (by default the best) at each horizon.

        A window's `loss` (`squared`, `absolute`, `interval` or `deviance`) is the mean over all
        its cells, since populations and ages share their shocks and are no independent evidence.
        Returns (model, horizon) arrays: the mean `difference` in loss, positive where the model
        is worse than the reference; the `statistic`; its two-sided `p_value`; and the number of
        `windows`. The test needs more windows than share a test time, and is NaN elsewhere.
        """
        ranked = list(self.table().index)
        reference = check_choice("reference", ranked[0] if reference is None else reference, ranked)
        check_choice("loss", loss, LOSSES)
        if loss == "interval" and self.level is None:
            raise HdftsError("This backtest made no intervals. Run it with a level, such as 80.")
        sums = self._pooled("by_origin").to_dataset("sum")
        if loss not in sums:
            raise HdftsError("The deviance needs a panel of rates with exposures.")
        terms = sums[LOSSES[loss]]
        counted = terms.sel(model=reference, drop=True) > 0
        losses = sums[loss] / terms.where(terms > 0)
        others = [name for name in ranked if name != reference]
        gaps = losses.sel(model=others) - losses.sel(model=reference, drop=True)
        found = np.full((3, *gaps.shape[:2]), np.nan)
        for row, ahead in np.ndindex(gaps.shape[:2]):
            series = gaps.values[row, ahead, counted.values[ahead]]
            if len(series):
                overlapping = ahead // self.step + 1
                found[:, row, ahead] = series.mean(), *diebold_mariano(series, overlapping)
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

    def to_dataframe(self) -> pd.DataFrame:
        """`scores` with one row a model, horizon and population.

        With both sexes, `population` is the region, and `sex` follows it.
        """
        scores = self.scores
        keys = ["model", "horizon", "population"]
        table = scores.to_dataframe(keys).reset_index()
        if self.sexes:
            table["population"] = table["region"]
            keys.append("sex")
        return table[[*keys, *scores.data_vars]]

    def describe(self) -> str:
        """The windows and what was scored, in a few sentences."""
        start, end, first, last = map(write_time, (*self.training_years, *self.test_years))
        sizes, cells = (
            self._sums.sizes,
            int(self.scores["cells"].sum(["horizon", "population"]).max()),
        )
        forecasts = int(self._sums["steps"].sum())
        possible = forecasts * sizes["population"] * sizes["age"]
        value = "rates" if self.names.value == Names().value else self.names.value
        unit = {"log": f"natural-log {value}", "rate": value, "identity": "the curves' own units"}
        sentences = [
            f"Tested on {first} to {last} from "
            f"{counted(sizes['origin'], f'{self.window} window')}"
            + f" that end {counted(self.step, self.step_name)} apart"
            * (self.step > 1)
            + f", the first {start} to {end}, "
            f"up to {counted(sizes['horizon'], 'step')} ahead.",
            "Trained on smoothed curves and scored against observed values."
            * self.against_observed,
            f"Errors are in {unit[self.error_scale]}"
            + ("." if self.level is None else f"; intervals are {self.level:g}%."),
            f"All {cells:,} cells counted."
            if cells == possible
            else f"{cells:,} of {possible:,} cells counted; the others were "
            f"{'zero or ' * (self.error_scale == 'log')}missing.",
            "Life expectancy is scored only on curves with no missing or suppressed count, and "
            "some populations have none." * self._lacks_whole_curves(),
        ]
        return " ".join(sentence for sentence in sentences if sentence)

    def __repr__(self) -> str:
        table = self._details().to_string(float_format="{:.4g}".format, index_names=False)
        lines = [fill(self.describe(), 80), table]
        if self.failures:
            lines.append(f"{', '.join(self.failures)} failed: the warnings say why.")
        lines += [f"{name}: {note}" for name, note in self._warned().items()]
        return "\n".join(lines + ([f"Data: {self.source}"] if self.source else []))

    def _overview(self) -> tuple[str, dict[str, str]]:
        failed = {f"{name} failed": why for name, why in self.failures.items()}
        source = {"source": self.source} if self.source else {}
        title = f"Backtest of {counted(self._sums.sizes['model'], 'model')}"
        return title, {"design": self.describe(), **failed, **self._warned(), **source}

    def _details(self) -> pd.DataFrame:
        return self.table(by_sex=True).drop(columns="cells").dropna(axis=1, how="all")

    def _lacks_whole_curves(self) -> bool:
        errors = self.scores.get("expectancy_rmse")
        return errors is not None and bool(errors.isnull().all(["model", "horizon"]).any())

    def _warned(self) -> dict[str, str]:
        return {
            f"{name} warned": first + f" and {len(others)} more" * bool(others)
            for name, (first, *others) in self.notes.items()
        }

    def _pooled(self, name: str) -> xr.DataArray:
        """The sums on the error scale, with the sexes added up."""
        sums = self._sums[name].sel(scale=self.error_scale, drop=True)
        return sums.sum("group", skipna=False) if "group" in sums.dims else sums

    def _measures(self, name: str) -> xr.Dataset:
        attrs = {
            "error_scale": self.error_scale,
            "level": self.level,
            "window": self.window,
            "sex": self.sex,
            "source": self.source,
        }
        found = measures(self._pooled(name))
        return found.assign_attrs({key: value for key, value in attrs.items() if value is not None})
