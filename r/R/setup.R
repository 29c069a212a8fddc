hdfts_setup <- function(from = NULL, python = NULL) {
  if (is.null(from)) {
    found <- find_program(command_line()[1])
    if (nzchar(found)) return(announce("Found", found))
    in_checkout <- find_program(in_environment(".venv", "hdfts"))
    if (nzchar(in_checkout)) return(announce("Found", use_command(in_checkout)))
    if (!is_checkout(".")) {
      stop("The Python package hdfts is not installed. Say where to take it from, as in ",
           "hdfts_setup(from = \"~/hdfts\"): a checkout, a wheel, or a git+https address.",
           call. = FALSE)
    }
    from <- "."
  }
  # The name alone would ask PyPI, where it may be a stranger's.
  if (!is.character(from) || length(from) != 1 || !(file.exists(from) || grepl("://", from))) {
    stop("`from` must be a checkout of hdfts, a wheel, or an address.", call. = FALSE)
  }
  if (file.exists(from)) from <- normalizePath(from)
  home <- own_environment()
  python <- find_python(python)
  message("Installing hdfts from ", from, " into ", home, ", with ", python, ".")
  stop_session()
  run_step(python, c("-m", "venv", home))
  run_step(in_environment(home, "python"), c("-m", "pip", "install", "--upgrade", from))
  announce("Installed", use_command(in_environment(home, "hdfts")))
}

announce <- function(verb, program) {
  version <- run_step(program, c(command_line()[-1], "--version"))
  message(verb, " ", version[length(version)], " at ", program, ".")
  invisible(program)
}

use_command <- function(program) {
  options(hdfts.command = normalizePath(program))
  getOption("hdfts.command")
}

# Where hdfts_setup() installs, and later R sessions look.
own_environment <- function() {
  user_dir <- get0("R_user_dir", asNamespace("tools"))
  file.path(if (is.null(user_dir)) path.expand("~/.hdfts") else user_dir("hdfts"), "python")
}

in_environment <- function(home, program) {
  if (.Platform$OS.type == "windows") return(file.path(home, "Scripts", paste0(program, ".exe")))
  file.path(home, "bin", program)
}

is_checkout <- function(folder) {
  project <- file.path(folder, "pyproject.toml")
  file.exists(project) && "name = \"hdfts\"" %in% readLines(project, warn = FALSE)
}

find_python <- function(python) {
  names <- if (is.null(python)) c("python3", "python", paste0("python3.", 14:11)) else python
  test <- shQuote(c("-c", "import sys; sys.exit(sys.version_info < (3, 11))"))
  for (program in Filter(nzchar, find_program(names))) {
    if (system2(program, test, stdout = FALSE, stderr = FALSE) == 0) return(program)
  }
  stop("Cannot find Python 3.11 or later. Install it, or give its path as `python`.", call. = FALSE)
}

run_step <- function(program, arguments) {
  said <- suppressWarnings(system2(program, shQuote(arguments), stdout = TRUE, stderr = TRUE))
  if (!is.null(attr(said, "status"))) {
    stop(paste(c(basename(program), arguments), collapse = " "), " failed:\n",
         paste(utils::tail(said, 10), collapse = "\n"), call. = FALSE)
  }
  said
}
