\name{rdmultidr-methods}
\alias{rdmultidr-methods}
\alias{print.rdmultidr}
\alias{summary.rdmultidr}
\alias{print.summary.rdmultidr}
\alias{coef.rdmultidr}
\alias{vcov.rdmultidr}
\alias{confint.rdmultidr}
\alias{nobs.rdmultidr}
\alias{df.residual.rdmultidr}
\alias{predict.rdmultidr}
\alias{fitted.rdmultidr}
\alias{residuals.rdmultidr}
\alias{model.frame.rdmultidr}
\alias{formula.rdmultidr}
\title{Methods for a fit}
\description{
The coefficients of a fit are the effects at its points \code{at}. With the default smoother,
intervals and tests rest on a second, bias-corrected estimate. An interval is then not centred on its
coefficient, and is wider than the coefficient's standard error suggests.

\code{print} ends with what a reader must be told, such as a rejected assumption or poor overlap.
}
\usage{
\method{print}{rdmultidr}(x, digits = max(3L, getOption("digits") - 3L), ...)
\method{summary}{rdmultidr}(object, level = 0.95, ...)
\method{coef}{rdmultidr}(object, bias_corrected = FALSE, ...)
\method{vcov}{rdmultidr}(object, bias_corrected = FALSE, ...)
\method{confint}{rdmultidr}(object, parm, level = 0.95, ...)
\method{nobs}{rdmultidr}(object, ...)
\method{df.residual}{rdmultidr}(object, ...)
\method{predict}{rdmultidr}(object, newdata = NULL, curve = "effect", interval = "none",
        level = 0.95, ...)
\method{fitted}{rdmultidr}(object, ...)
\method{residuals}{rdmultidr}(object, ...)
\method{model.frame}{rdmultidr}(formula, ...)
\method{formula}{rdmultidr}(x, env = parent.frame(), ...)
}
\arguments{
\item{x, object, formula}{A fit made by \code{\link{rd}}.}
\item{digits}{The number of significant digits.}
\item{level}{The confidence level.}
\item{bias_corrected}{Whether to give the estimates behind the intervals, or their covariance.}
\item{env}{The environment of the formula.}
\item{parm}{The names or positions of coefficients. By default, all.}
\item{newdata}{Values of the running variable, or a data frame with that column. By default, the
  fit's points \code{at}. A point outside the curve's range is refused.}
\item{curve}{As in \code{\link{conf_band}}.}
\item{interval}{\code{"confidence"} adds pointwise intervals, and \code{"band"} the uniform band.}
\item{\dots}{None: any other argument is refused. For other standard errors, use
  \code{\link[=update.rdmultidr]{update}}.}
}
\value{
\item{summary}{A list with the printed \code{text} and the matrix \code{coefficients}.}
\item{predict}{The curve at each point. With \code{interval}, a matrix with the columns \code{fit},
  \code{lwr} and \code{upr}.}
\item{fitted, residuals}{For each observation used, the outcome model's prediction in its own
  treatment status (eligibility, in a fuzzy design), and the outcome less that. They need a doubly
  robust method, and are missing for a status that the estimand does not model.}
\item{df.residual}{The degrees of freedom of the t tests, or \code{Inf} for normal ones.}
\item{model.frame}{The columns in use, for the observations used.}
The other methods return what they do for \code{\link{lm}}.
}
\seealso{\code{\link{update.rdmultidr}}, \code{\link{tidy.rdmultidr}}, \code{\link{plot.rdmultidr}}}
\examples{
fit <- rd(y ~ x | w1 + w2, rd_data("paper"), "region", c(north = 2, south = 6))
cbind(estimate = coef(fit), confint(fit))
predict(fit, data.frame(x = c(2.5, 3.5)), interval = "confidence")
}
