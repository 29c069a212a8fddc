"""A program written against release 0.1.0, which every later release must still run.

It uses public names only. Add to it; a change that fails a test here breaks users' programs.
"""

import inspect
import subprocess
import sys
from dataclasses import dataclass

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hdfts
from hdfts import datasets, plot
from hdfts.dynamics import VAR, AutoARIMA, DampedTrend, Drift, Dynamics, FittedDynamics, MatrixAR
from hdfts.intervals import Bootstrap, Calibrated, ErrorModel, Intervals, TrackRecord

DIMS = ("time", "population", "age")
NAMES = ["North/f", "North/m", "South/f", "South/m"]
YEARS, AGES = list(range(2000, 2016)), list(range(60, 72))
SHAPE = (16, 4, 12)
MEASURES = {"rmsfe", "mafe", "interval_score", "coverage", "cells"}

# A * marks where the arguments become keyword-only. Later releases may add to either side.
SIGNATURES = {
    "read": "source * scale sex years columns where item encoding decimal",
    "write": "obj path * demogdata",
    "from_pandas": "table * scale sex years columns where",
    "from_numpy": "values * time age population scale exposure sex dims",
    "from_fdatagrid": "curves * scale time population exposure sex",
    "save": "fit path",
    "load": "path",
    "register_model": "name factory description",
    "check_model": "model",
    "backtest": "panel models test_size level * horizon window error_scale seed workers "
    "scheduler progress",
    "life_table": "source sex * cohort a0 radix level paths",
    "life_expectancy": "source age * sex cohort a0 level paths",
    "annuity_price": "source year age interest * retirement_age last_age deferred_mortality "
    "level paths",
    "FunctionalPanel": "data scale exposure * observed smoothed open_age sex source",
    "FunctionalPanel.to_scale": "self scale",
    "FunctionalPanel.close_ages": "self max_age",
    "FunctionalPanel.smooth": "self method * monotone_from",
    "FunctionalPanel.dynamic_fpca": "self variance * rank kernel bandwidth",
    "FunctionalPanel.concurrent_regression": "self back * penalty n_basis derivative",
    "FunctionalPanel.front_loadings": "self lags * variance rank",
    "Model.fit": "self panel",
    "Fit.forecast": "self horizon level seed * band target intervals",
    "Forecast.at_level": "self level",
    "Forecast.paths": "self count",
    "Forecast.iter_paths": "self count",
    "Forecast.aggregate": "self groups * exposure",
    "intervals.TrackRecord": "panel set_aside first_origin refit in_sample",
    "datasets.download": "name sex * force",
    "datasets.is_available": "name sex",
    "datasets.load": "name sex * download",
    "datasets.sample": "sex",
    "datasets.simulate": "n_populations n_years * noise seed",
    "datasets.synthetic_mortality": "n_populations n_years * sizes sex max_age last_year noise "
    "seed",
    "plot.forecast_report": "fit forecast path * notes warnings",
    "plot.backtest_report": "result path",
}


def assert_takes(function, arguments):
    ordered, _, named = (part.split() for part in arguments.partition("*"))
    parameters = inspect.signature(function).parameters
    assert list(parameters)[: len(ordered)] == ordered
    inspect.signature(function).bind(*ordered, **dict.fromkeys(named))
    inspect.signature(function).bind(**dict.fromkeys(ordered + named))


@pytest.fixture(scope="module")
def raw():
    generator = np.random.default_rng(0)
    walks = generator.normal(-0.02, 0.01, (16, 4, 1)).cumsum(axis=0)
    deaths = generator.poisson(1e5 * np.exp(np.linspace(-4.5, -3, 12) + walks))
    data = xr.DataArray(deaths / 1e5, dict(zip(DIMS, [YEARS, NAMES, AGES], strict=True)), DIMS)
    exposure = xr.full_like(data, 1e5)
    return hdfts.FunctionalPanel(data, "rate", exposure, open_age=True, sex="male", source="Mine")


@pytest.fixture(scope="module")
def panel(raw):
    return raw.smooth()


@pytest.fixture(scope="module")
def fit(panel):
    return hdfts.model("fdfm", back_rank=2, front_rank=2).fit(panel)


