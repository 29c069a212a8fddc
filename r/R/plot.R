plot.hdfts_forecast <- function(x, population = 1, age = NULL, ...) {
  name <- pick(dimnames(x$mean)$population, population)
  parts <- lapply(x[c("history", "mean", "lower", "upper")], curves_of, x, name)
  frame <- utils::modifyList(curve_frame(x, name, if (is.null(age)) "age" else "time"), list(...))
  if (is.null(age)) {
    plot_over_age(parts, frame)
  } else {
    plot_over_time(parts, age, frame, word_for(x, "age"))
  }
  credit(x$source)
  invisible(x)
}

plot.hdfts_fit <- function(x, which = "fitted", population = 1, ...) {
  name <- pick(dimnames(x$fitted)$population, population)
  choices <- c("fitted", "residuals", names(x$coefficients))
  if (length(which) != 1 || !which %in% choices) {
    stop("`which` must be one of: ", toString(choices), ".", call. = FALSE)
  }
  if (which == "fitted") {
    parts <- lapply(list(history = x$history, mean = x$fitted), curves_of, x, name)
    plot_over_age(parts, utils::modifyList(curve_frame(x, name, "age"), list(...)), "Data")
  } else if (which == "residuals") {
    plot_residuals(x, name, list(...))
  } else {
    plot_component(x, which, name, list(...))
  }
  credit(x$source)
  invisible(x)
}

# Rates are drawn as rates on a log axis, whatever their scale.
curves_of <- function(values, x, name) {
  if (is.null(values)) return(NULL)
  values <- as_rate(array(values[, , name], dim(values)[1:2], dimnames(values)[1:2]), x$scale)
  if (is_on_logs(x)) values[values <= 0] <- NA
  values
}

is_on_logs <- function(x) {
  x$scale != "identity" && (is.null(x$kind) || x$kind == "mortality")
}

curve_frame <- function(x, name, along) {
  list(main = paste(c(name, if (is.null(x$region)) x$sex), collapse = ", "),
       xlab = capital(word_for(x, along)), ylab = capital(word_for(x, "value")),
       log = if (is_on_logs(x)) "y" else "")
}

plot_over_age <- function(parts, frame, past = NULL) {
  ages <- as.numeric(rownames(parts$mean))
  steps <- ncol(parts$mean)
  ramp <- if (is.null(frame[["col"]])) c("#F0A030", "#B02060", "#301070") else frame[["col"]]
  colours <- grDevices::colorRampPalette(ramp)(steps)
  style <- utils::modifyList(line_style(frame, lty = 1, lwd = 1), list(col = colours))
  open_frame(ages, unlist(parts), frame)
  graphics::matlines(ages, parts$history, lty = 1, col = "grey85")
  shade(ages, parts$lower[, steps], parts$upper[, steps], colours[steps])
  do.call(graphics::matlines, c(list(ages, parts$mean), style))
  ends <- unique(c(1, steps))
  times <- colnames(parts$history)
  if (is.null(past)) past <- paste(times[1], "to", times[length(times)])
  graphics::legend("topleft", c(past, colnames(parts$mean)[ends]), col = c("grey75", colours[ends]),
                   lwd = 2, bty = "n", inset = c(0.05, 0))
}

plot_over_time <- function(parts, age, frame, word) {
  ages <- rownames(parts$mean)
  rows <- match(age, as.numeric(ages))
  if (!length(rows) || anyNA(rows)) {
    stop("`age` must be among the forecast's ", word, "s, ", ages[1], " to ", ages[length(ages)],
         ".", call. = FALSE)
  }
  past <- as_times(colnames(parts$history))
  future <- as_times(colnames(parts$mean))
  style <- line_style(frame, col = distinct_colours(length(rows)), lty = 1, lwd = 2, pch = 20)
  style <- lapply(style, rep_len, length(rows))
  open_frame(c(past, future), unlist(lapply(parts, function(part) part[rows, ])), frame,
             headroom = TRUE)
  for (at in seq_along(rows)) {
    row <- rows[at]
    graphics::points(past, parts$history[row, ], pch = style$pch[at], cex = 0.7, col = style$col[at])
    shade(future, parts$lower[row, ], parts$upper[row, ], style$col[at])
    graphics::lines(future, parts$mean[row, ], type = if (length(future) > 1) "l" else "p",
                    lwd = style$lwd[at], lty = style$lty[at], col = style$col[at])
  }
  legend_on_top(paste(capital(word), ages[rows]), col = style$col, lty = style$lty)
}

plot_residuals <- function(x, name, frame) {
  labels <- dimnames(x$residuals)
  values <- t(matrix(x$residuals[, , name], length(labels$age)))
  usual <- list(
    x = as_times(labels[[2]]), y = as.numeric(labels$age), z = values,
    zlim = c(-1, 1) * max(abs(values), 1e-12, na.rm = TRUE),
    col = grDevices::hcl.colors(31, "Blue-Red"), main = paste(name, "(red: above the fit)"),
    xlab = capital(word_for(x, "time")), ylab = capital(word_for(x, "age"))
  )
  do.call(graphics::image, utils::modifyList(usual, frame))
}

