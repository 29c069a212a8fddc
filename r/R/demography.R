hdfts_life_table <- function(x, ..., level = NULL) {
  measure(x, step("life_table", ..., level = level))
}

hdfts_life_expectancy <- function(x, age = NULL, ..., level = NULL) {
  measure(x, step("life_expectancy", age = age, ..., level = level))
}

hdfts_annuity <- function(x, year, age, interest = 0.02, ..., level = NULL) {
  measure(x, step("annuity_price", year = year, age = age, interest = interest, ..., level = level))
}

hdfts_fertility <- function(x, ..., level = NULL) {
  total <- measure(x, step("total_fertility", ..., level = level))
  age <- measure(x, step("mean_age_at_birth", ..., level = level))
  is_label <- names(total) %in% c("time", "population", "sex")
  named <- function(table, name) {
    values <- table[!is_label]
    stats::setNames(values, paste0(name, if (!is.null(level)) paste0("_", names(values))))
  }
  table <- cbind(total[is_label], named(total, "total_fertility"), named(age, "mean_age"))
  structure(table, source = attr(total, "source"))
}

# A data frame of what `what` computes from a forecast, or from data.
measure <- function(x, what) {
  if (inherits(x, "hdfts_fit")) {
    stop("`x` is a fit. Give predict(x), or the data.", call. = FALSE)
  }
  if (!all(nzchar(names(what$arguments)))) stop("Further arguments need names.", call. = FALSE)
  if (inherits(x, "hdfts_forecast")) {
    # Bands for single rates are not needed here.
    attr(x, "recipe")$steps <- lapply(attr(x, "recipe")$steps, without_bands, x)
    answer <- ask_more(x, list(what))
  } else {
    more <- with_aliases(what$arguments)
    is_reading <- names(more) %in% c("sex", "scale", "years", "max_age", "smooth", reading_options)
    reading <- more[is_reading]
    what$arguments <- more[!is_reading]
    input <- function(folder) {
      rest <- reading[!names(reading) %in% c("sex", "scale", "years")]
      input_arguments(x, folder, reading$sex, reading$scale, reading$years, rest)
    }
    answer <- ask(input, list(what), quiet = TRUE, fit = FALSE)
  }
  structure(answer$table, source = answer$source)
}

# A variant is taken at the forecast's level, so a scenario keeps it.
without_bands <- function(step, forecast) {
  if (step$name == "forecast" && is.null(forecast$scenario)) step$arguments["level"] <- list(NULL)
  step
}