@pytest.fixture(scope="module")
def forecast(fit):
    return fit.forecast()


@pytest.fixture(scope="module")
def result(panel):
    return hdfts.backtest(panel, ["naive", hdfts.model("drift", name="mine")], 4, 90)


@pytest.mark.parametrize("name", SIGNATURES)
def test_arguments_keep_their_names_and_order(name):
    found = hdfts
    for part in name.split("."):
        found = getattr(found, part)
    assert_takes(found, SIGNATURES[name])


def test_star_imports_give_every_name():
    exported = {
        hdfts: "DualFactorModel Estimate Fit Forecast FunctionalPanel HdftsError HdftsWarning "
        "Model annuity_price backtest check_model datasets dynamics from_fdatagrid from_numpy "
        "from_pandas intervals life_expectancy life_table load model model_names plot read "
        "register_model save write",
        hdfts.dynamics: "VAR AutoARIMA DampedTrend Drift Dynamics FittedDynamics MatrixAR",
        hdfts.intervals: "Bootstrap Calibrated ErrorModel Intervals TrackRecord",
        hdfts.datasets: "download is_available load sample simulate synthetic_mortality",
        hdfts.plot: " ".join([*FIGURES, "component forecast_report backtest_report"]),
    }
    for module, names in exported.items():
        assert set(names.split()) <= set(module.__all__)
    assert isinstance(hdfts.__version__, str)
    assert issubclass(hdfts.HdftsError, ValueError)
    assert issubclass(hdfts.HdftsWarning, Warning)


def test_a_panels_members(raw, panel):
    assert raw.data.dims == raw.exposure.dims == panel.observed.dims == DIMS
    assert raw.shape == raw.values.shape == SHAPE
    assert [list(getattr(raw.labels, dim)) for dim in DIMS] == [YEARS, NAMES, AGES]
    assert list(raw.ages) == AGES
    assert raw.weights.shape == (12,)
    assert (raw.scale, raw.sex, raw.source, raw.open_age) == ("rate", "male", "Mine", True)
    assert raw.is_raw and panel.smoothed and not panel.is_raw
    np.testing.assert_allclose(panel.observed, raw.values)
    assert hdfts.FunctionalPanel(panel.data, "rate", observed=raw.data, smoothed=True).smoothed
    assert raw.sel(time=slice(2002, 2005), population=NAMES[:2], age=[60, 61]).shape == (4, 2, 2)
    assert raw.close_ages(70).labels.age[-1] == 70
    np.testing.assert_allclose(raw.to_scale("log").values, np.log(raw.values))
    np.testing.assert_allclose(raw.to_scale("log10").values, np.log10(raw.values))


@pytest.mark.parametrize("method", ["auto", "poisson", "weighted"])
def test_smoothing(raw, method):
    early = raw.sel(time=slice(2000, 2001))
    np.testing.assert_allclose(early.smooth(method, monotone_from=62).values, early.values, 0.3)


def test_repair_mends_a_gap_and_warns(panel):
    data = panel.data.copy()
    data[0, 0, 3] = np.nan
    with pytest.warns(hdfts.HdftsWarning):
        assert np.isfinite(hdfts.FunctionalPanel(data, "rate").repair().values).all()


def test_the_stages(panel):
    centred = panel.center()
    assert centred.mean.dims == ("population", "age")
    covariance = centred.long_run_covariance(kernel="bartlett", bandwidth=2)
    assert covariance.covariance.dims == ("population", "age", "other_age")
    back = centred.dynamic_fpca(0.99, rank=2, kernel="flat-top", bandwidth=2)
    assert back.loadings.sizes == {"population": 4, "component": 2, "age": 12}
    assert back.eigenvalues.dims == ("population", "eigenvalue")
    assert list(back.bandwidth) == list(covariance.bandwidth) == [2] * 4
    common = centred.concurrent_regression(back, penalty=0.5, n_basis=6, derivative=2)
    assert common.shape == (16, 2, 12)
    np.testing.assert_allclose(common.penalty, 0.5)
    front = common.front_loadings(1, variance=0.9, rank=3)
    assert front.loadings.sizes == {"factor": 3, "age": 12}
    assert front.factors.sizes == {"time": 16, "factor": 3, "component": 2}
    assert front.eigenvalues.dims == ("eigenvalue",)


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx", "nc", "rds"])
def test_files(raw, forecast, result, tmp_path, suffix):
    path = hdfts.write(raw, tmp_path / f"panel.{suffix}")
    np.testing.assert_allclose(hdfts.read(path).values, raw.values)
    assert hdfts.write(forecast, tmp_path / f"forecast.{suffix}").stat().st_size


