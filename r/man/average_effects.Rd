\name{average_effects}
\alias{average_effects}
\alias{rdmultidr-outcomes}
\title{Several outcomes}
\description{
With \code{c(y1, y2)}, \code{cbind(y1, y2)} or \code{y1 + y2} on the left of its formula,
\code{\link{rd}} returns a list of fits. Each, as \code{fit[["y1"]]}, equals that outcome's separate fit.

\code{average_effects} gives each outcome's average effect, with Romano and Wolf's p-values, which allow
for the number of outcomes.
}
\usage{
average_effects(fit, lower = NULL, upper = NULL, level = 0.95)
}
\arguments{
\item{fit}{A fit with several outcomes.}
\item{lower, upper}{The ends of the range. By default, the lowest and the highest cutoff.}
\item{level}{The confidence level.}
}
\details{
On the whole list, \code{summary}, \code{coef}, \code{vcov}, \code{confint} and \code{tidy} are about the
average effects. \code{\link{test_zero_effect}} tests that all of them are zero, and
\code{\link{conf_band}} gives intervals that hold for all at once. These need Python after \code{readRDS}.

\code{plot} and \code{autoplot} draw a panel for each outcome, or with \code{kind = "average"} the averages.
\code{update}, \code{\link{rd_table}} and \code{\link{rd_report}} take the list too. Every other function
takes one outcome. For a column each in \pkg{modelsummary}, pass \code{as.list(fit)}.
}
\value{
A data frame by \code{outcome}: \code{estimate}, \code{std_error}, \code{ci_lower}, \code{ci_upper},
\code{pvalue} and \code{pvalue_adjusted}.
}
\examples{
fit <- rd(c(y, I(y > 150)) ~ x | w1 + w2, rd_data("paper"), "region", c(north = 2, south = 6))
average_effects(fit)
coef(fit[["y"]])
}
