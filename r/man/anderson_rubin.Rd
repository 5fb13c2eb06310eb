\name{anderson_rubin}
\alias{anderson_rubin}
\title{Confidence sets that survive a weak first stage}
\description{
Anderson-Rubin sets for the compliers' effect in a fuzzy design. They hold however little
eligibility moves take-up.
}
\usage{
anderson_rubin(fit, x = NULL, level = 0.95)
}
\arguments{
\item{fit}{A fit made by \code{\link{rd}} with \code{treatment}.}
\item{x}{Values of the running variable. By default, the fit's points \code{at}.}
\item{level}{The confidence level.}
}
\value{
A data frame with \code{x}, \code{lower} and \code{upper}. Each row is an interval, possibly
unbounded. A point has two rows if its set is two rays.
}
\examples{
fit <- rd(earnings ~ wealth | schooling + age, rd_data("fuzzy"), "district",
          c(coast = 40, inland = 60), treated = "<=", treatment = "trained")
anderson_rubin(fit)
}
