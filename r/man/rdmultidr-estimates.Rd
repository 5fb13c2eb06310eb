\name{rdmultidr-estimates}
\alias{rdmultidr-estimates}
\alias{project}
\alias{effects.rdmultidr_projection}
\alias{rd_pool}
\alias{rd_compare}
\title{Effects by subgroup, differences between fits, and imputed data}
\description{
\code{project} regresses the treatment effect on some terms, among the observations between the
cutoffs. With a factor, the intercept is the effect in its first level, and the other coefficients
are differences from that. \code{effects} gives each subgroup's own effect, and \code{\link{wald_test}}
tests that they are equal.

\code{rd_pool} combines fits to multiply imputed data by Rubin's rules. \code{mice::pool} gives the same
intervals; with the local linear smoother, its estimates are the bias-corrected ones.

\code{rd_compare} gives the first fit's effect less the second's. The samples may be separate, the same
or overlapping. Observations are recognised by their values, and clusters by their labels.
}
\usage{
project(fit, terms)
\method{effects}{rdmultidr_projection}(object, data = NULL, level = 0.95, ...)
rd_pool(fits)
rd_compare(a, b)
}
\arguments{
\item{fit}{A fit made by \code{\link{rd}}, with a doubly robust method.}
\item{terms}{A formula in columns that were fixed before treatment: \code{~ female} for subgroups, or
  \code{~ poly(x, 3)} for a parametric curve. A column that is related to the cutoff group must be
  among the fit's covariates too.}
\item{object}{A result of \code{project}.}
\item{data}{A data frame with the columns of the terms. By default, each subgroup, or points along the
  one continuous column.}
\item{level}{The confidence level.}
\item{\dots}{None: any other argument is refused.}
\item{fits}{A list of fits: the same analysis of each imputed data set, as from \pkg{mice}'s
  \code{with}.}
\item{a, b}{Two fits, with the same \code{cluster} if any.}
}
\value{
\code{project}, \code{rd_pool}, \code{rd_compare} and \code{\link{fit_parametric}} return objects of class
\code{rdmultidr_estimates}. They have the methods \code{print}, \code{summary}, \code{coef}, \code{vcov},
\code{confint}, \code{nobs}, \code{tidy} and \code{glance}, and stand beside fits in \code{\link{rd_table}}.

\code{\link{wald_test}}, \code{\link{rd_t_test}}, \code{plot} and \code{autoplot} take the first three. For a
projection, \code{kind} is \code{"coefficients"} or \code{"effects"}. Pooled fits and comparisons
also go to \code{predict}, \code{\link{conf_band}} and \code{\link{average_effect}}, and comparisons to
\code{\link{test_zero_effect}}. The figure of pooled fits takes a \code{curve}.

\code{effects} returns a data frame.
}
\examples{
fit <- rd(y ~ x | w1 + w2, rd_data("paper"), "region", c(north = 2, south = 6))
by_w1 <- project(fit, ~ I(w1 > 0))
effects(by_w1)
wald_test(by_w1)
average_effect(rd_compare(fit, update(fit, method = "naive")))
}
