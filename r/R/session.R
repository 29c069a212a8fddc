# One Python process that serves call after call. Requests go down a pipe and answers come back in
# files, so no port is opened, and Python stops when R closes the pipe by ending.

state <- new.env()

# The command's exit status. What it said is in log.txt in `folder`.
run_in_session <- function(line, arguments, folder) {
  writeBin(enc2native(c(getwd(), arguments)), file.path(folder, "arguments"))
  status <- ask_session(line, folder)
  # Python may have died while it was idle. One that died at work has left a log.
  if (is.null(status) && !file.exists(file.path(folder, "log.txt"))) {
    status <- ask_session(line, folder)
  }
  status
}

ask_session <- function(line, folder) {
  session <- current_session(line)
  status_file <- file.path(folder, "status")
  # After an interrupt, Python must not go on with work that nobody waits for.
  on.exit(if (!file.exists(status_file)) stop_session())
  sent <- try(silent = TRUE, {
    writeLines(folder, session$pipe)
    flush(session$pipe)
  })
  while (!file.exists(status_file)) {
    if (inherits(sent, "try-error") || file.exists(session$ended)) return(NULL)
    Sys.sleep(0.005)
  }
  as.integer(readLines(status_file))
}

current_session <- function(line) {
  variables <- Sys.getenv()
  key <- list(line, variables[grepl("^(HDFTS_|PYTHON)", names(variables))])
  if (!identical(state$session$key, key) || !is_ours(state$session) ||
        file.exists(state$session$ended)) {
    stop_session()
    state$session <- start_session(line, key)
  }
  state$session
}

start_session <- function(line, key) {
  ended <- tempfile(".hdfts-ended")
  program <- paste(shQuote(c(line, "r-session")), collapse = " ")
  shell_line <- if (.Platform$OS.type == "windows") {
    sprintf('"%s >NUL 2>&1 & echo.>%s"', program, shQuote(ended))
  } else {
    sprintf("trap '' INT; exec >/dev/null 2>&1; %s; : >%s", program, shQuote(ended))
  }
  list(pipe = pipe(shell_line, "w"), ended = ended, key = key, owner = Sys.getpid())
}

# False in a forked R, and after closeAllConnections(), when another may have the pipe's number.
is_ours <- function(session) {
  if (!identical(session$owner, Sys.getpid())) return(FALSE)
  now <- tryCatch(getConnection(session$pipe), error = function(error) NULL)
  identical(attr(now, "conn_id"), attr(session$pipe, "conn_id"))
}

stop_session <- function() {
  session <- state$session
  state$session <- NULL
  if (is_ours(session)) {
    try(suppressWarnings(close(session$pipe)), silent = TRUE)
    unlink(session$ended)
  } else if (!is.null(session)) {
    # Were a fork to collect its parent's pipe as garbage, it would warn and close it.
    state$inherited <- c(state$inherited, list(session))
  }
}

.onUnload <- function(libpath) {
  stop_session()
}
