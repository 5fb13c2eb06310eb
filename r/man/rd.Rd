\name{rd}
\alias{rd}
\title{Fit a regression discontinuity design with several cutoffs}
\description{
Estimates the effect of treatment at each value of the running variable between the lowest and the
highest cutoff. It assumes that, given the running variable and the covariates, the group is
unrelated to the potential outcomes. The default estimator is consistent if either the propensity
model or the outcome model is right.
}
\usage{
rd(formula, data, group = NULL, cutoffs = NULL, ...)
}
\arguments{
\item{formula}{\code{outcome ~ running | covariates}. The bar and the covariates are optional, and
  a dot after the bar stands for every column without another role.}
\item{data}{A data frame or tibble. Only the columns in use are sent to Python.}
\item{group}{The column of groups: its name, a formula such as \code{~ region}, or a vector with a
  value for each row. Optional if \code{cutoffs} names a column.}
\item{cutoffs}{A vector named by group; a vector in the order of \code{levels(factor(group))}; or
  the column that holds each row's cutoff, as a name or a formula. Required.}
\item{\dots}{Named options of the design and of the estimator, listed below.}
}
\section{Options of the design}{
\describe{
\item{\code{treated}}{Which side is treated: \code{">"}, \code{">="}, \code{"<"} or \code{"<="}.
  Unset means \code{">"}, with a warning if rows lie on a cutoff.}
\item{\code{propensity}}{The model for the chance of each cutoff: a formula such as
  \code{~ x + w1}, an \code{\link{rd_learner}}, or known probabilities. Those are a matrix or frame
  with columns named by group or in the order of the rising cutoffs; with two cutoffs, a vector is
  the chance of the higher one. By default, the running variable and the covariates.}
\item{\code{outcome}}{The model for the outcome in each state: a one-sided formula or an
  \code{\link{rd_learner}}. By default, a cubic in the running variable, and the covariates.}
\item{\code{link}}{Of the propensity model: \code{"logit"} or \code{"probit"}.}
\item{\code{family}}{Of the outcome model: \code{gaussian}, \code{binomial} or \code{poisson}, as a
  name or a family with its default link.}
\item{\code{weights}}{Sampling weights, given like \code{group}.}
\item{\code{treatment}}{Actual take-up, given like \code{group}. The design is fuzzy if it departs
  from the rule, and the effect is then the compliers'.}
\item{\code{missing}}{\code{"drop"} leaves out rows with a missing value in any role, and
  \code{"raise"} refuses them.}
}
}
\section{Options of the estimator}{
\describe{
\item{\code{method}}{\code{"dr"} (doubly robust, the default), \code{"ipw"} or \code{"naive"};
  \code{"dr-paper"}, \code{"ipw-paper"} or \code{"naive-paper"} for the published forms; or
  \code{"constant-gap"}, for when \code{\link{test_ignorability}} rejects.}
\item{\code{kernel}}{\code{"epanechnikov"} (the default), \code{"triangular"}, \code{"uniform"} or
  \code{"biweight"}.}
\item{\code{bandwidth}}{\code{"cv"} (the default), \code{"plugin"}, a number, or a list of those
  named by curve. Along dates and times, a number of days or a \code{difftime}.}
\item{\code{clip}}{The floor on probabilities before they are inverted: \code{"auto"}, or a number.
  0 turns it off.}
\item{\code{at}}{The points at which \code{coef} gives the effect. By default five, from the lowest
  to the highest cutoff.}
\item{\code{target}}{Whose curves to estimate: a group, or a data frame with the running variable
  and the covariates of an outside population. By default, all rows.}
\item{\code{working_variance}}{\code{"constant"}, \code{"poisson"}, \code{"binomial"},
  \code{"power"}, or an R function of the mean.}
\item{\code{cov_type}}{\code{"robust"} (the default), \code{"asymptotic"} or \code{"bootstrap"}.}
\item{\code{cluster}}{Clusters for the standard errors, given like \code{group}.}
\item{\code{bias_correction}}{Whether intervals and tests use the local quadratic fit. \code{TRUE}
  by default.}
\item{\code{seed}}{For the band, the bootstrap and learners; 0 by default. \code{NULL} draws one.
  R's own random numbers are neither used nor changed, so \code{set.seed} has no effect.}
\item{\code{n_boot}, \code{folds}}{The number of bootstrap samples (499), and of folds in which
  learners are cross-fitted (5).}
\item{\code{n_jobs}, \code{progress}}{Worker processes for the bootstrap and learners, and whether
  long runs show a progress bar.}
}
}
\section{Formulas and columns}{
Common functions such as \code{I}, \code{log}, \code{factor}, \code{poly}, \code{ns} and
\code{scale} are evaluated in Python, on the complete rows. Any other function, and any variable
that is not a column, is looked up in the formula's environment and evaluated in R, on all rows.
It must give a constant or one value for each row. A column computed in R cannot be combined with
the dot, nor be a covariate when \code{target} is a data frame: add it to the data instead.

A labelled column from \pkg{haven} is its number as an outcome, a running variable or a cutoff.
As a group, it answers to its labels and to its numbers. As a covariate, it enters as categories if
every value has a label, with a warning if there are more than two: write \code{factor(w)} or
\code{as.numeric(w)} to choose. Values that an SPSS file declares missing are missing.
}
\section{Saved fits}{
A fit holds only R values, among them the columns in use: sharing the fit shares those data.
After \code{\link{saveRDS}} and \code{\link{readRDS}}, everything works as before. A call that needs
Python fits the model again, once, and warns if the estimates differ from the saved ones.

\code{print}, \code{coef} and \code{nobs} never need Python. Nor do \code{tidy}, \code{glance},
\code{confint}, \code{conf_band} and \code{plot} with their defaults, unless the data have more than
100,000 rows or the fit uses the bootstrap.

The component \code{format} numbers the object's layout, and is 1. Later releases read it.
}
\value{
An object of class \code{rdmultidr}. Use it through its \link[=rdmultidr-methods]{methods} and the
functions below, since its components are internal.
}
\seealso{
\code{\link{plot.rdmultidr}}, \code{\link{conf_band}}, \code{\link{average_effect}},
\code{\link{optimal_threshold}}, \code{\link{test_ignorability}}, \code{\link{rd_table}}
}
\examples{
paper <- rd_data("paper") # simulated
fit <- rd(y ~ x | w1 + w2, paper, group = "region", cutoffs = c(north = 2, south = 6))
summary(fit)

# Models of your own, for one group
update(fit, propensity = ~ x + I(x^2) + w1 + w2, outcome = ~ poly(x, 2) + w1 + w2,
       target = "north")

# Four cutoffs from a column, with clusters
rd(earnings ~ score | parents + area + log(income), rd_data("scholarship"),
   group = "region", cutoffs = "cutoff", treated = ">=", cluster = ~ school)
}