def test_reading_options(raw, tmp_path):
    table = raw.data.to_series().rename("y").reset_index().rename(columns={"time": "époque"})
    table = pd.concat([table.assign(cause="all"), table.assign(cause="other", y=0.5)])
    options = {"scale": "rate", "sex": "male", "years": (2002, 2005), "where": {"cause": "all"}}
    options["columns"] = {"time": "époque", "value": "y"}
    table.to_csv(tmp_path / "odd.csv", sep=";", decimal=",", encoding="cp1252", index=False)
    table.to_excel(tmp_path / "odd.xlsx", sheet_name="Rates", index=False)
    hdfts.write(raw, tmp_path / "regions.rds", demogdata=True)
    for read in (
        hdfts.from_pandas(table, **options),
        hdfts.read(tmp_path / "odd.csv", encoding="cp1252", decimal=",", **options),
        hdfts.read([str(tmp_path / "odd.xlsx")], item="Rates", **options),
        hdfts.read(tmp_path / "regions.rds", years=(2002, 2005)),
    ):
        assert read.sex == "male"
        np.testing.assert_allclose(read.values, raw.values[2:6])


def test_arrays_and_fdatagrid(raw):
    facts = {"time": YEARS, "population": NAMES, "scale": "rate", "sex": "male"}
    exposure = raw.exposure.values
    for made in (
        hdfts.from_numpy(raw.values.T, age=AGES, exposure=exposure.T, dims=DIMS[::-1], **facts),
        hdfts.from_fdatagrid(raw.to_fdatagrid(), exposure=exposure, **facts),
    ):
        xr.testing.assert_allclose(made.data, raw.data)
        xr.testing.assert_allclose(made.exposure, raw.exposure)


SHOCKS = {"find_shocks": False, "exclude_years": [2005]}
DUAL_FACTOR = SHOCKS | {
    "back_form": "curves",
    "back_rank": 2,
    "back_variance": 0.95,
    "kernel": "bartlett",
    "bandwidth": 2,
    "penalty": 0.1,
    "n_basis": 6,
    "front_form": "curves",
    "front_rank": 2,
    "front_variance": 0.95,
    "lags": 2,
    "dynamics": Drift(),
    "own_dynamics": None,
    "carry_residuals": False,
    "cohort_effects": False,
    "rising_from": None,
}
DRIFT = {"dynamics": Drift()}
SHARE = DRIFT | {"variance": 0.9}
RANK = SHARE | {"rank": 2}
STAGES = "back_loadings back_eigenvalues common_series front_loadings front_eigenvalues factors"
FPCA = "mean_curves scores basis eigenvalues"

