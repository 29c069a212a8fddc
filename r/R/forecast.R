hdfts_forecast <- function(x, horizon = 10, level = 80, model = "fdfm", sex = NULL, scale = NULL,
                           years = NULL, max_age = NULL, smooth = NULL, ..., seed = 0,
                           report = NULL, quiet = FALSE) {
  more <- further_options(list(...), c(model_options, "to", "band", "target"), takes_settings = TRUE)
  own <- utils::modifyList(list(band = "pointwise", target = "underlying"), more$own)
  first <- forecast_step(horizon, level, seed, own$band, own$target, own$to, missing(horizon))
  more$own[c("band", "target")] <- NULL
  input <- model_input(x, model, sex, scale, years, max_age, smooth, more)
  as_forecast(ask(input, list(first), quiet, report = report))
}

forecast_step <- function(horizon, level, seed, band, target, to, has_usual_horizon) {
  if (!is.null(to) && !has_usual_horizon) stop("Give `horizon` or `to`, not both.", call. = FALSE)
  check_value(horizon, "horizon")
  if (!is.null(level)) check_value(level, "level", several = TRUE)
  # The command took "10" for 10.
  number <- function(value) if (is.character(value)) utils::type.convert(value, as.is = TRUE) else value
  step("forecast", horizon = number(horizon), level = number(level), seed = number(seed),
       band = band, target = target)
}

as_forecast <- function(answer) {
  # Later requests repeat this step, and by then `to` is known as a horizon.
  attr(answer, "recipe")$steps[[1]]$arguments$horizon <- ncol(answer$mean)
  # Without these, x$lower could match a longer name.
  answer[setdiff(c("lower", "upper", "level", "sex", "source"), names(answer))] <- list(NULL)
  structure(answer, class = "hdfts_forecast")
}

hdfts_scenario <- function(x, improvement = NULL, variant = NULL, factor = NULL) {
  change <- step("scenario", improvement = improvement, variant = variant, factor = factor)
  as_forecast(ask_more(checked_forecast(x), list(change)))
}

hdfts_totals <- function(x, groups = NULL, regions = FALSE) {
  if (is.data.frame(groups) && ncol(groups) == 2) {
    groups <- split(groups[[1]], factor(groups[[2]], unique(groups[[2]])))
  }
  if (!is.null(groups) && (!is.list(groups) || is.data.frame(groups) || is.null(names(groups)))) {
    stop("`groups` must be a named list of regions, or a data frame of each region and its group.",
         call. = FALSE)
  }
  members <- if (!is.null(groups)) lapply(groups, function(one) as.list(as_text(unname(one))))
  change <- step("aggregate", groups = members, regions = regions)
  as_forecast(ask_more(checked_forecast(x), list(change)))
}

checked_forecast <- function(x) {
  if (!inherits(x, "hdfts_forecast")) {
    stop("`x` must be a forecast, from hdfts_forecast() or predict().", call. = FALSE)
  }
  x
}

print.hdfts_forecast <- function(x, ...) {
  labels <- dimnames(x$mean)
  span <- function(values) paste(values[1], "to", values[length(values)])
  populations <- labels$population
  shown <- utils::head(populations, 5)
  axes <- c(span(labels[[2]]), paste0(span(labels$age), if (x$open_age) "+"))
  names(axes) <- paste0(c(word_for(x, "time"), word_for(x, "age")), "s")
  rows <- c(
    axes,
    populations = paste0(length(populations), ": ", paste(shown, collapse = ", "),
                         if (length(populations) > length(shown)) ", ..."),
    sex = if (!is.null(x$sex)) toString(unique(x$sex)),
    scale = x$scale,
    intervals = if (is.null(x$level)) "none" else toString(paste0(x$level, "%")),
    scenario = x$scenario,
    source = x$source
  )
  cat("Forecast by ", x$model, "\n", paste0("  ", format(names(rows)), "  ", rows, "\n"), sep = "")
  invisible(x)
}

as.data.frame.hdfts_forecast <- function(x, row.names = NULL, optional = FALSE, ...) {
  labels <- dimnames(x$mean)
  cells <- expand.grid(age = as.numeric(labels$age), at = seq_along(labels$population),
                       time = seq_along(labels[[2]]))
  regions <- regions_of(x)
  keys <- list(time = as_times(labels[[2]])[cells$time],
               population = factor(regions[cells$at], unique(regions)),
               sex = if (!is.null(x$region)) factor(x$sex[cells$at], unique(x$sex)), age = cells$age)
  column <- function(values) if (is.null(values)) NA_real_ else c(aperm(values, c(1, 3, 2)))
  columns <- c(Filter(Negate(is.null), keys), lapply(value_parts(x), column))
  structure(data.frame(columns, row.names = row.names), scale = x$scale)
}

as_demogdata <- function(x, population = NULL) {
  kind <- if (is.null(checked_forecast(x)$kind)) "mortality" else x$kind
  labels <- dimnames(x$mean)
  # The Box-Cox parameter that demography gives each type.
  lambda <- c(mortality = 0, fertility = 0.4, migration = 1)[kind]
  if (is.na(lambda) || is.null(labels$year) || (x$scale == "identity" && kind != "migration")) {
    stop("`x` must be a forecast of rates by year: mortality, fertility or migration.",
         call. = FALSE)
  }
  ages <- labels$age
  if (x$open_age) ages[length(ages)] <- paste0(ages[length(ages)], "+")
  regions <- regions_of(x)
  sexes <- rep_len(if (is.null(x$sex)) "total" else x$sex, length(regions))
  parts <- Filter(Negate(is.null), value_parts(x))
  series_at <- function(at) {
    bounds <- paste0(if (!is.null(x$region)) paste0(sexes[at], "_"), names(parts))[-1]
    lapply(stats::setNames(parts, c(sexes[at], bounds)), function(values) {
      matrix(as_rate(values[, , at], x$scale), length(ages), dimnames = list(ages, labels$year))
    })
  }
  one <- function(name) {
    rate <- do.call(c, lapply(which(regions == name), series_at))
    fields <- list(type = kind, label = name, lambda = unname(lambda),
                   year = as.numeric(labels$year), age = as.numeric(labels$age), rate = rate)
    structure(fields, class = "demogdata", source = x$source)
  }
  if (is.null(population)) return(sapply(unique(regions), one, simplify = FALSE))
  one(pick(unique(regions), population))
}

# mean, lower and upper, and then the bounds of further levels.
value_parts <- function(x) {
  parts <- unclass(x)
  c(lapply(c(mean = "mean", lower = "lower", upper = "upper"), function(name) parts[[name]]),
    parts[grepl("^(lower|upper)_", names(parts))])
}

regions_of <- function(x) {
  if (is.null(x$region)) dimnames(x$mean)$population else x$region
}

word_for <- function(x, role) {
  usual <- list(time = "year", age = "age", value = if (x$scale == "identity") "value" else "rate")
  if (is.null(x$axis_names)) usual[[role]] else x$axis_names[[role]]
}

as_times <- function(labels) {
  if (!grepl("^[0-9]+-", labels[1])) return(as.numeric(labels))
  if (any(grepl(":", labels, fixed = TRUE))) as.POSIXct(labels, tz = "UTC") else as.Date(labels)
}

# One of the `known` populations, given as a name or a position.
pick <- function(known, population) {
  name <- if (is.numeric(population)) known[population] else as.character(population)
  if (length(name) != 1 || !name %in% known) {
    stop("`population` must be one of: ", toString(known, width = 200), ".", call. = FALSE)
  }
  name
}
