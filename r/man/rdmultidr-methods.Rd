\name{rdmultidr-methods}
\alias{rdmultidr-methods}
\alias{print.rdmultidr}
\alias{summary.rdmultidr}
\alias{print.summary.rdmultidr}
\alias{coef.rdmultidr}
\alias{vcov.rdmultidr}
\alias{confint.rdmultidr}
\alias{nobs.rdmultidr}
\alias{predict.rdmultidr}
\title{Methods for a fit}
\description{
The coefficients of a fit are the effects at its points \code{at}. They are local linear estimates.
Intervals and tests rest on the bias-corrected estimates, so an interval is not centred on its
coefficient unless the fit has \code{bias_correction = FALSE}.
}
\usage{
\method{print}{rdmultidr}(x, digits = max(3L, getOption("digits") - 3L), ...)
\method{summary}{rdmultidr}(object, level = 0.95, ...)
\method{coef}{rdmultidr}(object, ...)
\method{vcov}{rdmultidr}(object, bias_corrected = FALSE, ...)
\method{confint}{rdmultidr}(object, parm, level = 0.95, ...)
\method{nobs}{rdmultidr}(object, ...)
\method{predict}{rdmultidr}(object, newdata = NULL, curve = "effect", ...)
}
\arguments{
\item{x, object}{A fit made by \code{\link{rd}}.}
\item{digits}{The number of significant digits.}
\item{level}{The confidence level.}
\item{bias_corrected}{Whether to give the covariance of the bias-corrected estimates.}
\item{parm}{The names or positions of coefficients. By default, all.}
\item{newdata}{Values of the running variable, or a data frame with that column. By default, the
  fit's points \code{at}. A point outside the curve's range is refused.}
\item{curve}{As in \code{\link{conf_band}}.}
\item{\dots}{Not used.}
}
\value{
\code{summary} returns a list with the printed \code{text} and the matrix \code{coefficients}.
\code{coef} and \code{predict} return numeric vectors, \code{vcov} and \code{confint} matrices, and
\code{nobs} the number of rows used.
}
\seealso{\code{\link{tidy.rdmultidr}}, \code{\link{plot.rdmultidr}}}
\examples{
fit <- rd(y ~ x | w1 + w2, rd_data("paper"), "region", c(north = 2, south = 6))
cbind(estimate = coef(fit), se = sqrt(diag(vcov(fit))), confint(fit, level = 0.9))
predict(fit, data.frame(x = c(2.5, 3.5)), curve = "untreated")
}
