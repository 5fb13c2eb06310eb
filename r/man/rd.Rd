\name{rd}
\alias{rd}
\title{Fit a regression discontinuity design with several cutoffs}
\description{
Estimates the effect of treatment at each value of the running variable between the lowest and the
highest cutoff.

We recommend \code{method = "dr-drift"}. It gives each group a level of its own, and its standard
errors allow for the drift that is seen between the groups' curves. The default, \code{"dr"}, is the
paper's estimator. It assumes \emph{ignorability}: given the running variable and the covariates, the
group is unrelated to the potential outcomes.
}
\usage{
rd(formula, data, group = NULL, cutoffs = NULL, ...)
}
\arguments{
\item{formula}{\code{outcome ~ running | covariates | fixed effects}. The last two parts are optional:
  \code{y ~ x | 1 | school + region^year} has fixed effects and no covariates. A dot among the
  covariates stands for every column without another role. \code{c(y1, y2) ~ x} has
  \link[=average_effects]{several outcomes}.}
\item{data}{A data frame or tibble. Only the columns in use are sent to Python. Without it, variables
  are found as \code{\link{lm}} finds them, so \code{with(imputed, rd(...))} works.}
\item{group}{The column of groups: see \sQuote{Naming a column}. With \code{~ region + year}, each
  combination is a group, labelled as in \code{"north/2019"}. Optional if \code{cutoffs} is a column.}
\item{cutoffs}{A vector named by group; a vector in the order of \code{levels(factor(group))}; a data
  frame with the columns of \code{group} and one more; or the column that holds each observation's
  cutoff. Required. A comparison group's cutoff is \code{"never"} or \code{"always"}, for its treatment
  status, or in a column an infinite number.}
\item{\dots}{Named options of the design and of the estimator, listed below.}
}
\section{Options of the design}{
\describe{
\item{\code{treated}}{Which side is treated: \code{">"}, \code{">="}, \code{"<"} or \code{"<="}.
  Unset means \code{">"}, with a warning if observations lie on a cutoff.}
\item{\code{subset}}{The observations to use: a condition on the columns, such as
  \code{female == 1}, or row numbers. Unlike in \code{\link{lm}}, \code{median(y)} or \code{scale(w)}
  in the formula is that of the subset: see \sQuote{Formulas and columns}.}
\item{\code{propensity}}{The model for the probability of facing each cutoff, from which the
  propensity score follows: a formula such as \code{~ x + w1}, an \code{\link{rd_learner}}, or known
  probabilities. Those are a matrix or frame with columns named by group or in the order of the
  rising cutoffs; with two cutoffs, a vector is the probability of the higher one. By default, the
  running variable and the covariates.}
\item{\code{outcome}}{The model for the outcome in each treatment status: a one-sided formula or an
  \code{\link{rd_learner}}. By default, a cubic in the running variable, and the covariates.}
\item{\code{link}}{Of the propensity model: \code{"logit"}, \code{"probit"} or \code{"ordered"}. By
  default a logit, which is multinomial for several cutoffs, and ordered where they are too many
  for that.}
\item{\code{family}}{Of the outcome model: \code{gaussian}, \code{binomial} or \code{poisson}, as a
  name or a family with its default link.}
\item{\code{weights}}{The column of sampling weights.}
\item{\code{treatment}}{The column of actual take-up. The design is fuzzy if take-up departs from
  the rule, and the effect is then the compliers'. If it is an amount, the effect is per unit.}
\item{\code{frequency}}{A column of counts: a row stands for that many identical observations.}
\item{\code{centred}, \code{centered}}{\code{TRUE} if the running variable is the distance from the
  unit's own cutoff. Results, and the points that you ask for, are on the scale of the cutoffs.}
\item{\code{cumulative}}{\code{TRUE} if every unit faces all the \code{cutoffs}. No curve is
  identified, so the result is a design, as from \code{fit = FALSE}.}
\item{\code{missing}}{\code{"drop"} leaves out observations with a missing value in any role, and
  \code{"raise"} refuses them.}
\item{\code{fit}}{\code{FALSE} returns the design without estimating the curve. That is enough for
  \code{\link{cutoff_effects}} and the other functions on its page, and for \code{\link{rd_report}}.}
}
}
\section{Options of the estimator}{
\describe{
\item{\code{method}}{\code{"dr-drift"} (recommended), \code{"dr"} (doubly robust, the default),
  \code{"dr-gaps"} (the same for groups with parallel curves), \code{"ipw"} or \code{"naive"};
  \code{"dr-paper"}, \code{"ipw-paper"} or
  \code{"naive-paper"} for the published forms; or \code{"constant-gap"}, which extrapolates the
  effect of the group treated first, assuming that its untreated gap to the last stays constant.}
\item{\code{drift_scale}}{Under \code{"dr-drift"}, the drift between the cutoffs as a multiple of
  that seen elsewhere. 1 by default; 0 assumes parallel curves.}
\item{\code{smoother}}{By default \code{"spline"} under \code{"dr-drift"}, and otherwise
  \code{"local-linear"}, which has intervals and tests from a second,
  bias-corrected estimate, so report it over its interval, not its standard error.
  \code{"local-quadratic"} and \code{"spline"} give one estimate, one standard error and a centred
  interval.}
\item{\code{estimand}}{Whose effect it is at each point: \code{"all"} (the default),
  \code{"treated"}, \code{"untreated"}, or \code{"overlap"}, which weights most those who could have
  had either status. With gaps and a comparison group, the default is the only one identified.}
\item{\code{target}}{Whose curves to estimate: a group, or a data frame with the running variable
  and the covariates of an outside population. By default, all groups.}
\item{\code{at}}{The points at which \code{coef} gives the effect. By default five, from the lowest
  to the highest cutoff.}
\item{\code{kernel}}{\code{"epanechnikov"} (the default), \code{"triangular"}, \code{"uniform"} or
  \code{"biweight"}.}
\item{\code{bandwidth}, \code{bandwidth_bc}}{Of the estimate, and of the bias correction:
  \code{"cv"} (cross-validation), \code{"plugin"}, a number, or a list of those named by curve.
  Along dates and times, a number of days or a \code{difftime}.}
\item{\code{gap_window}}{Under \code{"dr-drift"} and \code{"dr-gaps"}, compares groups only within this
  distance of the range of the cutoffs.}
\item{\code{clip}}{The floor on propensity scores before they are inverted: \code{"auto"}, or a
  number. 0 turns it off.}
\item{\code{working_variance}}{How the outcome's variance depends on its mean: \code{"constant"},
  \code{"poisson"}, \code{"binomial"}, \code{"power"}, or an R function.}
\item{\code{cluster}}{The column of clusters for the standard errors. For two-way clusters, write
  \code{~ firm + year} or \code{c("firm", "year")}. In \code{~ school^term}, each combination
  is a cluster.}
\item{\code{cov_type}}{\code{"robust"}, \code{"jackknife"} (deleting one cluster at a time),
  \code{"asymptotic"} or \code{"bootstrap"}. By default robust, or the jackknife where a few
  clusters decide the result.}
\item{\code{bias_correction}}{Whether the local linear smoother's intervals and tests allow for its
  smoothing bias. \code{TRUE} by default.}
\item{\code{seed}}{For the band, the bootstrap and learners; 0 by default. \code{NULL} draws one.
  R's own random numbers are neither used nor changed, so \code{set.seed} has no effect.}
\item{\code{n_boot}, \code{folds}}{The number of bootstrap samples (499), and of folds in which
  learners are cross-fitted (5).}
\item{\code{n_jobs}, \code{progress}}{Worker processes for the bootstrap and learners, and whether
  long runs show a progress bar.}
}
}
\section{Naming a column}{
\code{group}, \code{cutoffs}, \code{weights}, \code{frequency}, \code{treatment} and \code{cluster} take
a column as \code{"school"}, \code{~ school} or \code{school}, an expression in columns such as
\code{1 / p}, or a vector with a value for each row. A bare name is a column only where no variable has
that name. For \code{group} and \code{cluster}, wrap arithmetic on two columns in \code{I()}.
}
\section{Formulas and columns}{
Common functions such as \code{I}, \code{log}, \code{median}, \code{factor}, \code{poly} and
\code{scale} are evaluated in Python, on the complete observations of the subset. Any other
function, and any variable that is not a column, is looked up in the formula's environment and
evaluated in R, on all rows. It must give a constant or one value for each row. A column computed in
R cannot be combined with the dot, nor be a covariate when \code{target} is a data frame: add it to
the data instead.

A labelled column from \pkg{haven} is its number as an outcome, a running variable or a cutoff.
As a group, it answers to its labels and to its numbers. As a covariate, it enters as categories if
every value has a label, with a warning if there are more than two: write \code{factor(w)} or
\code{as.numeric(w)} to choose. Values that an SPSS file declares missing are missing. A label such as
\dQuote{Refused} on a code in use gets a warning.
}
\section{Saved fits}{
A fit holds only R values, among them the columns in use, so sharing it shares those data. So does
sharing a test, a best cutoff or another result that keeps its fit for \code{\link{rd_table}}.

After \code{\link{saveRDS}} and \code{\link{readRDS}}, everything works as before. A call that needs
Python fits the model again, once, and warns if the estimates differ from the saved ones.

\code{print}, \code{coef} and \code{nobs} never need Python. Nor do \code{summary}, \code{vcov},
\code{confint}, \code{tidy}, \code{glance}, \code{conf_band}, \code{plot} and \code{autoplot} with
their defaults, since \code{rd} computes them at once. With the bootstrap, or more than 100,000 rows,
each is computed when you first ask for it, and kept from then on; \code{summary} brings all but the
band and the figure. The option \code{rdmultidr.store_rows} sets that number of rows, and 0 speeds up simulations.

The component \code{format} numbers the object's layout, and is 2. Fits of format 1 open too, and
need Python for \code{summary} and \code{vcov}.
}
\value{
An object of class \code{rdmultidr}. Use it through its \link[=rdmultidr-methods]{methods} and the
functions below, since its components are internal.
}
\seealso{
\code{\link{update.rdmultidr}}, \code{\link{plot.rdmultidr}}, \code{\link{conf_band}},
\code{\link{test_ignorability}}, \code{\link{optimal_threshold}}, \code{\link{rd_table}}
}
\examples{
students <- rd_data("scholarship") # simulated
fit <- rd(earnings ~ score | parents + area + log(income), students,
          group = region, cutoffs = cutoff, treated = ">=", cluster = school,
          method = "dr-drift")
summary(fit)
}
