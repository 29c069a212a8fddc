\name{as_demogdata}
\alias{as_demogdata}
\title{A Forecast as Objects of the demography Package}
\description{
  Lays out a forecast as \code{demogdata}. The values become rates, whatever their scale was.
}
\usage{
as_demogdata(x, population = NULL)
}
\arguments{
  \item{x}{A result of \code{\link{hdfts_forecast}}, whose page has examples.}
  \item{population}{A name or a position. By default, all.}
}
\value{
  A \code{demogdata} object, or without \code{population} a named list of them. The first series
  in \code{rate} is the forecast, named after its sex (\code{total} if that is unknown). The
  bounds are the series \code{lower} and \code{upper}. With both sexes, each region is one object,
  with the series \code{female}, \code{female_lower} and so on.
}
