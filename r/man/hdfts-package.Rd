\name{hdfts-package}
\alias{hdfts-package}
\alias{hdfts}
\alias{hdfts_available}
\alias{hdfts_setup}
\title{Forecast Mortality for Many Regions at Once}
\description{
  This package passes R objects to the \command{hdfts} command, which does the work, and gives
  the results back as R objects. Start with \code{\link{hdfts_forecast}} or
  \code{\link{hdfts_fit}}; compare models with
  \code{\link{hdfts_backtest}}; read data files with \code{\link{hdfts_read}}.
}
\usage{
hdfts_setup(from = NULL, python = NULL)

hdfts_available()
}
\arguments{
  \item{from}{Where to install the Python package from: a checkout, a wheel or a
    \samp{git+https} address. Without it, the command is only looked for, unless the working
    folder is a checkout.}
  \item{python}{The path of Python 3.11 or later, if it is not on the \env{PATH}.}
}
\value{
  \code{hdfts_setup} finds or installs the command, says what it did, and gives its path
  invisibly. It installs into a folder of its own, which later R sessions find.
  \code{hdfts_available} says whether the command can be found.
}
\section{One Python for many calls}{
  The first call starts Python, and later calls reuse it. It opens no port, stops with R, and is
  started again after a crash or an interrupt. \code{options(hdfts.keep_alive = FALSE)} gives each
  call a Python of its own.
}
\section{Finding the command}{
  The command comes with the Python package \samp{hdfts}. The first of these that is set is used:
  \enumerate{
    \item \code{options(hdfts.command = "/path/to/hdfts")}. Further elements are first arguments.
    \item The environment variable \env{HDFTS_COMMAND}.
    \item What \code{hdfts_setup} installed.
    \item \command{hdfts} on the \env{PATH}.
  }
  Its notes arrive as messages, its warnings as warnings and its errors as errors.
}
\examples{
hdfts_available()
}
\keyword{package}
