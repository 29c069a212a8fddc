"""Fits, and what R users do with them."""

import warnings

import numpy as np
import pandas as pd

import hdfts


def test_a_fit_shows_pythons_parts_and_survives_a_new_r_process(in_r, tmp_path):
    panel = hdfts.datasets.synthetic_mortality(4, 25, noise=False).sel(age=slice(60, 100))
    hdfts.write(panel, tmp_path / "panel.rds", demogdata=True)
    in_r("""
        fit <- hdfts_fit(readRDS("panel.rds"), model = "fdfm-paper", front_rank = 3, quiet = TRUE)
        stopifnot(
          identical(names(dimnames(fitted(fit))), c("age", "year", "population")),
          all.equal(log(fit$history / fitted(fit)), residuals(fit)),
          summary(fit)$ranks[["front"]] == 3, length(capture.output(summary(fit))) > 5
        )
        for (which in c("fitted", "residuals", names(coef(fit)))) plot(fit, which, main = "Mine")
        write.csv(coef(fit)$front_loadings, "front.csv", row.names = FALSE)
        saveRDS(fit, "fit.rds")
    """)
    in_r("""
        forecast <- predict(readRDS("fit.rds"), to = 2026, level = c(80, 95))
        stopifnot(forecast$upper_95 >= forecast$upper, nrow(hdfts_life_table(forecast)) == 41 * 12)
        stressed <- hdfts_scenario(hdfts_totals(forecast), factor = 0.8)
        write.csv(hdfts_life_expectancy(stressed, 65, level = 90), "e65.csv", row.names = FALSE)
        price <- suppressWarnings(hdfts_annuity(forecast, 2024, 87))
        write.csv(price, "price.csv", row.names = FALSE)
    """)
    fit = hdfts.model("fdfm-paper", front_rank=3).fit(panel)
    np.testing.assert_allclose(pd.read_csv(tmp_path / "front.csv").T, fit.front_loadings, atol=1e-9)
    forecast = fit.forecast(3)
    expected = hdfts.life_expectancy(forecast.aggregate().scenario(factor=0.8), 65, level=90)
    np.testing.assert_allclose(pd.read_csv(tmp_path / "e65.csv").upper, expected.upper[:, 0])
    with warnings.catch_warnings(action="ignore"):
        price = hdfts.annuity_price(forecast, 2024, 87)
    np.testing.assert_allclose(pd.read_csv(tmp_path / "price.csv").iloc[:, -1], price)


def test_both_sexes_dates_and_fertility(in_r):
    in_r("""
        x <- lapply(hdfts_sample()[1:3], function(one) {
          one$rate$male <- 1.5 * one$rate$female
          one$pop$male <- one$pop$female
          one
        })
        both <- hdfts_forecast(x, 2, ages = 60:95, quiet = TRUE)
        men <- hdfts_forecast(x, 2, NULL, series = "male", ages = 60:95, quiet = TRUE)
        totals <- hdfts_totals(both, data.frame(region = c("North", "East"), group = "Up"))
        stopifnot(
          dim(both$mean) == c(36, 2, 6), identical(men$sex, "male"), is.null(men$lower),
          identical(names(as.data.frame(both))[1:4], c("time", "population", "sex", "age")),
          c("female", "male", "male_upper") %in% names(as_demogdata(both, "East")$rate),
          identical(unique(totals$region), c("Up", "Total")),
          identical(levels(factor(hdfts_life_expectancy(x, ages = 60:95)$sex)), c("female", "male"))
        )
        plot(both, "East (male)", age = 70, col = "red", lwd = 4)

        load <- expand.grid(hour = 0:5, date = as.Date("2024-01-01") + 0:55, zone = c("A", "B"))
        load$mw <- 40 - 20 * (format(load$date, "%u") > "5") + sin(seq_len(nrow(load))^2) / 5
        daily <- hdfts_forecast(load, 7, scale = "identity", quiet = TRUE,
          column = c(time = "date", population = "zone", age = "hour", value = "mw"))
        table <- as.data.frame(daily)
        stopifnot(min(table$time) == as.Date("2024-02-26"),
                  abs(table$mean[table$time == as.Date("2024-03-03")] - 20) < 1,
                  any(grepl("hours", capture.output(daily))))
        plot(daily, age = 3)

        shape <- outer(15:49, 1:20, function(age, year) 1.8 * dnorm(age, 28 + year / 10, 4))
        dimnames(shape) <- list(15:49, 2001:2020)
        births <- structure(class = "demogdata", list(type = "fertility", label = "A", lambda = 0.4,
          year = 2001:2020, age = 15:49, rate = list(female = shape)))
        later <- hdfts_forecast(births, 5, NULL, quiet = TRUE)
        stopifnot(as_demogdata(later, 1)$type == "fertility",
                  abs(hdfts_fertility(later)$total_fertility - 1.8) < 0.01)
    """)