# A line for each column over the first dimension. Of three dimensions, one population is shown.
plot_component <- function(x, which, name, frame) {
  values <- x$coefficients[[which]]
  dims <- names(dimnames(values))
  title <- capital(chartr("_", " ", which))
  if (length(dims) == 3 && dims[3] == "population") {
    values <- array(values[, , name], dim(values)[1:2], dimnames(values)[1:2])
    title <- paste0(title, ", ", name)
  }
  along <- if (dims[1] == "population") seq_len(NROW(values)) else as_times(dimnames(values)[[1]])
  lines <- matrix(values * 1, length(along))
  axis <- if (dims[1] == "age") word_for(x, "age") else dims[1]
  frame <- utils::modifyList(list(main = title, xlab = capital(axis), ylab = ""), frame)
  style <- line_style(frame, col = distinct_colours(ncol(lines)), lty = 1, lwd = 2)
  has_legend <- length(dim(values)) == 2 && ncol(lines) <= 8
  open_frame(along, lines, frame, headroom = has_legend)
  do.call(graphics::matlines, c(list(along, lines), style))
  if (has_legend) legend_on_top(colnames(values), col = style$col, lty = style$lty)
}

# How lines are drawn: as the user's `frame` says, or else as in `...`.
line_style <- function(frame, ...) {
  usual <- list(...)
  utils::modifyList(usual, frame[intersect(names(frame), names(usual))])
}

capital <- function(text) {
  paste0(toupper(substring(text, 1, 1)), substring(text, 2))
}

plot.hdfts_backtest <- function(x, measure = c("rmsfe", "mafe", "interval_score", "coverage"),
                                ...) {
  measure <- match.arg(measure)
  if (all(is.na(x$scores[[measure]]))) {
    stop("This backtest has no ", measure, ". Run it with a `level`.", call. = FALSE)
  }
  means <- tapply(x$scores[[measure]], x$scores[c("horizon", "model")], mean, na.rm = TRUE)
  means <- means[, intersect(x$ranking$model, colnames(means)), drop = FALSE]
  steps <- as.numeric(rownames(means))
  titles <- c(rmsfe = "RMSFE", mafe = "MAFE", interval_score = "Interval score",
              coverage = "Coverage")
  frame <- utils::modifyList(list(xlab = "Steps ahead", ylab = titles[[measure]], xaxt = "n"),
                             list(...))
  style <- line_style(frame, col = distinct_colours(ncol(means)), lty = 1, lwd = 2,
                      pch = rep_len(c(16, 17, 15, 18, 1), ncol(means)))
  open_frame(steps, means, frame, headroom = TRUE)
  graphics::axis(1, steps)
  do.call(graphics::matlines, c(list(steps, means, type = "o"), style))
  legend_on_top(colnames(means), col = style$col, pch = style$pch, lty = style$lty)
  credit(x$source)
  invisible(x)
}

# Empty axes around the data. `headroom` leaves a strip on top for a legend.
open_frame <- function(x, y, frame, headroom = FALSE) {
  limits <- range(y, finite = TRUE)
  is_log <- identical(frame$log, "y")
  if (headroom) {
    limits[2] <- if (is_log) limits[2] * (limits[2] / limits[1])^0.15 else
      limits[2] + 0.15 * diff(limits)
  }
  defaults <- list(x = range(x), y = limits, type = "n", bty = "l")
  own_axis <- is_log && is.null(frame$yaxt)
  do.call(plot, utils::modifyList(c(defaults, if (own_axis) list(yaxt = "n")), frame))
  if (own_axis) {
    ticks <- graphics::axTicks(2)
    labels <- format(ticks, scientific = FALSE, drop0trailing = TRUE, trim = TRUE)
    graphics::axis(2, ticks, labels, las = 1, cex.axis = 0.75, mgp = c(3, 0.6, 0), tcl = -0.3)
  }
}

legend_on_top <- function(names, ...) {
  graphics::legend("top", paste0(names, "   "), lwd = 2, bty = "n", cex = 0.85,
                   ncol = min(length(names), 4), ...)
}

credit <- function(source) {
  if (is.null(source)) return(invisible())
  text <- paste(strwrap(paste("Data:", source), 100), collapse = "\n")
  graphics::mtext(text, side = 1, line = 4.1, adj = 0, cex = 0.6, col = "grey30")
}

shade <- function(x, lower, upper, colour) {
  if (is.null(lower)) return(invisible())
  # A bound of zero has no place on a log axis, so the band runs to the edge.
  edges <- graphics::grconvertY(0:1, "npc")
  y <- c(lower, rev(upper))
  y[is.na(y)] <- edges[1]
  y[y == Inf] <- edges[2]
  pale <- grDevices::adjustcolor(colour, 0.25)
  graphics::polygon(c(x, rev(x)), y, col = pale, border = if (length(x) > 1) NA else colour)
}

distinct_colours <- function(count) {
  grDevices::hcl.colors(count, "Dark 3")
}
