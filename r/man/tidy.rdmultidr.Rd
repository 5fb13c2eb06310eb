\name{tidy.rdmultidr}
\alias{tidy.rdmultidr}
\alias{glance.rdmultidr}
\title{A fit as data frames, for broom and modelsummary}
\description{
Methods for the generics \code{tidy} and \code{glance} of \pkg{broom} and \pkg{generics}.

They also take the results of \code{\link{cutoff_effects}}, \code{\link{project}},
\code{\link{rd_pool}} and \code{\link{fit_parametric}}, without \code{component}.

\pkg{modelsummary} gets the same numbers, by way of methods for \code{parameters::model_parameters}
and \code{performance::model_performance}. With the default smoother or ordinary RD estimates, give it
\code{statistic = "conf.int"}, since \code{std.error} is not the standard error behind the stars. The
table's row \code{bias.correction} marks such columns.
}
\usage{
\method{tidy}{rdmultidr}(x, conf.int = TRUE, conf.level = 0.95, component = "effects",
     vcov = NULL, ...)
\method{glance}{rdmultidr}(x, ...)
}
\arguments{
\item{x}{A fit made by \code{\link{rd}}.}
\item{conf.int, conf.level}{Whether coefficients come with intervals, and their level.}
\item{component}{What to return: see Value.}
\item{vcov}{A covariance matrix of the effects, to use in place of the fit's for standard errors,
  tests and intervals. It is also \pkg{modelsummary}'s \code{vcov}, where a formula or a name is refused.}
\item{\dots}{What \pkg{mice} and \pkg{modelsummary} pass to any model. Anything else is refused.}
}
\value{
\code{glance} returns one row: the numbers of observations, cutoffs and clusters, the settings, the
average effect and the results of the checks. \code{tidy} returns, by \code{component}:
\describe{
\item{\code{"effects"}}{A row for each point \code{x} of \code{at}. \code{statistic}, \code{p.value},
  \code{conf.low} and \code{conf.high} rest on \code{estimate.bc} and \code{std.error.bc}, which
  differ from \code{estimate} and \code{std.error} only with the default smoother.}
\item{\code{"tests"}}{The tests that the effect is zero, and that it is constant, everywhere
  between the cutoffs.}
\item{\code{"overlap"}, \code{"balance"}}{The frames of \code{\link{overlap}} and \code{\link{balance}}.}
\item{\code{"propensity"}, \code{"outcome"}}{The coefficients of those two models. In a multinomial
  model, \code{y.level} is the rank of the cutoff. Their standard errors ignore clusters.
  The ordered logit has its slopes and thresholds, without standard errors.}
\item{\code{"scores"}}{For each observation used, whose position in the data is \code{row}: its
  propensity scores, its predicted outcomes, and the pseudo-outcomes that are smoothed.}
}
}
\examples{
if (requireNamespace("generics", quietly = TRUE)) {
  fit <- rd(y ~ x | w1 + w2, rd_data("paper"), "region", c(north = 2, south = 6))
  print(generics::tidy(fit))
  generics::glance(fit)
}
}
