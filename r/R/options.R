# From R's arguments to the command's flags.

reading_options <- c(
  "ages", "kind", "population", "drop", "column", "where", "item", "encoding", "decimal", "header",
  "rename", "missing", "suppressed", "per", "probabilities", "counted"
)
# The options that take no value, and those that take several.
switches <- c("no_intervals", "no_report", "demogdata", "probabilities")
repeatable <- c("sex", "population", "drop", "missing", "exclude_years", "plugin")
paired <- c("column", "where", "rename")

# What to do in place of options that R does not offer. The command writes to a temporary folder.
instead <- local({
  keep <- "Keep the result with saveRDS(), or with write.csv(as.data.frame(result), file)."
  c(
    out = keep, format = keep, min_age = "Give `ages`.",
    save_fit = "Call hdfts_fit(), and keep the fit with saveRDS().",
    no_intervals = "Give level = NULL.",
    no_report = "There is a report only if `report` names a file."
  )
})

# Split `more` into how to read the data, the `own` options of the caller, and a model's settings.
further_options <- function(more, own = character(), takes_settings = FALSE, reading = TRUE) {
  if (length(more) && (is.null(names(more)) || !all(nzchar(names(more))))) {
    stop("Further arguments need names, as in max_age = 100.", call. = FALSE)
  }
  for_reading <- if (reading) c("series", reading_options)
  known <- c(setdiff(names(formals(sys.function(sys.parent()))), "..."), own, for_reading)
  given <- names(more)
  for (name in setdiff(given, known)) {
    # Python knows each model's settings. Here, only slips in our own names are caught.
    is_slip <- plain_name(name) %in% names(instead) || any(utils::adist(plain_name(name), known) < 2)
    if (!takes_settings || is_slip) {
      stop("There is no argument `", name, "`. ", advice_for(name, known), call. = FALSE)
    }
  }
  list(reading = more[given %in% for_reading], own = more[given %in% own],
       settings = more[!given %in% known])
}

# The package demography calls a sex a series.
with_aliases <- function(options) {
  names(options)[names(options) == "series"] <- "sex"
  sexes <- Filter(Negate(is.null), options[names(options) == "sex"])
  if (length(sexes) > 1) stop("`series` is another name for `sex`. Give one.", call. = FALSE)
  c(sexes, options[names(options) != "sex"])
}

plain_name <- function(name) {
  chartr(".-", "__", tolower(name))
}

advice_for <- function(name, known) {
  name <- plain_name(name)
  if (name %in% names(instead)) return(instead[[name]])
  distances <- utils::adist(name, known)
  if (min(distances) <= min(2, nchar(name) / 3)) {
    return(paste0("Did you mean `", known[which.min(distances)], "`?"))
  }
  paste0("Choose from: ", toString(known), ".")
}

# list(max_age = 100, no_report = TRUE, sex = NULL) becomes c("--max-age=100", "--no-report").
as_flags <- function(options) {
  as.character(unlist(Map(as_flag, names(options), options), use.names = FALSE))
}

as_flag <- function(name, value) {
  if (is.null(value)) return(NULL)
  flag <- paste0("--", chartr("_", "-", name))
  is_logical <- isTRUE(value) || isFALSE(value)
  if (name %in% switches) {
    if (!is_logical) stop("`", name, "` must be TRUE or FALSE.", call. = FALSE)
    return(if (value) flag)
  }
  if (name == "smooth" && is_logical) return(paste0(flag, if (value) "=auto" else "=none"))
  if (name %in% c("years", "ages")) return(paste0(flag, "=", as_span(value, name)))
  if (name %in% paired && !is.null(names(value))) {
    return(paste0(flag, "=", names(value), "=", value))
  }
  check_value(value, name, several = name %in% c(repeatable, paired))
  paste0(flag, "=", as_text(value))
}

check_value <- function(value, name, several = FALSE) {
  if (!is.atomic(value) || !length(value) || anyNA(value) || (length(value) > 1 && !several)) {
    stop("`", name, "` must be ", if (several) "one or more values." else "a single value.",
         call. = FALSE)
  }
  if (is.logical(value)) {
    stop("`", name, "` takes a value, not ", value[1], ".",
         if (name %in% c("level", "intervals")) " For no intervals, give level = NULL.",
         call. = FALSE)
  }
}

as_span <- function(value, name) {
  if (name == "years" && inherits(value, "Date")) return(paste(range(value), collapse = ":"))
  if (!is.numeric(value) || !length(value) || !all(is.finite(value) & value %% 1 == 0)) {
    stop("`", name, "` must be whole numbers, such as ",
         if (name == "years") "1975:2020 or c(1975, 2020)." else "55:100.", call. = FALSE)
  }
  # The ages of an abridged table are 0, 1, 5, 10 and so on.
  if (length(value) > 2 && any(diff(sort(value)) > if (name == "years") 1 else 5)) {
    stop("`", name, "` keeps all from a first to a last, so it cannot have gaps. Give c(",
         min(value), ", ", max(value), "), or subset `x` first.", call. = FALSE)
  }
  sprintf("%.0f:%.0f", min(value), max(value))
}

# list(front_rank = 3, members = c("fdfm", "naive")) becomes two of --set.
as_settings <- function(settings) {
  as_setting <- function(value) {
    if (is.null(value)) return("none")
    items <- as_text(unlist(value))
    if (is.null(names(value))) return(paste(items, collapse = ","))
    paste0("{", toString(paste0(names(value), ": ", items)), "}")
  }
  sprintf("--set=%s=%s", names(settings), vapply(settings, as_setting, ""))
}

as_text <- function(value) {
  if (!is.numeric(value)) return(as.character(value))
  vapply(value, format, "", digits = 15, scientific = FALSE, decimal.mark = ".", USE.NAMES = FALSE)
}
