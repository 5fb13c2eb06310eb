\name{rd_report}
\alias{rd_report}
\alias{robustness}
\title{Robustness checks, and a paper's empirical section}
\description{
\code{robustness} repeats the fit with one choice changed at a time.

\code{rd_report} writes the tables and figures of a paper, from the RD plot to those checks. The folder
gets \file{report.html}, which needs no other file, and \file{report.tex}, which includes the fragments
beside it. Both open with the checks that passed and failed.
}
\usage{
robustness(fit, checks = NULL, x = NULL, level = 0.95, progress = NULL)
rd_report(fit, folder, title = NULL, labels = NULL, level = 0.95, progress = NULL,
          cluster)
}
\arguments{
\item{fit}{A fit made by \code{\link{rd}}. \code{rd_report} also takes several outcomes, or a design,
  whose report has the parts that need no curve.}
\item{cluster}{For a design only: as in \code{\link{rd}}. By default, the design's own.}
\item{checks}{Any of \code{"bandwidth"}, \code{"kernel"}, \code{"smoother"}, \code{"clip"},
  \code{"donut"}, \code{"leave-out"} and \code{"placebo"}. By default, all that apply.}
\item{x}{The point at which the effect is shown beside its average. By default, a round value midway
  between the cutoffs.}
\item{folder}{It is created if need be. An earlier report there is replaced, but no other file is, nor
  one that you have edited.}
\item{title}{Of the document.}
\item{labels}{New words for variables and rows, as in \code{\link{rd_table}}.}
\item{level}{The confidence level.}
\item{progress}{Whether to show a progress bar. By default, once the run has taken two seconds.}
}
\value{
\code{robustness} returns a data frame that \code{plot}, \code{autoplot} and \code{\link{rd_table}} take.
It has a row for each \code{check} and \code{choice}, with the average effect and the effect at \code{x}.

\code{rd_report} returns a list that prints the report's opening, with its \code{folder}, \code{files} and
\code{findings}, and under \code{skipped} the reason for any part that is missing.
}
\examples{
\donttest{
fit <- rd(y ~ x | w1 + w2, rd_data("paper"), "region", c(north = 2, south = 6))
plot(robustness(fit))
rd_report(fit, file.path(tempdir(), "report"), labels = c(y = "Outcome"))
}
}
