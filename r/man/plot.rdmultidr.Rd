\name{plot.rdmultidr}
\alias{plot.rdmultidr}
\alias{autoplot.rdmultidr}
\alias{rd_plot}
\alias{plot.rdmultidr_threshold}
\alias{autoplot.rdmultidr_threshold}
\title{Figures}
\description{
\code{plot} draws with base graphics, so \code{lines} and \code{par(mfrow)} work as usual.
\pkg{ggplot2}'s \code{autoplot} returns the same figure as a \code{ggplot}, to add to with \code{+}.
Both have the content of Python's figure. Dotted vertical lines mark the cutoffs.

\code{rd_plot} draws the standard RD plot. Both \code{plot} and \code{autoplot} also draw the results of
\code{\link{cutoff_effects}}, \code{\link{test_density}}, \code{\link{robustness}}, \code{\link{project}},
\code{\link{rd_pool}} and \code{\link{rd_compare}}.
}
\usage{
\method{plot}{rdmultidr}(x, kind = "effect", level = 0.95, ...)
\method{autoplot}{rdmultidr}(object, kind = "effect", level = 0.95, ...)
rd_plot(fit, kind = "outcome", ...)
\method{plot}{rdmultidr_threshold}(x, ...)
\method{autoplot}{rdmultidr_threshold}(object, ...)
}
\arguments{
\item{x, object, fit}{A fit made by \code{\link{rd}}, or a result of \code{\link{optimal_threshold}}.}
\item{kind}{The figure: see below.}
\item{level}{Of any intervals and bands.}
\item{\dots}{The figure's options. \code{plot} also takes those of \code{\link{plot.default}} for
  titles and axes, such as \code{main}, \code{ylab} and \code{ylim}, and \code{col}, \code{lty} and
  \code{lwd} for the estimate's curve.}
}
\section{Kinds and their options}{
\describe{
\item{\code{"effect"}}{The effect, with pointwise intervals and the uniform band. \code{curve} picks
  another curve of \code{\link{conf_band}}, \code{at} gives its points, and \code{band} set to
  \code{FALSE} leaves the band out. \code{cutoff_effects} adds the ordinary RD estimates: give it
  \code{TRUE}, or a result of \code{\link{cutoff_effects}}. \code{compare} adds the fits of a named list,
  and \code{label} names this one.}
\item{\code{"first-stage"}}{The same for the effect of eligibility on take-up, in a fuzzy design.}
\item{\code{"curves"}}{The treated and untreated curves, over each group's binned means. \code{bins} is
  about how many a group has.}
\item{\code{"overlap"}}{Histograms of the propensity score, by treatment status, in \code{bins} bins.}
\item{\code{"balance"}}{The covariates' standardised differences, before and after weighting.}
\item{\code{"ignorability"}}{The gaps between groups with the same treatment status, which should be
  zero.}
\item{\code{"gaps"}}{The check of \code{method = "dr-gaps"}: those gaps should be flat. \code{by} is
  \code{"x"}, or \code{"group"} for each group's level.}
\item{\code{"thresholds"}}{Each group's cutoff today, and that of \code{\link{group_thresholds}}, with its
  \code{cost}, \code{capacity} and \code{safe}.}
\item{\code{"bandwidth"}}{How the smoothness of a \code{curve} was chosen.}
}
The kinds of \code{rd_plot}, which the others draw too, have a panel for each cutoff and need only a
design. \code{by_cutoff} set to \code{FALSE} pools the panels, and \code{bins} is the number on each side.
\describe{
\item{\code{"outcome"}}{Binned means, and a polynomial of some \code{degree} on each side. With a
  bandwidth \code{h}, the lines are local fits whose jump is the estimate of \code{\link{cutoff_effects}}
  with the same \code{h}, \code{kernel} and \code{covs}.}
\item{\code{"take-up"}}{The same for take-up, in a fuzzy design.}
\item{\code{"density"}}{Histograms of the running variable.}
}
}
\value{
\code{autoplot} returns a \code{ggplot}. \code{plot} invisibly returns a data frame: the results behind
the figure, such as those of \code{\link{conf_band}}; or, if the kind has none or options are given,
the marks that were drawn.
}
\examples{
fit <- rd(y ~ x | w1 + w2, rd_data("paper"), "region", c(north = 2, south = 6))
plot(fit)
curve(111.8 - 14.4 * x + 3 * x^2, add = TRUE, lty = 2) # the true effect
if (requireNamespace("ggplot2", quietly = TRUE)) {
  ggplot2::autoplot(fit, "curves") + ggplot2::labs(y = "Outcome")
}
}
