\name{hdfts_scenario}
\alias{hdfts_scenario}
\alias{hdfts_totals}
\title{Scenarios and Totals of a Forecast}
\description{
  \code{hdfts_scenario} gives a future of your choosing. \code{hdfts_totals} adds up regions and
  sexes from their counts, and needs exposures.
}
\usage{
hdfts_scenario(x, improvement = NULL, variant = NULL, factor = NULL)

hdfts_totals(x, groups = NULL, regions = FALSE)
}
\arguments{
  \item{x}{A forecast.}
  \item{improvement}{The long-term fall in mortality, in per cent a year.}
  \item{variant}{\code{"low"} or \code{"high"} rates, at the edge of the forecast's band.}
  \item{factor}{A stress that multiplies every rate, such as 0.8.}
  \item{groups}{A named list of regions, or a data frame of each region and its group. The group
    \code{Total} is always added.}
  \item{regions}{Whether each region is a group too, which adds up its sexes.}
}
\value{A forecast, like that of \code{\link{hdfts_forecast}}.}
\examples{
if (hdfts_available()) {
  forecast <- hdfts_forecast(hdfts_sample(), horizon = 30, level = NULL, quiet = TRUE)
  print(hdfts_scenario(forecast, improvement = 1.5))
  print(hdfts_totals(forecast, list(Small = c("West", "Islands"))))
}
}
