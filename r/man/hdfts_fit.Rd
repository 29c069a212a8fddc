\name{hdfts_fit}
\alias{hdfts_fit}
\alias{predict.hdfts_fit}
\alias{fitted.hdfts_fit}
\alias{residuals.hdfts_fit}
\alias{coef.hdfts_fit}
\alias{print.hdfts_fit}
\alias{summary.hdfts_fit}
\alias{print.summary.hdfts_fit}
\alias{plot.hdfts_fit}
\title{Fit a Model, Look Inside It, and Forecast}
\description{
  Fits one model to all the populations. The fit is an ordinary R object that holds all it needs,
  so it can be kept with \code{\link{saveRDS}} and used in another R process.
}
\usage{
hdfts_fit(x, model = "fdfm", sex = NULL, scale = NULL, years = NULL,
          max_age = NULL, smooth = NULL, ..., quiet = FALSE)

\method{predict}{hdfts_fit}(object, horizon = 10, level = 80, ..., to = NULL,
        band = "pointwise", target = "underlying", seed = 0, report = NULL)

\method{fitted}{hdfts_fit}(object, ...)

\method{residuals}{hdfts_fit}(object, ...)

\method{coef}{hdfts_fit}(object, ...)

\method{summary}{hdfts_fit}(object, ...)

\method{print}{hdfts_fit}(x, ...)

\method{print}{summary.hdfts_fit}(x, digits = 3, ...)

\method{plot}{hdfts_fit}(x, which = "fitted", population = 1, ...)
}
\arguments{
  \item{x}{The data, as for \code{\link{hdfts_forecast}}. For the methods, a fit or its summary.}
  \item{model, sex, scale, years, max_age, smooth, quiet, horizon, level, seed, report}{As for
    \code{\link{hdfts_forecast}}.}
  \item{...}{For \code{hdfts_fit}, any setting of the model, such as \code{front_rank = 3},
    \code{dynamics = "arima"} or \code{exclude_years = 2020:2022}, and the options that
    \code{\link{hdfts_read}} takes. An unknown name gives the model's list of settings. For
    \code{plot}, graphical parameters such as \code{main}, \code{col} and \code{lwd}.}
  \item{object}{A fit.}
  \item{to}{The last year or date to forecast, in place of \code{horizon}.}
  \item{band}{\code{"pointwise"}, or \code{"simultaneous"} for bands that hold a whole curve.}
  \item{target}{\code{"underlying"}, or \code{"observed"} to add the noise of counts.}
  \item{digits}{How many digits to print.}
  \item{which}{\code{"fitted"}, \code{"residuals"}, or a name in \code{coef(x)}.}
  \item{population}{A name or a position.}
}
\value{
  \code{hdfts_fit} gives an object of class \code{hdfts_fit}, and \code{predict} a forecast like
  that of \code{\link{hdfts_forecast}}.

  \code{fitted} gives an age by year by population array on the scale of the data, and
  \code{residuals} one in natural logs, with \code{NA} where a curve is missing. \code{coef} gives
  the model's parts as a named list of arrays, whose dimensions come in the order age, year, any
  others, and population.
}
\examples{
if (hdfts_available()) {
  fit <- hdfts_fit(hdfts_sample(), model = "fdfm-paper", front_rank = 3, quiet = TRUE)
  print(summary(fit))
  print(head(coef(fit)$front_loadings))
  plot(fit, "front_loadings")
  print(predict(fit, to = 2030, level = c(80, 95)))
}
}
