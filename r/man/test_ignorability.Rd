\name{test_ignorability}
\alias{test_ignorability}
\alias{sensitivity}
\title{Test ignorability, and bound the effect when it fails}
\description{
Where two groups are in the same treatment state, their outcomes must agree given the running
variable and the covariates. \code{test_ignorability} is a Wald test of that.

If it rejects, \code{method = "constant-gap"} in \code{\link{rd}} assumes instead that the untreated
gap between the groups stays constant. \code{sensitivity} bounds the effect of such a fit if the gap
may drift.
}
\usage{
test_ignorability(fit)
sensitivity(fit, drift, x = NULL, level = 0.95)
}
\arguments{
\item{fit}{A fit made by \code{\link{rd}}.}
\item{drift}{How far the gap may move per unit of the running variable: one number or several.}
\item{x}{Values of the running variable. By default, the fit's points \code{at}.}
\item{level}{The confidence level.}
}
\value{
\code{test_ignorability} returns an \code{htest}. Its component \code{gaps} is a data frame with the
average gap of each comparison.

\code{sensitivity} returns a data frame by \code{x} and \code{drift}: the \code{estimate}, its bounds
\code{lower} and \code{upper}, the interval \code{ci_lower} to \code{ci_upper}, and
\code{breakdown}, the drift at which that interval first holds zero.
}
\examples{
fit <- rd(y ~ x | w1 + w2, rd_data("paper"), "region", c(north = 2, south = 6))
test_ignorability(fit)
sensitivity(update(fit, method = "constant-gap"), drift = c(0, 5), x = 4)
}
