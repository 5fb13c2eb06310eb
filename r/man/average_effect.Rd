\name{average_effect}
\alias{average_effect}
\title{The average effect over a range}
\description{Averages the effect over the rows whose running variable lies in a range.}
\usage{
average_effect(fit, lower = NULL, upper = NULL, level = 0.95)
}
\arguments{
\item{fit}{A fit made by \code{\link{rd}}.}
\item{lower, upper}{The ends of the range. By default, the lowest and the highest cutoff.}
\item{level}{The confidence level.}
}
\value{
A data frame of one row: \code{estimate}, \code{std_error}, \code{pvalue}, the interval
\code{ci_lower} to \code{ci_upper}, the range \code{lower} to \code{upper}, and its rows \code{nobs}.
}
\examples{
fit <- rd(y ~ x | w1 + w2, rd_data("paper"), "region", c(north = 2, south = 6))
rbind(average_effect(fit, upper = 4), average_effect(fit, lower = 4))
}
