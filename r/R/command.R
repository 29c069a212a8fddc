# Finding and running the hdfts command.

hdfts_available <- function() {
  nzchar(find_program(command_line()[1]))
}

# The program, then any first arguments, as in c("conda", "run", "hdfts").
command_line <- function() {
  from_environment <- Sys.getenv("HDFTS_COMMAND")
  installed <- in_environment(own_environment(), "hdfts")
  usual <- if (file.exists(installed)) installed else "hdfts"
  getOption("hdfts.command", if (nzchar(from_environment)) from_environment else usual)
}

find_program <- function(name) {
  unname(Sys.which(path.expand(name)))
}

# The command's notes become messages, its warnings warnings, and its error an R error.
run_command <- function(arguments, folder, quiet) {
  line <- command_line()
  program <- find_program(line[1])
  if (!nzchar(program)) {
    stop("Cannot find the command '", line[1], "'. Call hdfts_setup() to install it, or give its ",
         "path in options(hdfts.command = ...).", call. = FALSE)
  }
  log <- file.path(folder, "log.txt")
  status <- with_variables(
    c(PYTHONIOENCODING = "utf-8", NO_COLOR = "1", TYPER_USE_RICH = "0"),
    exit_status(c(program, line[-1]), arguments, folder, log)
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

exit_status <- function(line, arguments, folder, log) {
  # A plugin gets a Python of its own, so that its models and old versions of it do not linger.
  if (getOption("hdfts.keep_alive", TRUE) && !any(startsWith(arguments, "--plugin="))) {
    status <- run_in_session(line, arguments, folder)
    if (!is.null(status)) return(status)
    if (file.exists(log)) {
      stop("Python stopped in the middle of the work, perhaps for lack of memory. The next call ",
           "starts it again.", call. = FALSE)
    }
  }
  suppressWarnings(system2(line[1], shQuote(c(line[-1], arguments)), stdout = FALSE, stderr = log))
}

# An R user passed `x` and `max_age`, not a temporary file and --max-age.
in_r_terms <- function(text, folder) {
  text <- gsub(file.path(folder, "x.rds"), "`x`", text, fixed = TRUE)
  text <- gsub("(?<![\\w./\\\\-])x\\.rds", "`x`", text, perl = TRUE)
  text <- gsub("[a-z_]+= \\((--[a-z-]+)\\)", "\\1", text)
  text <- gsub("--set ", "", text, fixed = TRUE)
  text <- gsub("level=None, --no-intervals", "level = NULL", text, fixed = TRUE)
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

new_folder <- function() {
  folder <- tempfile("hdfts")
  dir.create(folder)
  normalizePath(folder)
}
