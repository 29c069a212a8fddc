\name{hdfts_life_table}
\alias{hdfts_life_table}
\alias{hdfts_life_expectancy}
\alias{hdfts_annuity}
\alias{hdfts_fertility}
\title{Life Tables, Life Expectancy, Annuities and Fertility}
\description{
  Demographic measures of a forecast or of data. Each sex gets its own rules, and bands come from
  whole sample paths.
}
\usage{
hdfts_life_table(x, ..., level = NULL)

hdfts_life_expectancy(x, age = NULL, ..., level = NULL)

hdfts_annuity(x, year, age, interest = 0.02, ..., level = NULL)

hdfts_fertility(x, ..., level = NULL)
}
\arguments{
  \item{x}{A forecast, or data as for \code{\link{hdfts_forecast}}.}
  \item{age}{One or more ages. Life expectancy is by default at the first age.}
  \item{year}{One or more years in which the annuity is bought.}
  \item{interest}{The yearly rate of interest, or a yield curve.}
  \item{...}{Further arguments of the Python functions \code{life_table}, \code{life_expectancy}
    and \code{annuity_price}, such as \code{cohort = 1960} or \code{paths = 2000}. An annuity stops
    at 90, as in the paper, unless \code{last_age} is another age, or \code{NULL} for life. With
    data, also the options of \code{\link{hdfts_read}}.}
  \item{level}{For a forecast, the coverage of bands in per cent.}
}
\value{
  A data frame with one row a cell. \code{hdfts_fertility} gives total fertility and the mean age
  at birth.
}
\examples{
if (hdfts_available()) {
  forecast <- hdfts_forecast(hdfts_sample(), horizon = 5, quiet = TRUE)
  print(head(hdfts_life_table(forecast)))
  print(head(hdfts_life_expectancy(forecast, age = 65, level = 80)))
}
}