# Each model's settings, and its components.
MODELS = {
    "fdfm": (DUAL_FACTOR, f"mean_curves shocks {STAGES}"),
    "fdfm-paper": (DUAL_FACTOR, f"mean_curves shocks {STAGES}"),
    "gao": (RANK | {"factor_rank": 1, "lags": 2, "like_ftsa": True}, "factors loadings basis"),
    "nisol": (RANK, "factors loadings eigenvalues"),
    "chang": (RANK | {"lags": 2, "whiten": True}, "mixing series_group factors factor_group"),
    "wang": (
        SHARE | {"age_rank": 2, "population_rank": 2, "lags": 2},
        "factors age_loadings population_loadings age_eigenvalues population_eigenvalues",
    ),
    "cpd": (
        DRIFT | {"validation": 3, "rank": 1, "seed": 1},
        "factors age_loadings population_loadings",
    ),
    "tucker": (
        DRIFT | {"validation": 3, "time_rank": 2, "population_rank": 2, "age_rank": 2},
        "factors core age_loadings population_loadings",
    ),
    "hyndman-ullah": (RANK, FPCA),
    "additive": (RANK, FPCA),
    "mfpca": (RANK, FPCA),
    "multilevel": (
        SHARE | {"common_rank": 1, "own_rank": 1, "own_dynamics": Drift()},
        "common_scores common_basis common_eigenvalues own_scores own_basis own_eigenvalues",
    ),
    "fanova": (
        RANK | {"effects": "median-polish", "separator": "/"},
        f"{FPCA} grand_effect region_effects group_effects",
    ),
    "lee-carter": (
        DRIFT | {"adjust": "deaths", "jump_off": "observed"},
        "mean_curves period_index age_response",
    ),
    "li-lee": (
        DRIFT | {"jump_off": "observed", "own_dynamics": Drift()},
        "mean_curves common_index common_response own_index own_response",
    ),
    "product-ratio": (
        SHARE | {"product_rank": 1, "ratio_rank": 1, "ratio_dynamics": Drift()},
        "product_scores product_basis ratio_scores ratio_basis",
    ),
    "naive": ({}, "last_curves"),
    "drift": ({}, "last_curves drift"),
    "ensemble": (
        SHOCKS | {"members": ["naive", hdfts.model("drift")], "weights": "equal"},
        "member_weights shocks",
    ),
}


def assert_forecasts(model, panel, level=None):
    fit = model.fit(panel)
    forecast = fit.forecast(2, level)
    assert list(forecast.mean["time"]) == [2016, 2017]
    np.testing.assert_allclose(forecast.mean[0], panel.values[-1], rtol=0.5)
    return fit


@pytest.mark.parametrize("name", MODELS)
def test_each_model_with_every_setting(panel, name):
    settings, components = MODELS[name]
    assert name in hdfts.model_names()
    assert isinstance(hdfts.model(name), hdfts.Model)
    model = hdfts.model(name, name="mine", intervals=Bootstrap(draws=20), **settings)
    fit = assert_forecasts(model, panel, 80)
    assert fit.model.name == "mine"
    for component in components.split():
        assert getattr(fit, component).equals(fit.components[component])


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        *[("fdfm-paper", {"back_form": form}) for form in ("shared", "constant", "scalars")],
        ("fdfm-paper", {"front_form": "constant", "kernel": "flat-top"}),
        ("fdfm", {"own_dynamics": Drift(), "rising_from": 62, "find_shocks": True}),
        ("fdfm", {"carry_residuals": True, "cohort_effects": True}),
        ("fanova", RANK | {"effects": "means"}),
        ("lee-carter", {"adjust": "none", "jump_off": "fitted"}),
        ("ensemble", {"weights": "learned"}),
    ],
)
def test_the_other_choices_of_a_setting(panel, name, settings):
    assert_forecasts(hdfts.model(name, **settings), panel)


@pytest.mark.parametrize(
    "dynamics",
    [
        VAR(max_order=1),
        MatrixAR(),
        Drift(),
        DampedTrend(bounded=True),
        AutoARIMA(stationary=True, max_p=1, max_d=1, max_q=1),
    ],
    ids=repr,
)
def test_dynamics(panel, dynamics):
    series = np.random.default_rng(0).normal(size=(30, 2, 2))
    fitted = dynamics.fit(series)
    assert isinstance(dynamics, Dynamics) and isinstance(fitted, FittedDynamics)
    assert fitted.forecast(series, 3).shape == (3, 2, 2)
    assert isinstance(fitted.describe(), str)
    assert_forecasts(hdfts.DualFactorModel(**DUAL_FACTOR | {"dynamics": dynamics}), panel)


def test_a_fits_members(fit, panel, forecast, tmp_path):
    assert isinstance(fit, hdfts.Fit) and isinstance(fit.model, hdfts.DualFactorModel)
    assert fit.panel.shape == fit.fitted.shape == fit.residuals.shape == SHAPE
    assert (fit.ranks["front"], fit.ranks["back"]) == (2, 2)
    assert "fdfm" in fit.summary()
    hdfts.save(fit, tmp_path / "fit.nc")
    assert hdfts.load(tmp_path / "fit.nc").forecast().upper.equals(forecast.upper)


