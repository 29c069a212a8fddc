# Handing data to the command, and reading files through it.

hdfts_read <- function(x, sex = NULL, scale = NULL, years = NULL, max_age = NULL, smooth = NULL,
                       ..., demogdata = FALSE, quiet = FALSE) {
  folder <- new_folder()
  on.exit(unlink(folder, recursive = TRUE))
  more <- further_options(list(...))
  input <- input_arguments(x, folder, sex, scale, years, more$reading)
  options <- list(max_age = max_age, smooth = smooth, demogdata = demogdata)
  file <- file.path(folder, "panel.rds")
  run_command(c("convert", as_flags(options), input, file), folder, quiet)
  readRDS(file)
}

# The arguments that say what the data are: flags, then the names of files.
input_arguments <- function(x, folder, sex, scale, years, more) {
  options <- with_aliases(c(list(sex = sex, scale = scale, years = years), more))
  c(as_flags(options), as_files(x, folder))
}

as_files <- function(x, folder) {
  if (is.character(x) && length(x) && is.null(dim(x))) {
    # Whole paths, so that no name can be taken for a flag.
    absent <- x[!file.exists(x)]
    if (length(absent)) stop("There is no file or folder '", absent[1], "'.", call. = FALSE)
    return(normalizePath(x))
  }
  if (!length(x) || !(is.list(x) || (is.array(x) && is.numeric(x)))) {
    stop("`x` must be a demogdata object, a list of them or of age by year matrices, an array, ",
         "a data frame, or the names of files.", call. = FALSE)
  }
  file <- file.path(folder, "x.rds")
  saveRDS(x, file, compress = FALSE)
  file
}

as_rate <- function(values, scale) {
  switch(scale, log = exp(values), log10 = 10^values, values)
}

# Copy the command's report to where the user wants it.
keep_report <- function(folder, report) {
  if (is.null(report)) return(invisible())
  staged <- tempfile(".hdfts", dirname(path.expand(report)))
  on.exit(unlink(staged))
  if (!file.copy(file.path(folder, "report.html"), staged) || !file.rename(staged, report)) {
    warning("Could not write the report to '", report, "'.", call. = FALSE)
  }
}

check_report <- function(report) {
  if (is.null(report)) return(invisible())
  is_page <- is.character(report) && length(report) == 1 && grepl("\\.html?$", tolower(report))
  if (!is_page || !dir.exists(dirname(report))) {
    stop("`report` must name an .html file in a folder that exists.", call. = FALSE)
  }
}
