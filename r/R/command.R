# Finding and running the hdfts command.

hdfts_available <- function() {
  nzchar(find_program(command_line()[1]))
}

# The program, then any first arguments, as in c("conda", "run", "hdfts").
command_line <- function() {
  from_environment <- Sys.getenv("HDFTS_COMMAND")
  getOption("hdfts.command", if (nzchar(from_environment)) from_environment else "hdfts")
}

find_program <- function(name) {
  unname(Sys.which(path.expand(name)))
}

# The command's notes become messages, its warnings warnings, and its error an R error.
run_command <- function(arguments, folder, quiet) {
  line <- command_line()
  program <- find_program(line[1])
  if (!nzchar(program)) {
    stop("Cannot find the command '", line[1], "'. Install the Python package hdfts, then put ",
         "the command on the PATH or give its path in options(hdfts.command = ...).",
         call. = FALSE)
  }
  log <- file.path(folder, "log.txt")
  status <- with_variables(
    c(PYTHONIOENCODING = "utf-8", NO_COLOR = "1", TYPER_USE_RICH = "0"),
    suppressWarnings(system2(program, shQuote(c(line[-1], arguments)), stdout = FALSE, stderr = log))
  )
  said <- if (file.exists(log)) readLines(log, encoding = "UTF-8", warn = FALSE) else character()
  said <- in_r_terms(said[nzchar(said)], folder)
  if (status != 0) {
    first <- match(TRUE, startsWith(said, "Error: "), nomatch = 1)
    reason <- sub("^Error: ", "", said[seq_along(said) >= first])
    if (!length(reason)) reason <- paste("The command stopped with status", status)
    stop(paste(reason, collapse = "\n"), call. = FALSE)
  }
  is_warning <- startsWith(said, "Warning: ")
  for (text in said[is_warning]) warning(sub("^Warning: ", "", text), call. = FALSE)
  notes <- said[!is_warning & !grepl(basename(folder), said, fixed = TRUE)]
  if (!quiet && length(notes)) message(paste(notes, collapse = "\n"))
  invisible()
}

# An R user passed `x` and `max_age`, not a temporary file and --max-age.
in_r_terms <- function(text, folder) {
  text <- gsub(file.path(folder, "x.rds"), "`x`", text, fixed = TRUE)
  text <- gsub("(?<![\\w./\\\\-])x\\.rds", "`x`", text, perl = TRUE)
  text <- gsub("[a-z_]+= \\((--[a-z-]+)\\)", "\\1", text)
  found <- gregexpr("(?<![\\w-])--[a-z][a-z-]*[a-z]", text, perl = TRUE)
  regmatches(text, found) <- lapply(regmatches(text, found), function(flags) {
    sprintf("`%s`", chartr("-", "_", substring(flags, 3)))
  })
  text
}

with_variables <- function(values, code) {
  before <- Sys.getenv(names(values), unset = NA, names = TRUE)
  on.exit({
    Sys.unsetenv(names(values))
    if (any(!is.na(before))) do.call(Sys.setenv, as.list(before[!is.na(before)]))
  })
  do.call(Sys.setenv, as.list(values))
  code
}

# The options that take no value.
switches <- c("no_intervals", "no_report", "demogdata")

# list(max_age = 100, no_report = TRUE, sex = NULL) becomes c("--max-age=100", "--no-report").
as_flags <- function(options) {
  flags <- Map(function(name, value) {
    if (is.null(value)) return(NULL)
    flag <- paste0("--", chartr("_", "-", name))
    is_logical <- isTRUE(value) || isFALSE(value)
    if (name %in% switches) {
      if (!is_logical) stop("`", name, "` must be TRUE or FALSE.", call. = FALSE)
      return(if (value) flag)
    }
    if (name == "smooth" && is_logical) return(paste0(flag, if (value) "=auto" else "=none"))
    if (name %in% c("column", "where") && !is.null(names(value))) {
      return(paste0(flag, "=", names(value), "=", value))
    }
    if (!is.atomic(value) || length(value) != 1 || is.na(value)) {
      stop("`", name, "` must be a single value.", call. = FALSE)
    }
    if (is_logical) {
      stop("`", name, "` takes a value, not ", value, ".",
           if (name %in% c("level", "intervals")) " For no intervals, give level = NULL.",
           call. = FALSE)
    }
    if (is.numeric(value)) {
      value <- format(value, digits = 15, scientific = FALSE, decimal.mark = ".")
    }
    paste0(flag, "=", value)
  }, names(options), options)
  as.character(unlist(flags, use.names = FALSE))
}

new_folder <- function() {
  folder <- tempfile("hdfts")
  dir.create(folder)
  normalizePath(folder)
}