def test_a_forecasts_members(forecast):
    assert isinstance(forecast, hdfts.Forecast)
    assert (forecast.level, forecast.scale, forecast.history.shape) == (80, "rate", SHAPE)
    assert forecast.mean.sizes == {"time": 10, "population": 4, "age": 12}
    assert (forecast.lower < forecast.upper).all()
    assert (forecast.at_level(95).upper >= forecast.upper).all()
    assert forecast.paths(3).dims == ("path", *DIMS)
    np.testing.assert_allclose(list(forecast.iter_paths(3)), forecast.paths(3))
    assert {"mean", "lower", "upper"} <= set(forecast.to_dataset())
    assert list(forecast.to_dataframe())[:6] == [*DIMS, "mean", "lower", "upper"]
    groups = forecast.aggregate({"North": NAMES[:2]}, exposure=xr.ones_like(forecast.mean))
    assert list(groups.mean["population"]) == ["North", "Total"]
    total = forecast.aggregate().mean.sel(population="Total")
    np.testing.assert_allclose(total, forecast.mean.mean("population"))


@pytest.mark.parametrize("intervals", [Calibrated(span=6), Bootstrap(draws=50)], ids=repr)
@pytest.mark.parametrize(
    ("band", "target"), [("pointwise", "observed"), ("simultaneous", "underlying")]
)
def test_interval_options(panel, intervals, band, target):
    fit = hdfts.model("drift").fit(panel)
    forecast = fit.forecast(2, 90, 1, band=band, target=target, intervals=intervals)
    assert forecast.level == 90
    assert (forecast.lower <= forecast.upper).all()
    assert fit.forecast(2, None).lower is None


def test_a_backtests_members(result, tmp_path):
    for scores, dim in [(result.scores, "population"), (result.by_age, "age")]:
        assert set(scores) >= MEASURES
        assert scores["rmsfe"].dims == ("model", "horizon", dim)
    assert set(result.by_origin["rmsfe"].dims) == {"model", "horizon", "origin"}
    assert result.fit_seconds.sizes == {"model": 2, "origin": 4}
    assert set(result.table().index) == {"naive", "mine"}
    assert set(result.table()) >= MEASURES | {"rank", "fit_seconds"}
    assert not result.failures and not any(result.notes.values())
    assert_takes(result.on_scale, "error_scale")
    assert (result.on_scale("rate").scores["mafe"] < result.scores["mafe"]).all()
    assert_takes(result.diebold_mariano, "reference loss")
    for loss in ("squared", "absolute", "interval"):
        assert {"difference", "statistic", "p_value"} <= set(result.diebold_mariano("naive", loss))
    assert hdfts.write(result.to_dataset(), tmp_path / "backtest.nc").exists()


def test_backtest_options(panel):
    options = {"horizon": 2, "window": "rolling", "error_scale": "rate", "seed": 1}
    result = hdfts.backtest(
        panel, test_size=3, level=None, workers=1, scheduler=None, progress=False, **options
    )
    assert list(result.scores["model"]) == ["fdfm", "lee-carter", "naive"]
    assert list(result.scores["horizon"]) == [1, 2]


def test_demography(panel, forecast):
    table = hdfts.life_table(panel, "female", a0="andreev-kingkade", radix=1000)
    assert {"mx", "qx", "lx", "dx", "Lx", "Tx", "ex"} <= set(table)
    assert (table["lx"].sel(age=60) == 1000).all()
    np.testing.assert_allclose(hdfts.life_expectancy(panel, 65), table["ex"].sel(age=65))
    bands = {"level": 80, "paths": 20}
    table = hdfts.life_table(forecast, cohort=[1950], a0=0.1, **bands)
    assert {"lx_lower", "lx_upper", "ex_lower", "ex_upper"} <= set(table)
    terms = {"retirement_age": 64, "last_age": 70, "deferred_mortality": True}
    price = hdfts.annuity_price(forecast, 2016, 62, 0.03, **terms)
    assert price.dims == ("population",)
    assert ((price > 4) & (price < 6)).all()
    for bounded in (
        hdfts.life_expectancy(forecast, [65], sex="total", cohort=1950, a0="coale-demeny", **bands),
        hdfts.annuity_price(forecast, [2016], [62, 63], **terms, **bands),
    ):
        assert {"mean", "lower", "upper"} <= set(bounded)


