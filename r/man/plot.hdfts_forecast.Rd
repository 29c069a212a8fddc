\name{plot.hdfts_forecast}
\alias{plot.hdfts_forecast}
\title{Plot One Population's Forecast}
\description{
  Draws the forecast curves over age, with the past in grey and the last year's interval shaded.
  Given \code{age}, it draws those ages over time instead. Death rates go on a log axis, where a
  zero leaves a gap.
}
\usage{
\method{plot}{hdfts_forecast}(x, population = 1, age = NULL, ...)
}
\arguments{
  \item{x}{A result of \code{\link{hdfts_forecast}}, whose page has examples.}
  \item{population}{A name or a position.}
  \item{age}{One or more of the forecast's ages.}
  \item{...}{Graphical parameters, such as \code{main}, \code{xlim}, \code{col} or \code{lwd}.}
}
\value{\code{x}, invisibly.}
