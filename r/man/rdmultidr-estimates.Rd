\name{rdmultidr-estimates}
\alias{rdmultidr-estimates}
\alias{project}
\alias{effects.rdmultidr_projection}
\alias{rd_pool}
\title{Effects by subgroup, and fits to imputed data}
\description{
\code{project} regresses the treatment effect on some terms, among the observations between the
cutoffs. With a factor, the intercept is the effect in its first level, and the other coefficients
are differences from that. \code{effects} gives each subgroup's own effect, and \code{\link{wald_test}}
tests that they are equal.

\code{rd_pool} combines fits to multiply imputed data by Rubin's rules.
}
\usage{
project(fit, terms)
\method{effects}{rdmultidr_projection}(object, data = NULL, level = 0.95, ...)
rd_pool(fits)
}
\arguments{
\item{fit}{A fit made by \code{\link{rd}}, with the method \code{"dr"} or \code{"dr-gaps"}.}
\item{terms}{A formula in columns that were fixed before treatment: \code{~ female} for subgroups, or
  \code{~ poly(x, 3)} for a parametric curve. A column that is related to the cutoff group must be
  among the fit's covariates too.}
\item{object}{A result of \code{project}.}
\item{data}{A data frame with the columns of the terms. By default, each subgroup, or points along the
  one continuous column.}
\item{level}{The confidence level.}
\item{\dots}{Not used.}
\item{fits}{A list of fits: the same analysis of each imputed data set.}
}
\value{
\code{project}, \code{rd_pool} and \code{\link{fit_parametric}} return objects of class
\code{rdmultidr_estimates}. They have the methods \code{print}, \code{summary}, \code{coef}, \code{vcov},
\code{confint}, \code{nobs}, \code{tidy} and \code{glance}, and stand beside fits in \code{\link{rd_table}}.

\code{\link{wald_test}}, \code{\link{rd_t_test}}, \code{plot} and \code{autoplot} take the first two. For a
projection, \code{kind} is \code{"coefficients"} or \code{"effects"}. Pooled fits also go to
\code{predict}, \code{\link{conf_band}} and \code{\link{average_effect}}, and their figure takes a
\code{curve}.

\code{effects} returns a data frame.
}
\examples{
fit <- rd(y ~ x | w1 + w2, rd_data("paper"), "region", c(north = 2, south = 6))
by_w1 <- project(fit, ~ I(w1 > 0))
effects(by_w1)
wald_test(by_w1)
}