# Each figure's arguments in order, then its keyword-only ones.
FIGURES = {
    "rainbow": ("curves", {"population": NAMES[1]}, {"colorbar": False}),
    "forecast_curves": ("forecast", {"population": NAMES[1], "years": [2017]}, {}),
    "fan": ("forecast", {"population": NAMES[1], "age": 65}, {"levels": [50, 90]}),
    "residuals": ("fit", {"population": NAMES[1]}, {"colorbar": False}),
    "back_loadings": ("fit", {"populations": NAMES[:2], "component": 2}, {}),
    "common_series": ("fit", {"component": 2}, {"colorbar": False}),
    "front_loadings": ("fit", {"factor": 2}, {"label": "mine"}),
    "factors": ("fit", {"factor": 2}, {}),
    "eigenvalues": ("fit", {"populations": NAMES[:2]}, {}),
    "errors_by_horizon": ("result", {"score": "mafe", "models": ["naive"]}, {}),
    "errors_by_age": ("result", {"score": "interval_score", "models": ["naive"]}, {}),
    "interval_scores": ("result", {"models": ["naive"]}, {"over": "horizon"}),
    "coverage": ("result", {"models": ["naive"]}, {}),
}


@pytest.fixture
def ax():
    yield plt.subplots()[1]
    plt.close("all")


@pytest.mark.parametrize("name", FIGURES)
def test_figures(request, ax, name):
    first, ordered, named = FIGURES[name]
    draw = getattr(plot, name)
    subject = request.getfixturevalue("panel" if first == "curves" else first)
    assert_takes(draw, " ".join([first, *ordered]))
    assert draw(subject, *ordered.values(), ax=ax, **named) is ax
    assert ax.has_data() and draw(subject).has_data()


def test_any_component_and_the_reports(fit, forecast, result, ax, tmp_path):
    assert len(plot.component(fit, "mean_curves", ax=ax, population=NAMES[:2]).lines) >= 2
    path = plot.forecast_report(
        fit, forecast, tmp_path / "forecast.html", notes=["My note"], warnings=["My warning"]
    )
    assert all(text in path.read_text("utf-8") for text in ("My note", "My warning"))
    assert "naive" in plot.backtest_report(result, tmp_path / "backtest.html").read_text("utf-8")


def test_datasets(tmp_path, monkeypatch):
    assert (datasets.sample().sex, datasets.sample("male").shape) == ("female", (45, 12, 101))
    made = datasets.synthetic_mortality(
        2, 9, sizes=[1e5, 1e6], sex="male", max_age=90, last_year=2010, noise=False, seed=1
    )
    assert (made.shape, made.labels.time[-1], made.sex) == ((9, 2, 91), 2010, "male")
    drawn = datasets.simulate(3, 9, noise=0, seed=1)
    assert drawn.panel.scale == "identity"
    rebuilt = xr.dot(drawn.front_loadings, drawn.factors, dim="factor") * drawn.back_loadings
    np.testing.assert_allclose(rebuilt.sum("component").transpose(*DIMS), drawn.signal, atol=1e-9)
    monkeypatch.setenv("HDFTS_DATA_DIR", str(tmp_path))
    for name in ("jmd", "japan", "japan-2022", "usa"):
        assert datasets.is_available(name, "female") in (True, False)


@dataclass(frozen=True)
class Trend(hdfts.Estimate):
    curves: np.ndarray
    slope: np.ndarray

    def fitted(self):
        return np.concatenate([self.curves[:1], self.curves[:-1] + self.slope])

    def predict(self, horizon):
        return self.predict_from(len(self.curves), horizon)

    def predict_from(self, origin, horizon):
        return self.curves[origin - 1] + np.arange(1, horizon + 1)[:, None, None] * self.slope

    def components(self):
        return {"slope": (("age",), self.slope)}

    def set_aside(self):
        return np.zeros(self.curves.shape[:2], dtype=bool)

    def ranks(self):
        return {"trend": 1}

    def describe(self):
        return {"Trend": "one for all"}


