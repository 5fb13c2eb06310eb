\name{tidy.rdmultidr}
\alias{tidy.rdmultidr}
\alias{glance.rdmultidr}
\title{A fit as data frames, for broom}
\description{
Methods for the generics \code{tidy} and \code{glance} of \pkg{broom} and \pkg{generics}.
}
\usage{
\method{tidy}{rdmultidr}(x, conf.int = TRUE, conf.level = 0.95, component = "effects", ...)
\method{glance}{rdmultidr}(x, ...)
}
\arguments{
\item{x}{A fit made by \code{\link{rd}}.}
\item{conf.int, conf.level}{Whether the effects come with intervals, and their level.}
\item{component}{What to return: see Value.}
\item{\dots}{Ignored.}
}
\value{
\code{glance} returns one row: the numbers of rows, cutoffs and clusters, the method, the bandwidth
and the average effect. \code{tidy} returns, by \code{component}:
\describe{
\item{\code{"effects"}}{A row for each point \code{x} of \code{at}. \code{estimate} and
  \code{std.error} are local linear. \code{statistic}, \code{p.value}, \code{conf.low} and
  \code{conf.high} rest on \code{estimate.bc} and \code{std.error.bc}.}
\item{\code{"tests"}}{The tests that the effect is zero, and that it is constant, everywhere
  between the cutoffs.}
\item{\code{"overlap"}}{By treatment state and stretch of the running variable: the rows, their
  effective number, and the spread of the chance of being seen in that state.}
\item{\code{"balance"}}{By covariate: the standardised difference between treated and untreated
  rows, before and after weighting.}
\item{\code{"scores"}}{For each row used, whose position in the data is \code{row}: its
  probabilities, predictions and scores.}
}
}
\examples{
if (requireNamespace("generics", quietly = TRUE)) {
  fit <- rd(y ~ x | w1 + w2, rd_data("paper"), "region", c(north = 2, south = 6))
  print(generics::tidy(fit))
  print(generics::tidy(fit, component = "balance"))
  generics::glance(fit)
}
}
