\name{test_ignorability}
\alias{test_ignorability}
\alias{test_parallel}
\alias{test_cutoffs}
\alias{drift}
\alias{gaps}
\alias{sensitivity}
\alias{overlap}
\alias{balance}
\title{Check the assumptions of a fit}
\description{
Below all cutoffs no one is treated, and above them everyone is. Where two groups have the same
treatment status, ignorability says that their outcomes agree, given the running variable and the
covariates. \code{test_ignorability} tests that.

Under \code{method = "dr-drift"} each group has its own level. \code{gaps} gives the distances between
the groups' curves, \code{test_parallel} tests that those do not change with the running variable, and
\code{drift} measures how far they do. \code{sensitivity} bounds the effect under a drift that you
choose, also for \code{"dr-gaps"} and \code{"constant-gap"}.

\code{test_cutoffs} tests that each group's curve meets the jump at its own cutoff, which needs no
assumption about the other groups.

\code{overlap} shows whether treated and untreated observations have others like them in the opposite
status. \code{balance} compares their covariates, before and after weighting.
}
\usage{
test_ignorability(fit)
test_parallel(fit)
test_cutoffs(fit)
drift(fit, level = 0.95)
gaps(fit, level = 0.95)
sensitivity(fit, drift, x = NULL, level = 0.95)
overlap(fit)
balance(fit)
}
\arguments{
\item{fit}{A fit made by \code{\link{rd}}.}
\item{drift}{How far a gap may move per unit of the running variable: one number or several.}
\item{x}{Values of the running variable, or \code{"average"} for the average effect. By default, the
  fit's points \code{at}.}
\item{level}{The confidence level.}
}
\value{
The tests return an \code{htest}, whose component \code{gaps} has each comparison of groups, or
\code{differences} each cutoff's. In a fuzzy design, \code{take_up} is the same comparison of groups for
take-up. The others return data frames, in which \code{state} is the treatment status:
\item{drift}{By \code{variable}: the typical change in a gap over a range as long as that between the
  cutoffs, with an interval; \code{variance_share}, its part of the average effect's variance; and
  \code{breakdown}, the \code{drift_scale} at which that effect loses significance.}
\item{gaps}{By group and status: the \code{estimate}, its \code{std_error} and interval. The reference
  group has 0.}
\item{sensitivity}{By \code{x} and \code{drift}: the \code{estimate}, its bounds \code{lower} and
  \code{upper}, an interval that holds them, and \code{breakdown}, the drift at which that interval
  first holds zero, beside the one \code{observed}.}
\item{overlap}{By status and stretch of the running variable: the observations, their effective number
  after weighting, and the spread of the probability of having that status.}
\item{balance}{By covariate: the standardised mean differences \code{smd_before} and \code{smd_after}.}
}
\examples{
fit <- rd(y ~ x | w1 + w2, rd_data("paper"), "region", c(north = 2, south = 6))
test_ignorability(fit)
drifting <- update(fit, method = "dr-drift")
drift(drifting)
test_cutoffs(drifting)
sensitivity(drifting, drift = c(0, 5), x = "average")
}