@dataclass(frozen=True, kw_only=True)
class SharedTrend(hdfts.Model):
    years: int = 20

    def estimate(self, panel):
        return Trend(panel.values, np.diff(panel.values, axis=0)[-self.years :].mean(axis=(0, 1)))


def test_a_model_of_ones_own(panel, tmp_path):
    assert "shapes" in hdfts.check_model(SharedTrend())
    fit = assert_forecasts(SharedTrend(years=5, name="mine", intervals=Bootstrap()), panel, 80)
    assert (fit.slope.dims, fit.ranks) == (("age",), {"trend": 1})
    assert "one for all" in fit.summary()
    hdfts.save(fit, tmp_path / "fit.nc")
    assert hdfts.load(tmp_path / "fit.nc").forecast().mean.equals(fit.forecast().mean)


def test_registering_a_model():
    # In a process of its own, as nothing public forgets a model.
    program = """if True:
        import hdfts
        hdfts.register_model("by-class", hdfts.DualFactorModel, "A description")
        hdfts.register_model("by-function", lambda: hdfts.model("naive"))
        assert {"by-class", "by-function"} <= set(hdfts.model_names())
        assert hdfts.model("by-class", back_rank=2).back_rank == 2
        assert hdfts.model("by-function").name == "by-function"
    """
    subprocess.run([sys.executable, "-c", program], check=True)


@dataclass(frozen=True, kw_only=True)
class OwnStages(hdfts.DualFactorModel):
    def back_loadings(self, centred):
        back = super().back_loadings(centred)
        return getattr(back, "loadings", back).isel(component=[0])

    def common_series(self, centred, back):
        return hdfts.FunctionalPanel(0 * super().common_series(centred, back).data, "identity")

    def front_loadings(self, common):
        front = super().front_loadings(common)
        return xr.ones_like(getattr(front, "loadings", front).isel(factor=[0]))


@pytest.mark.parametrize("name", ["fdfm", "fdfm-paper"])
def test_stages_of_ones_own(panel, name):
    model = OwnStages(**vars(hdfts.model(name, back_rank=2, front_rank=2)))
    fit = assert_forecasts(model, panel)
    assert fit.back_loadings.sizes["component"] == 1
    np.testing.assert_allclose(fit.common_series, 0)
    np.testing.assert_allclose(fit.front_loadings, np.ones((1, 12)))


@dataclass(frozen=True)
class Still(Dynamics, FittedDynamics):
    def fit(self, series):
        return self

    def forecast(self, history, horizon):
        return np.repeat(history[-1:], horizon, axis=0)

    def describe(self):
        return "stands still"


@dataclass(frozen=True)
class Noise(ErrorModel):
    shape: tuple

    def sample(self, generator):
        return generator.normal(0, 0.1, self.shape)


@dataclass(frozen=True)
class FixedSpread(Intervals):
    def fit(self, record, horizon):
        assert isinstance(record, TrackRecord)
        assert (record.panel.scale, record.set_aside.shape, record.gap) == ("log", (16, 4), 0)
        assert record.refit(record.first_origin, 1).shape == (1, 4, 12)
        assert record.in_sample(12, 2).shape == (2, 4, 12)
        return Noise((horizon, 4, 12))


def test_dynamics_and_intervals_of_ones_own(panel):
    fit = hdfts.model("fdfm-paper", dynamics=Still(), intervals=FixedSpread()).fit(panel)
    forecast = fit.forecast(2, 80)
    assert "stands still" in fit.summary()
    np.testing.assert_allclose(forecast.mean[0], forecast.mean[1])
    np.testing.assert_allclose(np.log(forecast.upper / forecast.mean).mean(), 0.128, atol=0.01)
    _, cell = Noise((2, 4, 12)).bounds(80, np.random.default_rng(0))
    _, curve = Noise((2, 4, 12)).simultaneous_bounds(80, np.random.default_rng(0))
    assert (curve > cell).all()
