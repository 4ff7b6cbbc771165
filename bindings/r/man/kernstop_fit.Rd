\name{kernstop_fit}
\alias{kernstop_fit}
\alias{predict.kernstop_fit}
\title{Fit What a Model Misses}
\description{
Fits a model, and what it misses: the terms that a test would name, and a kernel's part by
early-stopped descent. The fit is a plain list, which \code{\link{saveRDS}} keeps whole.
}
\usage{
kernstop_fit(x, ...)

\method{predict}{kernstop_fit}(object, newdata, adjust = NULL, offset = NULL,
        threads = NULL, ...)
}
\arguments{
\item{x}{A formula, or the predictors.}
\item{...}{For \code{kernstop_fit}, the other arguments of \code{\link{kernstop}}, but for
  \code{cluster}, \code{time} and \code{predicted}. A factor cannot be absorbed. \code{predict}
  takes none.}
\item{object}{A result of \code{kernstop_fit}.}
\item{newdata}{A data frame; or for a fit of \code{x} and \code{y}, what \code{x} may be. Columns
  are found by name, or without names by their order.}
\item{adjust, offset}{Their new values, if a fit of \code{x} and \code{y} had them.}
\item{threads}{By default, all cores.}
}
\value{
\code{kernstop_fit} gives a list with the keys of the program's JSON, such as \code{sigma} and
\code{added_terms}. It holds rows of the predictors, so treat it as you would the data.
\code{predict} gives the mean on the scale of the response, or \code{NA} where a value is missing.
}
\examples{
fit <- kernstop_fit(Ozone ~ Temp + Wind, airquality, family = Gamma("log"))
fit
predict(fit, data.frame(Temp = c(70, 90), Wind = 8))
}
\keyword{regression}
