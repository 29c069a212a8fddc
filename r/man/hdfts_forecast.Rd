\name{hdfts_forecast}
\alias{hdfts_forecast}
\alias{print.hdfts_forecast}
\alias{as.data.frame.hdfts_forecast}
\title{Forecast Many Populations' Curves Together}
\description{
  Fits one model to all the populations and forecasts each one's curves, with intervals. Raw
  rates are first closed at an old age and smoothed, and a message says so.
}
\usage{
hdfts_forecast(x, horizon = 10, level = 80, model = "fdfm", sex = NULL,
               scale = NULL, years = NULL, max_age = NULL, smooth = NULL,
               ..., seed = 0, report = NULL, quiet = FALSE)

\method{print}{hdfts_forecast}(x, ...)

\method{as.data.frame}{hdfts_forecast}(x, row.names = NULL, optional = FALSE, ...)
}
\arguments{
  \item{x}{The data, as one of:
    \itemize{
      \item a \code{demogdata} object, or a named list of them;
      \item a named list of age by year matrices, with dimnames;
      \item an age by year by population array, with dimnames;
      \item a data frame with a row for each year, population and age, holding rates, or deaths
        and exposures;
      \item the names of files, a zip or a folder that the command can read.
    }
    For the methods, a forecast.}
  \item{horizon}{How many steps to forecast.}
  \item{level}{The intervals' coverage in per cent, several of them, or \code{NULL} for no intervals.}
  \item{model}{A name from \command{hdfts models}, such as \code{"fdfm"} (the dual-factor model),
    \code{"lee-carter"} or \code{"li-lee"}.}
  \item{sex}{Which sexes to use. Data that hold both give both. As in the package demography, it
    may also be called \code{series}.}
  \item{scale}{What the values are: \code{"rate"}, \code{"log"}, \code{"log10"}, or
    \code{"identity"} for curves that are not rates. Matrices and arrays need it, as it is never
    guessed.}
  \item{years}{The years to keep: a run with no gaps, or the first and the last.}
  \item{max_age}{Pool the ages from this one up. By default raw rates are closed at 100, or
    sooner where deaths are few.}
  \item{smooth}{\code{"auto"} (the default: raw rates only), \code{"poisson"}, \code{"weighted"}
    or \code{"none"}. \code{TRUE} is \code{"auto"}, and \code{FALSE} is \code{"none"}.}
  \item{...}{\code{to}, \code{band} and \code{target}, as in \code{\link{predict.hdfts_fit}}; any
    setting of the model, such as \code{front_rank = 3} or \code{exclude_years = 2020:2022}; and
    the options that \code{\link{hdfts_read}} takes, such as \code{ages = 55:100}. The methods
    ignore them.}
  \item{seed}{Fixes whatever is random in the intervals.}
  \item{report}{The name of an \file{.html} file, to keep the command's report.}
  \item{quiet}{Whether to leave out the messages. Warnings are always given.}
  \item{row.names, optional}{As for \code{\link{as.data.frame}}.}
}
\value{
  A list of class \code{hdfts_forecast}:
  \item{mean}{An age by year by population array, on the scale of the data. It is the mean of the
    log rate, and so the median of the rate.}
  \item{lower, upper}{The bounds, like \code{mean}; \code{NULL} without intervals. Further
    levels are named as in \code{lower_95}.}
  \item{history}{The data before smoothing, on the same ages and scale.}
  \item{model, level, scale, sex}{As used. With both sexes, \code{sex} and \code{region} have one
    element for each population.}
  \item{open_age}{Whether the last age stands for all older ones too.}
  \item{source}{The credit for the data, if it is known.}

  \code{as.data.frame} gives the columns \code{time}, \code{population}, \code{age}, \code{mean},
  \code{lower} and \code{upper}, and \code{sex} if there are several. Dates come as \code{Date}.
}
\seealso{
  \code{\link{hdfts_life_table}}, \code{\link{hdfts_scenario}},
  \code{\link{plot.hdfts_forecast}}, \code{\link{as_demogdata}}, \code{\link{hdfts_backtest}}
}
\examples{
if (hdfts_available()) {
  forecast <- hdfts_forecast(hdfts_sample(), horizon = 10)
  print(forecast)
  print(forecast$mean["65", "2030", ])
  print(head(as.data.frame(forecast)))
  plot(forecast, "North")
  plot(forecast, "North", age = c(0, 40, 65, 85))
  str(as_demogdata(forecast, "North"), max.level = 2)
}
}
