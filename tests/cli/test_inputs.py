import inspect
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

import hdfts
from hdfts import HdftsError, HdftsWarning
from hdfts.cli.inputs import Inputs


def smoothed(inputs):
    return inputs.smoothed(inputs.read())


@pytest.fixture
def raw():
    return hdfts.datasets.synthetic_mortality(2, 8, sizes=5e6, max_age=110)


@pytest.fixture
def file(tmp_path, raw):
    return hdfts.write(raw, tmp_path / "raw.nc")


def test_every_option_of_read_has_a_flag():
    fields = set(inspect.signature(Inputs).parameters)
    options = set(inspect.signature(hdfts.read).parameters) - {"source"}
    assert {name if name in fields else name.removesuffix("s") for name in options} <= fields


def test_the_options_load_no_numerical_library():
    code = (
        "import sys, hdfts.cli.commands.convert, hdfts.cli.commands.download; print(*sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert not {"numpy", "pooch"} & set(done.stdout.split())


def test_with_no_input_the_sample_is_used_and_called_synthetic(capsys):
    panel = Inputs(sex="male", years="2000:").read_as_given()
    expected = hdfts.datasets.sample("male").sel(time=slice(2000, None))
    xr.testing.assert_identical(panel.data, expected.data)
    assert "synthetic sample" in capsys.readouterr().err


def test_raw_rates_are_closed_and_not_smoothed(file, raw, capsys):
    xr.testing.assert_identical(Inputs([file]).read().data, raw.close_ages(100).data)
    assert "Closed the ages at 100+" in capsys.readouterr().err


def test_smooth_rates_keep_their_ages_and_values(tmp_path, raw):
    smooth = raw.smooth()
    panel = smoothed(Inputs([hdfts.write(smooth, tmp_path / "smooth.nc")]))
    xr.testing.assert_identical(panel.data, smooth.data)


def test_test_years_have_no_say_in_the_closing_age(tmp_path, raw):
    thin = raw.data.where((raw.data.time < raw.labels.time[2]) | (raw.data.age < 88), 0)
    file = hdfts.write(hdfts.FunctionalPanel(thin, "rate", raw.exposure), tmp_path / "thin.nc")
    assert Inputs([file]).read().labels.age[-1] == 85
    assert Inputs([file]).read(test_size=6).labels.age[-1] == 100


@pytest.mark.parametrize(("max_age", "last", "said"), [(90, 90, "90+"), (120, 110, "nothing")])
def test_max_age_overrules(file, capsys, max_age, last, said):
    assert Inputs([file], max_age=max_age).read().labels.age[-1] == last
    assert said in capsys.readouterr().err


def test_max_age_cuts_curves_that_are_not_rates(tmp_path, raw):
    file = hdfts.write(hdfts.FunctionalPanel(raw.data, "identity"), tmp_path / "curves.nc")
    np.testing.assert_array_equal(Inputs([file], max_age=3).read().values, raw.values[..., :4])


@pytest.mark.parametrize("method", [None, "poisson", "weighted"])
def test_raw_rates_are_smoothed_as_asked(file, raw, capsys, method):
    expected = raw.close_ages(100).smooth(method or "auto")
    xr.testing.assert_allclose(smoothed(Inputs([file], smooth=method)).data, expected.data)
    assert "moothing each curve" in capsys.readouterr().err


def test_with_no_smoothing_only_broken_curves_change(tmp_path, raw):
    data = raw.sel(age=slice(40, 90)).data.copy()
    data[0, 0, 0] = 0
    file = hdfts.write(hdfts.FunctionalPanel(data), tmp_path / "zero.nc")
    with pytest.warns(HdftsWarning, match="Smoothed 1 curve"):
        panel = smoothed(Inputs([file], smooth="none"))
    assert panel.values[0, 0, 0] > 0
    np.testing.assert_array_equal(panel.values[1:], data[1:])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"years": "1975"}, "--years takes"),
        ({"years": ":"}, "--years takes"),
        ({"years": "2000:1990"}, "Write 1990:2000"),
        ({"smooth": "yes"}, "auto, poisson, weighted, none"),
        ({"column": ["time"]}, "--column takes a pair"),
        ({"where": ["cause=a", "cause=b"]}, "cause twice"),
        ({"ages": "60"}, "--ages takes"),
        ({"header": "top"}, "--header takes"),
        ({"rename": ["1=male", "1=female"]}, "1 twice"),
        ({"population": ["Atlantis"]}, "no population 'Atlantis'"),
        ({"per": 1000}, "--per describes an INPUT"),
        ({"scale": "log10"}, "--scale describes an INPUT"),
        ({"column": ["time=t"]}, "--column describes an INPUT"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(HdftsError, match=message):
        Inputs(**options).read()


def test_a_forecast_never_replaces_its_input(tmp_path, raw, run):
    file = hdfts.write(raw, tmp_path / "forecast.csv")
    before = file.read_bytes()
    done = run("forecast", file, "--model", "naive", "--out", tmp_path)
    assert (done.code, file.read_bytes()) == (2, before)
    assert "it is an input" in done.err


def test_twelve_countries_get_plausible_forecasts(data_dir, tmp_path, run):
    options = ["--sex", "female", "--years", "1960:2009", "--max-age", 100, "--no-report"]
    assert run("forecast", data_dir / "hmd", *options, "--out", tmp_path).code == 0
    forecast = xr.load_dataset(tmp_path / "forecast.nc")
    assert dict(forecast.sizes) == {"time": 10, "population": 12, "age": 101}
    assert ((forecast["lower"] > 0) & (forecast["lower"] < forecast["upper"])).all()
    # Against what then happened, at ages where even Estonia has many deaths.
    actual = hdfts.read(data_dir / "hmd", sex="female", years=(2010, 2019)).data
    ratio = (forecast["mean"] / actual).sel(age=slice(60, 90)).median(["time", "age"])
    assert (abs(np.log(ratio)) < 0.2).all()


def test_two_sexes_give_both_and_both_gives_the_total(tmp_path, capsys):
    path = tmp_path / "rates.csv"
    path.write_text("year,age,female,male,total\n2000,0,0.1,0.3,0.2\n")
    for sexes in (None, ["female", "male"], ["male,female"]):
        assert Inputs([path], sexes, "rate").read().values.ravel().tolist() == [0.1, 0.3]
        assert "female and male" in capsys.readouterr().err
    assert Inputs([path], ["both"], "rate").read().values.item() == 0.2
    assert "--sex both means the total" in capsys.readouterr().err


def test_the_sample_takes_the_selecting_options():
    first, second = hdfts.datasets.sample().labels.population[:2]
    options = {"ages": "55:90", "population": [first, second], "drop": [second]}
    panel = Inputs(sex=["female", "male"], **options).read()
    assert panel.labels.region.tolist() == [first, first]
    assert panel.labels.age.tolist() == list(range(55, 91))


def test_only_mortality_is_closed_unasked(file):
    assert Inputs([file], kind="other").read().labels.age[-1] == 110


def test_ages_with_no_rates_are_cut_off_and_not_pooled(tmp_path, raw, capsys):
    data, exposure = (part.where(part.age < 85) for part in (raw.data, raw.exposure))
    short = hdfts.FunctionalPanel(data, "rate", exposure, open_age=True)
    panel = Inputs([hdfts.write(short, tmp_path / "short.nc")]).read()
    assert (panel.labels.age[-1], panel.open_age) == (84, False)
    assert "Left out the ages after 84" in capsys.readouterr().err


def test_only_death_rates_are_pooled_without_exposures(tmp_path, run):
    rows = "".join(f"2020-01-0{day},{hour},{hour + 1}\n" for day in (1, 2, 3) for hour in range(4))
    (tmp_path / "load.csv").write_text(f"date,hour,load\n{rows}")
    done = run("convert", tmp_path / "load.csv", tmp_path / "cut.nc", "--scale=rate", "--max-age=2")
    assert "Kept the values of hour up to 2" in done.err
    assert hdfts.read(tmp_path / "cut.nc").values[0, 0].tolist() == [1, 2, 3]
