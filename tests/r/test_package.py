"""The R package in r/, through real R and the installed command."""

import dataclasses
import re
from pathlib import Path

import numpy as np
import pandas as pd

import hdfts
from hdfts.cli.inputs import Inputs

ROOT = Path(__file__).parents[2]


def test_it_passes_r_cmd_check(r, tmp_path):
    r(tmp_path, "R", "CMD", "build", ROOT / "r")
    # Without this, R would ask CRAN for its list of packages.
    (tmp_path / "src/contrib").mkdir(parents=True)
    (tmp_path / "src/contrib/PACKAGES").touch()
    profile = tmp_path / "profile.R"
    profile.write_text(f'options(repos = c(CRAN = "{tmp_path.as_uri()}"))\n')
    archive = f"hdfts_{hdfts.__version__}.tar.gz"
    offline = {"R_PROFILE_USER": str(profile), "_R_CHECK_XREFS_REPOSITORIES_": tmp_path.as_uri()}
    log = r(tmp_path, "R", "CMD", "check", "--no-manual", archive, **offline)
    assert "Status: OK" in log, log
    assert "Forecast by fdfm" in (tmp_path / "hdfts.Rcheck/hdfts-Ex.Rout").read_text()


def test_the_vignette_runs_and_draws_its_figures(in_r, tmp_path):
    page = (ROOT / "vignettes/working-from-r.md").read_text("utf-8")
    printed = in_r("\n".join(re.findall(r"^```r\n(.*?)^```", page, re.MULTILINE | re.DOTALL)))
    assert "Backtest over the last 8 years" in printed
    shown = set(re.findall(r"\((figures/.*?)\)$", page, re.MULTILINE))
    assert {f"figures/{path.name}" for path in (tmp_path / "figures").iterdir()} == shown


def test_an_array_gives_pythons_forecast_under_the_same_labels(in_r, tmp_path):
    panel = hdfts.datasets.synthetic_mortality(3, 25, noise=False).sel(age=slice(60, 80))
    panel = hdfts.FunctionalPanel(panel.to_scale("log10").data)
    hdfts.write(panel, tmp_path / "panel.rds")
    in_r("""
        x <- with(readRDS("panel.rds"), tapply(log10_rate, list(age, time, population), c))
        dimnames(x)[[3]] <- c("01", "it's $HOME", "NA")
        forecast <- hdfts_forecast(x, 3, 95, "drift", scale = "log10", smooth = "none",
                                   band = "simultaneous", report = "report.html")
        table <- as.data.frame(forecast)
        stopifnot(
          identical(dimnames(forecast$upper)$population, dimnames(x)[[3]]),
          identical(unname(forecast$history), unname(x)),
          forecast$upper["61", "2025", "NA"] ==
            subset(table, age == 61 & time == 2025 & population == "NA")$upper,
          all.equal(as_demogdata(forecast)[["01"]]$rate$lower, 10^forecast$lower[, , "01"],
                    check.attributes = FALSE),
          file.size("report.html") > 0
        )
        write.csv(table, "from_r.csv", row.names = FALSE)
    """)
    expected = hdfts.model("drift").fit(panel).forecast(3, 95, band="simultaneous").to_dataframe()
    numbers = ["time", "age", "mean", "lower", "upper"]
    np.testing.assert_allclose(pd.read_csv(tmp_path / "from_r.csv")[numbers], expected[numbers])


def test_a_data_frame_with_its_own_names(in_r):
    in_r("""
        x <- expand.grid(leeftijd_x = 0:2, t = 2000:2001, region = c("b", "a"), cause = 1:2)
        x$deaths <- seq_len(nrow(x))
        x$exposure <- 100
        read <- hdfts_read(x, column = c(time = "t", age = "leeftijd_x"), where = c(cause = 2),
                           demogdata = TRUE, quiet = TRUE)
        stopifnot(identical(names(read), c("b", "a")), read$a$rate$total["2", "2001"] == 0.24)
    """)


