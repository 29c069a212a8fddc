"""Every function, method and argument of the R package 0.1.0, which later releases must keep."""

import os
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

PREAMBLE = """
library(hdfts)
odd <- do.call(rbind, lapply(hdfts_sample()[1:2], function(one) {
  cells <- expand.grid(age = 60:72, t = 2005:2020)
  part <- function(values) c(values$female[as.character(60:72), as.character(2005:2020)])
  data.frame(cells, population = one$label, y = part(one$rate), exposure = part(one$pop))
}))
odd <- rbind(cbind(odd, cause = "all"), cbind(odd, cause = "other"))
write.csv2(odd, "odd.csv", row.names = FALSE)
column <- c(time = "t", value = "y")
where <- c(cause = "all")
writeLines(c("import hdfts", "hdfts.register_model('own', hdfts.DualFactorModel)"), "own.py")
"""


@pytest.fixture(scope="module")
def library(rscript, tmp_path_factory):
    folder = tmp_path_factory.mktemp("library")
    install = ["CMD", "INSTALL", "--no-byte-compile", f"--library={folder}", ROOT / "r"]
    subprocess.run([Path(rscript).with_name("R"), *install], check=True, capture_output=True)
    return folder


@pytest.fixture
def in_r(rscript, library, tmp_path):
    """Runs code with the package attached, a small odd table, and a plugin."""
    command = shutil.which("hdfts", path=sysconfig.get_path("scripts")) or "hdfts"
    environment = os.environ | {"R_LIBS": str(library), "HDFTS_COMMAND": command}

    def run_code(code):
        (tmp_path / "code.R").write_text(PREAMBLE + code, "utf-8")
        line = [rscript, "--vanilla", "code.R"]
        done = subprocess.run(line, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr

    return run_code


def test_arguments_keep_their_names_and_order(in_r):
    in_r("""
        starts <- function(f, ...) stopifnot(identical(names(formals(f))[1:...length()], c(...)))
        reading <- list("sex", "scale", "years", "max_age", "smooth")
        do.call(starts, c(hdfts_forecast, "x", "horizon", "level", "model", reading))
        do.call(starts, c(hdfts_backtest, "x", "models", "test_size", "level", reading))
        do.call(starts, c(hdfts_read, "x", reading))
        starts(as_demogdata, "x", "population")
        starts(getS3method("plot", "hdfts_forecast"), "x", "population", "age")
        starts(getS3method("plot", "hdfts_backtest"), "x", "measure")
        starts(getS3method("print", "hdfts_backtest"), "x", "digits")
        for (class in c("hdfts_forecast", "hdfts_backtest")) {
          starts(getS3method("as.data.frame", class), "x", "row.names", "optional")
        }
        stopifnot(hdfts_available(), length(hdfts_sample()) == 5,
                  inherits(hdfts_sample()$North, "demogdata"))
        options(hdfts.command = "no-such-command")
        stopifnot(!hdfts_available())
    """)


def test_forecast(in_r):
    in_r("""
        forecast <- hdfts_forecast(
          "odd.csv", 3, 90, "own", "female", "rate", 2007:2020, 70, FALSE, column = column,
          where = where, item = NULL, encoding = "utf-8", decimal = ",",
          exclude_years = c(2011, 2012), intervals = "bootstrap", band = "simultaneous",
          target = "underlying", plugin = "own.py", seed = 1, report = "report.html", quiet = TRUE
        )
        table <- as.data.frame(forecast, row.names = NULL, optional = FALSE)
        north <- as_demogdata(forecast, "North")
        stopifnot(
          inherits(forecast, "hdfts_forecast"), file.size("report.html") > 0,
          identical(names(dimnames(forecast$mean)), c("age", "year", "population")),
          dim(forecast$mean) == c(11, 3, 2), dim(forecast$history) == c(11, 14, 2),
          length(forecast$lower) == 66, forecast$lower < forecast$upper,
          identical(forecast[c("model", "scale", "sex", "open_age")],
                    list(model = "own", scale = "rate", sex = "female", open_age = TRUE)),
          identical(as.numeric(forecast$level), 90),
          c("time", "population", "age", "mean", "lower", "upper") %in% names(table),
          inherits(north, "demogdata"), c("female", "lower", "upper") %in% names(north$rate),
          identical(as_demogdata(forecast)$North, north),
          length(capture.output(print(forecast))) > 0
        )
        plot(forecast)
        plot(forecast, "East", c(60, 65), main = "Mine")
        stopifnot(file.exists("Rplots.pdf"))
    """)


def test_backtest(in_r):
    in_r("""
        result <- hdfts_backtest(
          "odd.csv", c("own", "naive"), 3, 90, "female", "rate", c(2007, 2020), 70, "none",
          column = column, where = where, item = NULL, encoding = "utf-8", decimal = ",",
          horizon = 2, window = "rolling", error_scale = "rate", workers = 1, scheduler = NULL,
          plugin = "own.py", seed = 1, report = "report.html", quiet = TRUE
        )
        measures <- c("rmsfe", "mafe", "interval_score", "coverage")
        stopifnot(
          inherits(result, "hdfts_backtest"), file.size("report.html") > 0,
          setequal(result$ranking$model, c("own", "naive")), setequal(result$scores$horizon, 1:2),
          c("model", "population", measures) %in% names(result$scores),
          setequal(result$by_age$age, 60:70), "p_value" %in% names(result$diebold_mariano),
          identical(as.data.frame(result), result$scores),
          any(grepl("naive", capture.output(print(result, digits = 2))))
        )
        for (measure in measures) plot(result, measure, main = "Mine")
        stopifnot(file.exists("Rplots.pdf"))
    """)


def test_read(in_r):
    in_r("""
        other <- 1
        save(odd, other, file = "both.RData")
        regions <- hdfts_read("both.RData", "female", "rate", 2019:2020, 70, TRUE, column = column,
                              where = where, item = "odd", encoding = NULL, decimal = NULL,
                              demogdata = TRUE, quiet = TRUE)
        table <- hdfts_read(regions)
        stopifnot(
          inherits(regions$North, "demogdata"), length(regions$East$rate$female) == 22,
          c("time", "population", "age", "rate", "exposure") %in% names(table),
          nrow(table) == 44, identical(attr(table, "scale"), "rate")
        )
    """)
