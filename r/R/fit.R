hdfts_fit <- function(x, model = "fdfm", sex = NULL, scale = NULL, years = NULL, max_age = NULL,
                      smooth = NULL, ..., quiet = FALSE) {
  more <- further_options(list(...), model_options, takes_settings = TRUE)
  input <- model_input(x, model, sex, scale, years, max_age, smooth, more)
  structure(ask(input, list(), quiet), class = "hdfts_fit")
}

model_options <- c("exclude_years", "intervals", "plugin")

model_input <- function(x, model, sex, scale, years, max_age, smooth, more) {
  if (!is.null(more$own$plugin)) more$own$plugin <- normalizePath(more$own$plugin, mustWork = FALSE)
  options <- c(list(model = model, max_age = max_age, smooth = smooth), more$own)
  flags <- c(as_flags(options), as_settings(more$settings))
  function(folder) c(flags, input_arguments(x, folder, sex, scale, years, more$reading))
}

predict.hdfts_fit <- function(object, horizon = 10, level = 80, ..., to = NULL,
                              band = "pointwise", target = "underlying", seed = 0, report = NULL) {
  further_options(list(...), reading = FALSE)
  steps <- list(forecast_step(horizon, level, seed, band, target, to, missing(horizon)))
  as_forecast(ask_more(object, steps, as_flags(list(to = to)), report))
}

fitted.hdfts_fit <- function(object, ...) {
  object$fitted
}

residuals.hdfts_fit <- function(object, ...) {
  object$residuals
}

coef.hdfts_fit <- function(object, ...) {
  object$coefficients
}

print.hdfts_fit <- function(x, ...) {
  writeLines(x$summary)
  invisible(x)
}

summary.hdfts_fit <- function(object, ...) {
  parts <- list(
    text = object$summary, ranks = unlist(object$ranks), components = names(object$coefficients),
    rmse = sqrt(apply(object$residuals^2, 3, mean, na.rm = TRUE))
  )
  structure(parts, class = "summary.hdfts_fit")
}

print.summary.hdfts_fit <- function(x, digits = 3, ...) {
  writeLines(c(x$text, "", "Residual RMSE by population:"))
  print(if (length(x$rmse) > 12) summary(x$rmse) else x$rmse, digits = digits)
  writeLines(c("", strwrap(paste("In coef():", toString(x$components)), exdent = 2)))
  invisible(x)
}
