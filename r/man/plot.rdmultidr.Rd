\name{plot.rdmultidr}
\alias{plot.rdmultidr}
\title{Plot a fit}
\description{
Draws with base graphics on the current device, so \code{lines} and \code{par(mfrow)} work as usual.
Dotted vertical lines mark the cutoffs.
}
\usage{
\method{plot}{rdmultidr}(x, kind = "effect", level = 0.95, ...)
}
\arguments{
\item{x}{A fit made by \code{\link{rd}}.}
\item{kind}{\code{"effect"}: the effect, with pointwise intervals and the uniform band.
  \code{"first-stage"}: the same for take-up in a fuzzy design.
  \code{"curves"}: the treated and untreated means, with pointwise intervals.
  \code{"overlap"}: the median and range of the chance of being seen in each state.
  \code{"balance"}: differences in the covariates, before and after weighting.
  \code{"ignorability"}: the gaps between groups in the same state, which should be zero.}
\item{level}{The confidence level.}
\item{\dots}{Passed to \code{\link{plot.default}}, which draws the axes: \code{main}, \code{ylab},
  \code{ylim} and so on.}
}
\value{The data frame that was drawn, invisibly.}
\examples{
fit <- rd(y ~ x | w1 + w2, rd_data("paper"), "region", c(north = 2, south = 6))
plot(fit)
curve(111.8 - 14.4 * x + 3 * x^2, add = TRUE, lty = 2) # the true effect
plot(fit, "overlap")
}
