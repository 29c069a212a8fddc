hdfts_backtest <- function(x, models = c("fdfm", "lee-carter", "naive"), test_size = 10, level = 80,
                           sex = NULL, scale = NULL, years = NULL, max_age = NULL, smooth = NULL,
                           ..., seed = 0, report = NULL, quiet = FALSE) {
  check_report(report)
  folder <- new_folder()
  on.exit(unlink(folder, recursive = TRUE))
  out <- file.path(folder, "out")
  options <- list(
    models = paste(models, collapse = ","), test_size = test_size, level = level,
    no_intervals = is.null(level), max_age = max_age, smooth = smooth, seed = seed, out = out
  )
  own <- c("horizon", "window", "error_scale", "workers", "scheduler", "plugin", "exclude_years")
  more <- further_options(list(...), own)
  input <- input_arguments(x, folder, sex, scale, years, more$reading)
  run_command(c("backtest", as_flags(c(options, more$own)), input), folder, quiet)
  keep_report(out, report)
  tables <- c(ranking = "ranking.csv", scores = "scores.csv", by_age = "scores_by_age.csv",
              diebold_mariano = "diebold_mariano.csv")
  result <- lapply(tables, function(name) read_table(file.path(out, name)))
  about <- list(test_size = test_size, level = level,
                source = credit_beside(file.path(out, "scores.csv")))
  structure(c(result, about), class = "hdfts_backtest")
}

# The command keeps the credit in a JSON file, whose strings R can parse as its own.
credit_beside <- function(table) {
  file <- paste0(table, ".json")
  lines <- if (file.exists(file)) readLines(file, encoding = "UTF-8")
  found <- sub("^  \"source\": (\".*\"),?$", "\\1", grep("^  \"source\": \"", lines, value = TRUE))
  if (length(found)) parse(text = found, encoding = "UTF-8", keep.source = FALSE)[[1]]
}

# Names stay text, even 01 and NA.
read_table <- function(file) {
  table <- utils::read.csv(file, colClasses = "character", na.strings = "", check.names = FALSE,
                           encoding = "UTF-8")
  others <- setdiff(names(table), c("model", "population", "reference"))
  table[others] <- lapply(table[others], utils::type.convert, as.is = TRUE)
  # The apostrophe that keeps a spreadsheet from running a name as a formula.
  for (name in setdiff(names(table), others)) {
    table[[name]] <- sub("^'('*[-=+@\t\r])", "\\1", table[[name]])
  }
  table
}

print.hdfts_backtest <- function(x, digits = 4, ...) {
  cat("Backtest over the last ", x$test_size, " years, best first",
      if (!is.null(x$level)) paste0(" (", x$level, "% intervals)"), "\n", sep = "")
  known <- vapply(x$ranking, function(column) !all(is.na(column)), logical(1))
  print(x$ranking[known], digits = digits, row.names = FALSE, ...)
  if (!is.null(x$source)) cat("Data: ", x$source, "\n", sep = "")
  invisible(x)
}

as.data.frame.hdfts_backtest <- function(x, row.names = NULL, optional = FALSE, ...) {
  as.data.frame(x$scores, row.names = row.names, optional = optional, ...)
}
