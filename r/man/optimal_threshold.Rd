\name{optimal_threshold}
\alias{optimal_threshold}
\alias{group_thresholds}
\alias{print.rdmultidr_threshold}
\title{The best cutoff}
\description{
\code{optimal_threshold} finds the cutoff for all groups to share, from today's lowest to today's
highest, at which the effect on those treated most exceeds the cost. Welfare, spending and the gain
are per head of the whole population, in the outcome's units.

\code{group_thresholds} finds the best cutoff for each group, within the same range.
}
\usage{
optimal_threshold(fit, cost = 0, total_cost = NULL, density = NULL, budget = NULL,
                  level = 0.95, capacity = NULL)
group_thresholds(fit, cost = 0, safe = FALSE, level = 0.95, capacity = NULL)
\method{print}{rdmultidr_threshold}(x, digits = max(3L, getOption("digits") - 3L), ...)
}
\arguments{
\item{fit}{A fit made by \code{\link{rd}}.}
\item{cost}{Of treating one unit: a number, or a function of the running variable.}
\item{total_cost}{In place of \code{cost}: spending per head, as a function of the cutoff.}
\item{density}{Of the running variable: \code{"empirical"} (the default), \code{"kernel"}, or a
  function.}
\item{budget}{A cap on spending between the cutoffs, per head.}
\item{capacity}{The largest share of the population that may be treated, or \code{"current"} for
  today's. It needs no cost.}
\item{safe}{Whether to move a cutoff only where a lower confidence bound on the gain is above zero.}
\item{level}{The confidence level.}
\item{x}{A result of \code{optimal_threshold}.}
\item{digits}{The number of significant digits.}
\item{\dots}{None: any other argument is refused.}
}
\details{
A function is first called with a vector. If it fails, or does not return a number for each value,
it is called value by value.
}
\value{
\code{optimal_threshold} returns a list that \code{plot}, \code{autoplot} and \code{\link{rd_table}}
take, with:
\item{threshold}{The best cutoff within the budget.}
\item{conf_set}{A data frame of intervals, \code{lower} to \code{upper}: the cutoffs that no other
  beats significantly.}
\item{gain, gain_std_error, baseline}{The gain from moving to \code{threshold}, its standard error,
  and in words what it is over.}
\item{spending, budget}{What treatment between the cutoffs then costs, and the cap on that.}
\item{share_treated, capacity}{The share of the population that is then treated, and the cap on that.}
\item{current_share_treated, current_spending}{The same under today's cutoffs.}
\item{verdict, caveats}{The finding in a sentence, and any reasons to doubt it.}
\item{welfare}{A data frame of welfare and spending by candidate cutoff.}

\code{group_thresholds} returns a data frame by \code{group}: the \code{current} cutoff, the proposed
\code{threshold}, and the \code{gain} per head of the group with its \code{std_error}. With
\code{capacity}, it adds each group's share treated and spending, today and as proposed.
}
\examples{
fit <- rd(y ~ x | w1 + w2, rd_data("paper"), "region", c(north = 2, south = 6))
best <- optimal_threshold(fit, cost = function(x) 90 + 4 * x)
best
plot(best)
group_thresholds(fit, cost = 110, safe = TRUE)
}
