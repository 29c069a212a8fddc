\name{hdfts_read}
\alias{hdfts_read}
\title{Read, Close and Smooth Mortality Data}
\description{
  Reads anything that the \command{hdfts} command reads, such as a folder of files from the Human
  Mortality Database, as a data frame or as \code{demogdata}. Ages are pooled and curves smoothed
  only if you ask.
}
\usage{
hdfts_read(x, sex = NULL, scale = NULL, years = NULL, max_age = NULL,
           smooth = NULL, ..., demogdata = FALSE, quiet = FALSE)
}
\arguments{
  \item{x, sex, scale, years, quiet}{As for \code{\link{hdfts_forecast}}.}
  \item{...}{The command's other options for reading, which \command{hdfts convert --help}
    describes. Examples are \code{ages = 55:100}, \code{drop = "Total"}, \code{kind = "fertility"},
    \code{per = 1000}, \code{column = c(time = "periode")} to name a data frame's columns, and
    \code{where = c(cause = "all")} to pick its rows.}
  \item{max_age}{Pool the ages from this one up into an open group.}
  \item{smooth}{\code{"auto"}, \code{"poisson"} or \code{"weighted"} smooths each curve over age.}
  \item{demogdata}{Whether to return \code{demogdata} in place of a data frame.}
}
\value{
  A data frame with the columns \code{time}, \code{population}, \code{age}, and one of
  \code{rate}, \code{ln_rate}, \code{log10_rate} and \code{value}, according to the scale. Where
  they are known it also has \code{exposure}, \code{observed} (the values before smoothing) and
  \code{sex}. Its attributes include \code{scale}.

  With \code{demogdata = TRUE}, one such object, or a named list of them for several populations.
}
\examples{
if (hdfts_available()) {
  head(hdfts_read(hdfts_sample(), years = 2019:2020, max_age = 90))
}
}
