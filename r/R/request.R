# Requests to `hdfts r-call`. A fit or forecast carries its `recipe`: the saved fit's bytes and the
# steps from there. Python keeps nothing for it, so it survives saveRDS() and a new R process.

step <- function(name, ...) {
  list(name = name, arguments = list(...))
}

# The answer for new data. `input` is a function of the working folder that gives the arguments.
ask <- function(input, steps, quiet, fit = TRUE, report = NULL) {
  check_report(report)
  folder <- new_folder()
  on.exit(unlink(folder, recursive = TRUE))
  arguments <- input(folder)
  request <- file.path(folder, "request.json")
  text <- as_json(list(fit = fit, steps = steps, report = !is.null(report)))
  writeLines(enc2utf8(text), request, useBytes = TRUE)
  run_command(c("r-call", paste0("--request=", request), arguments), folder, quiet)
  keep_report(folder, report)
  answer <- readRDS(file.path(folder, "answer.rds"))
  saved <- file.path(folder, "saved.nc")
  attr(answer, "recipe") <- list(
    fit = if (file.exists(saved)) readBin(saved, "raw", file.size(saved)),
    unsaved = answer$unsaved, steps = steps, plugins = grep("^--plugin=", arguments, value = TRUE)
  )
  answer$unsaved <- NULL
  answer
}

# The answer to further `steps` from a fit or a forecast.
ask_more <- function(x, steps, flags = NULL, report = NULL) {
  recipe <- attr(x, "recipe")
  if (is.null(recipe$fit)) {
    stop(if (is.null(recipe$unsaved)) "This object does not hold its fit. Make it again." else
           recipe$unsaved, call. = FALSE)
  }
  input <- function(folder) {
    writeBin(recipe$fit, file.path(folder, "fit.nc"))
    c(recipe$plugins, flags, file.path(folder, "fit.nc"))
  }
  answer <- ask(input, c(recipe$steps, steps), quiet = TRUE, report = report)
  attr(answer, "recipe")$fit <- recipe$fit
  answer
}

as_json <- function(value) {
  if (is.null(value)) return("null")
  if (is.factor(value)) value <- as.character(value)
  if (is.list(value) || length(value) != 1 || !is.null(names(value))) {
    items <- vapply(unname(as.list(value)), as_json, "")
    if (is.null(names(value))) return(paste0("[", toString(items), "]"))
    return(paste0("{", toString(paste0(vapply(names(value), as_json, ""), ": ", items)), "}"))
  }
  if (!is.atomic(value) || is.na(value)) {
    stop("An argument must hold numbers, text or TRUE and FALSE, and no NA.", call. = FALSE)
  }
  if (is.logical(value)) return(tolower(value))
  if (is.numeric(value)) return(sub("Inf", "Infinity", as_text(value)))
  codes <- utf8ToInt(enc2utf8(as.character(value)))
  is_plain <- codes >= 32 & !codes %in% utf8ToInt("\"\\")
  characters <- ifelse(is_plain, intToUtf8(codes, multiple = TRUE), sprintf("\\u%04x", codes))
  paste0("\"", paste(characters, collapse = ""), "\"")
}