def test_problems_are_said_in_rs_terms(in_r):
    printed = in_r("""
        say <- function(code) cat(tryCatch(code, error = conditionMessage), "\n")
        say(hdfts_forecast(lapply(hdfts_sample(), function(x) log(x$rate$female))))
        say(hdfts_forecast(1:3))
        say(hdfts_forecast("absent.csv"))
        say(hdfts_forecast(hdfts_sample(), horizon = 1:10))
        say(hdfts_forecast(hdfts_sample(), report = "data.csv"))
        say(hdfts_forecast(hdfts_sample(), horizn = 3))
        say(hdfts_forecast(hdfts_sample(), horizon = "ten"))
        options(hdfts.command = "no-such-command")
        stopifnot(!hdfts_available())
        say(hdfts_forecast(hdfts_sample()))
        stopifnot(length(dir(tempdir())) == 0)
    """)
    expected = [
        r"`x`.*`scale`",
        "`x` must be",
        r"no file or folder 'absent\.csv'",
        "`horizon` must be a single value",
        "`report` must name",
        "no argument `horizn`. Did you mean `horizon`",
        "^horizon must be a whole number",
        r"'no-such-command'.*hdfts\.command",
    ]
    for pattern, line in zip(expected, printed.splitlines(), strict=True):
        assert re.search(pattern, line)
    assert "--" not in printed


def test_the_sample_leaves_the_random_numbers_alone(in_r):
    in_r("""
        set.seed(5); expected <- runif(1)
        set.seed(5); sample <- hdfts_sample()
        stopifnot(runif(1) == expected, identical(hdfts_sample(), sample))
    """)


def test_arguments_that_would_do_nothing_are_refused(in_r):
    refusals = {
        "hdfts_forecast(x, years = seq(1991, 2020, by = 3))": "gaps. Give c(1991, 2018)",
        "hdfts_forecast(x, save_fit = TRUE)": "`save_fit`. Call hdfts_fit()",
        "hdfts_forecast(x, format = 'xlsx')": "`format`. Keep the result",
        "hdfts_backtest(x, out = 'mine')": "`out`. Keep the result",
        "hdfts_read(x, max.age = 90)": "`max.age`. Did you mean `max_age`",
        "hdfts_forecast(x, sex = 'male', series = 'female')": "another name for `sex`",
        "hdfts_forecast(x, 5, to = 2040)": "`horizon` or `to`",
        "hdfts_fit(x, bak_rank = 2)": "no setting bak_rank. Did you mean back_rank",
        "hdfts_backtest(x, back_rank = 2)": "`back_rank`. Choose from: x, models",
        "hdfts_forecast(x, level = FALSE)": "level = NULL",
        "hdfts_forecast(x, exclude_years = FALSE)": "`exclude_years` takes a value",
        "hdfts_backtest(x, workers = TRUE)": "`workers` takes a value",
        "hdfts_read(x, demogdata = 'yes')": "TRUE or FALSE",
    }
    calls = [f"writeLines(tryCatch({call}, error = conditionMessage))" for call in refusals]
    printed = in_r("\n".join(["x <- hdfts_sample()", *calls]))
    for expected, line in zip(refusals.values(), printed.splitlines(), strict=True):
        assert expected in line


def test_smooth_may_be_true_or_false(in_r):
    in_r("""
        flags <- function(smooth) hdfts:::as_flags(list(smooth = smooth, no_report = smooth))
        stopifnot(identical(flags(TRUE), c("--smooth=auto", "--no-report")),
                  identical(flags(FALSE), "--smooth=none"))
    """)


def test_a_band_down_to_zero_runs_to_the_foot_of_the_axes(in_r):
    in_r("""
        cells <- function(values, year) array(values, c(3, 1, 1), list(
          age = 0:2, year = year, population = "North"))
        forecast <- structure(class = "hdfts_forecast", list(
          history = cells(0.1, 2020), mean = cells(0.1, 2021), scale = "rate",
          lower = cells(c(0.01, 0, 0.01), 2021), upper = cells(c(1, 1, Inf), 2021)))
        invisible(trace("polygon", quote(band <<- y), where = asNamespace("graphics"),
                        print = FALSE))
        plot(forecast)
        edges <- 10^par("usr")[3:4]
        stopifnot(all.equal(unname(band), c(0.01, edges[1], 0.01, edges[2], 1, 1)))
    """)


def test_every_option_for_reading_is_an_argument(in_r):
    printed = in_r("cat(hdfts:::reading_options, names(formals(hdfts_read)))")
    assert {field.name for field in dataclasses.fields(Inputs)} - {"paths"} <= set(printed.split())
