import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hdfts
from hdfts.datasets import simulate
from hdfts.studies import simulation, simulation_tables
from hdfts.studies.output import StudyReport
from hdfts.studies.simulation_tables import METHODS, PAPER_FIT, PAPER_RMSFE

from ..browser import browser  # noqa: F401


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    return simulation.run(tmp_path_factory.mktemp("simulation"), replications=1, seed=7).parent


def test_a_run_writes_tables_figures_and_a_report(out):
    fit = pd.read_csv(out / "tables" / "fit.csv", index_col=["T", "N"])
    assert list(fit.index) == [(20, 10), (20, 20), (20, 40), (40, 20), (40, 40), (40, 80)]
    assert fit["RMSE_paper"].dropna().tolist() == [1.12, 0.99, 1.07]
    assert fit["RMSE_ours"].between(0.45, 1.5).all()
    recovery = pd.read_csv(out / "tables" / "recovery.csv").filter(like="signal")
    assert (recovery.diff(axis=1).iloc[:, 1:] < 0).all(axis=None)  # FDFM, then SVD, then Joint
    verdicts = pd.read_csv(out / "tables" / "verdicts.csv")
    assert set(verdicts["verdict"]) == {"Not comparable with the paper"}
    assert not verdicts["finding"].str.contains("nan").any()
    figures = {path.name for path in (out / "figures").iterdir()}
    assert figures == {
        f"{n}.{kind}" for n in ("loadings", "forecast_errors") for kind in ("png", "pdf")
    }


def test_the_report_opens_in_a_browser(out, browser):  # noqa: F811
    browser.check(out / "report.html")


def test_the_table_holds_the_papers_rmsfe_for_separate_fits_to_a_smaller_panel(out):
    table = pd.read_csv(out / "tables" / "forecasts.csv", index_col=["T", "N", "h"])
    panel = simulate(40, 20, seed=simulation._seeds(7, 1)[0]).panel.sel(population=range(1, 11))
    models = {"FDFM": hdfts.model("fdfm-paper"), "UFTS": hdfts.model("hyndman-ullah", rank=4)}
    for title, model in models.items():
        errors = [
            model.fit(panel.window(0, size)).forecast(3, None).mean[-1] - panel.values[size + 2]
            for size in (15, 16, 17)
        ]
        expected = np.sqrt(np.mean(np.square(errors)))
        assert table.loc[(20, 10, 3), f"{title}_ours"] == pytest.approx(expected, rel=1e-4)


def test_the_true_model_errs_one_step_ahead_by_the_innovations_and_the_noise():
    # |φ| = |λ| = 1, and over eight populations the cross term cancels: 1 + 0.5².
    squares = simulation.true_mean_squares(simulate(8, 4000))
    assert squares[0].mean() == pytest.approx(1.25, abs=0.06)
    assert (np.diff(squares.mean(axis=1)) > 0).all()


def test_a_longer_run_starts_with_a_shorter_ones_replications():
    assert simulation._seeds(0, 100)[:3] == simulation._seeds(0, 3)
    assert not set(simulation._seeds(0, 100)) & set(simulation._seeds(1, 100))


@pytest.mark.parametrize("like_the_paper", [True, False])
def test_verdicts_follow_from_the_figures(like_the_paper):
    generator = np.random.default_rng(0)
    paper = PAPER_RMSFE if like_the_paper else PAPER_RMSFE[["UFTS", "FDFM"]]
    fdfm, ufts = np.tile(paper.to_numpy().T.reshape(2, 3, 5), (1, 2, 1))
    means = np.stack([fdfm, ufts, fdfm, fdfm, ufts, fdfm], axis=1)
    rmse, front, back = np.tile(PAPER_FIT.to_numpy().T, 2) * (1 if like_the_paper else 0.3)
    longer = np.repeat([0.2 if like_the_paper else -0.2, 0], 3)
    share, dims = np.linspace(0, 1, 100)[:, None], ("replication", "design")
    draws = xr.Dataset(
        {
            "rmse": (dims, generator.normal(rmse + longer, 0.1, (100, 6))),
            "front_rank": (dims, 1 + (share < front)),
            "front_rank_given_back": (dims, 1 + (share < front)),
            "back_rank": (dims, 1 + (share < back)),
            "rmsfe": ((*dims, "model", "h"), generator.normal(means, 0.3, (100, *means.shape))),
        },
        {
            "T": ("design", [20] * 3 + [40] * 3),
            "N": ("design", [10, 20, 40, 20, 40, 80]),
            "model": list(METHODS),
            "h": range(1, 6),
        },
    )
    study = StudyReport("Made up", data="made up")
    simulation_tables.add_fit(study, draws)
    simulation_tables.add_forecasts(study, draws)
    agrees = [verdict.agrees for table in study.tables.values() for verdict in table.verdicts]
    assert agrees == [like_the_paper] * 7
    np.testing.assert_allclose(study.tables["forecasts"].frame["FDFM", "SE"], 0.03, rtol=0.3)


def test_bad_options_are_refused_before_the_work(tmp_path):
    with pytest.raises(hdfts.HdftsError, match="replications"):
        simulation.run(tmp_path, replications=0)
    (tmp_path / "taken").touch()
    with pytest.raises(hdfts.HdftsError, match="is a file"):
        simulation.run(tmp_path / "taken")
