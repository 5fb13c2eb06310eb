\name{wald_test}
\alias{wald_test}
\alias{rd_t_test}
\alias{test_zero_effect}
\alias{test_constant_effect}
\alias{anderson_rubin}
\title{Tests of the effect}
\description{
\code{test_zero_effect} and \code{test_constant_effect} test the whole curve between the cutoffs.
\code{wald_test} tests linear restrictions on the coefficients jointly, and \code{rd_t_test} tests
each by itself. They use the estimates behind the intervals.

In a fuzzy design, \code{anderson_rubin} gives confidence sets for the compliers' effect that hold
however weak the first stage is.
}
\usage{
test_zero_effect(fit)
test_constant_effect(fit)
wald_test(fit, r_matrix = NULL)
rd_t_test(fit, r_matrix, level = 0.95)
anderson_rubin(fit, x = NULL, level = 0.95)
}
\arguments{
\item{fit}{A fit made by \code{\link{rd}}. Restrictions can also be tested on the results of
  \code{\link{project}} and \code{\link{rd_pool}}.}
\item{r_matrix}{Text such as \code{"effect(2) = effect(6)"}, a matrix with a column for each
  coefficient, or a list of such a matrix and its right-hand sides. By default, that all
  coefficients are zero, except a projection's intercept.}
\item{x}{Values of the running variable. By default, the fit's points \code{at}.}
\item{level}{The confidence level.}
}
\value{
The first three return an \code{htest}, and \code{rd_t_test} a data frame with a row for each
restriction.

\code{anderson_rubin} returns a data frame with \code{x}, \code{lower} and \code{upper}. Each row is an
interval, possibly unbounded. A point has two rows if its set is two rays.
}
\examples{
fit <- rd(y ~ x | w1 + w2, rd_data("paper"), "region", c(north = 2, south = 6))
test_constant_effect(fit)
wald_test(fit, "effect(2) = effect(4) = effect(6)")
}
