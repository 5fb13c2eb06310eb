\name{cutoff_effects}
\alias{cutoff_effects}
\alias{fit_parametric}
\alias{rd_describe}
\alias{test_density}
\alias{covariate_effects}
\title{The usual RD estimates, descriptions and checks}
\description{
These use only the design, and do not assume ignorability.

\code{rd_describe} gives the means by group and treatment status. \code{\link{rd_plot}} draws the data.

\code{cutoff_effects} gives the ordinary RD estimate at each cutoff, their weighted average and the
pooled estimate, from Python's \samp{rdrobust}.

\code{test_density} tests for manipulation: the density of the running variable should be continuous
at each cutoff. It comes from \samp{rddensity}, and uses neither weights nor clusters.
\code{covariate_effects} takes each covariate as a placebo outcome, which should not jump.

\code{fit_parametric} is the global polynomial benchmark. It regresses the outcome on a polynomial in
the running variable, the covariates, and treatment times the polynomial.
}
\usage{
rd_describe(fit, by_group = TRUE)
cutoff_effects(fit, cluster, level = 0.95, ...)
test_density(fit, ...)
covariate_effects(fit, covariates = NULL, cluster, level = 0.95, ...)
fit_parametric(fit, degree = 2, cluster)
}
\arguments{
\item{fit}{A fit made by \code{\link{rd}}, or the design from \code{rd(..., fit = FALSE)}.}
\item{by_group}{\code{FALSE} gives only the means of all groups together.}
\item{covariates}{A formula such as \code{~ age + female}. By default, the fit's covariates.}
\item{cluster}{As in \code{\link{rd}}, or \code{NULL} for none. By default, the fit's own.}
\item{degree}{Of the polynomial. With 0, the running variable enters linearly and the effect is
  constant.}
\item{level}{The confidence level.}
\item{\dots}{\code{by_cutoff} set to \code{FALSE} gives only the pooled result, and \code{progress}
  says whether to show a progress bar. Other options go to \samp{rdrobust} or \samp{rddensity}, and may
  be named by cutoff or group, as in \code{h = c(north = 1, south = 1.5)}. In \code{cutoff_effects},
  \code{covs = TRUE} adjusts for the formula's covariates.}
}
\value{
The first four return data frames for \code{\link{rd_table}}, with a row for each cutoff or group. As in
\samp{rdrobust}, \code{estimate} and \code{std_error} are conventional, and the interval and
\code{pvalue} are robust bias-corrected. \code{pvalue_adjusted} allows for the number of tests, by Holm's
method. \code{plot} and \code{autoplot} draw the results of \code{cutoff_effects} and \code{test_density}.

The result of \code{cutoff_effects} has \code{coef}, \code{vcov} (both with \code{bias_corrected}),
\code{confint}, \code{nobs}, \code{tidy} and \code{glance}. Covariances that are not known are \code{NA}. In a
fuzzy design, it has the first stage too. If you filter or edit it, tables and figures show the edit.

\code{fit_parametric} returns \link[=rdmultidr-estimates]{estimates}. The coefficients named
\code{effect(x)} are the effect at \code{degree + 1} evenly spaced points between the cutoffs.
}
\examples{
design <- rd(y ~ x | w1 + w2, rd_data("paper"), "region", c(north = 2, south = 6), fit = FALSE)
rd_describe(design)
\donttest{
cutoff_effects(design)
plot(test_density(design))
fit_parametric(design)
}
}
