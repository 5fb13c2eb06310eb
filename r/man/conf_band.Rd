\name{conf_band}
\alias{conf_band}
\alias{average_effect}
\alias{asymptotic_variance}
\alias{asymptotic_bias}
\alias{bandwidths}
\alias{minimum_detectable_effect}
\title{A curve with its band, its average and its asymptotic moments}
\description{
\code{conf_band} gives a curve with pointwise intervals and a uniform band, which holds at once for
every point between the cutoffs. \code{average_effect} averages the effect over the observations
whose running variable lies in a range. \code{minimum_detectable_effect} is the smallest average effect
that the design would detect, as a number.

\code{asymptotic_variance} gives \eqn{W_{DR}(x)}{W_DR(x)}, the constant in the paper's Theorem 2: with
\eqn{n} observations and bandwidth \eqn{h}, the local linear estimate's variance is about
\eqn{W_{DR}(x) / (nh)}{W_DR(x) / (n h)}. \code{asymptotic_bias} estimates its smoothing bias.
}
\usage{
conf_band(fit, x = NULL, curve = "effect", level = 0.95, lower = NULL, upper = NULL)
average_effect(fit, lower = NULL, upper = NULL, level = 0.95)
minimum_detectable_effect(fit, power = 0.8, level = 0.95)
asymptotic_variance(fit, x = NULL, curve = "effect")
asymptotic_bias(fit, x = NULL, curve = "effect")
bandwidths(fit)
}
\arguments{
\item{fit}{A fit made by \code{\link{rd}}.}
\item{x}{Values of the running variable. By default 51, from the lowest to the highest cutoff.}
\item{curve}{\code{"effect"}, \code{"treated"} or \code{"untreated"}. A fuzzy design adds
  \code{"first-stage"} and \code{"eligibility"}.}
\item{lower, upper}{The ends of the range. By default, the lowest and the highest cutoff.
  \code{conf_band} takes them only for \link[=average_effects]{several outcomes}.}
\item{power}{The probability of detecting the effect, by a two-sided test at \code{level}.}
\item{level}{The confidence level.}
}
\value{
Data frames. That of \code{conf_band} has a row for each \code{x}, with:
\item{estimate, std_error}{The estimate.}
\item{estimate_bc, std_error_bc}{The estimate on which the bounds rest. With the default smoother it
  is bias-corrected, and with the others it is the same.}
\item{ci_lower, ci_upper}{The pointwise interval.}
\item{band_lower, band_upper}{The uniform band.}
\item{n_eff}{The effective number of observations behind the estimate.}

\code{average_effect} has one row: \code{estimate}, \code{std_error}, \code{pvalue}, the interval,
the range and its \code{nobs}. In a fuzzy design, it and the effect's band add \code{first_stage} and
\code{first_stage_F}. The asymptotic moments have \code{x}, and \code{W_DR} or \code{bias}.
\code{bandwidths} has \code{bandwidth} and \code{bandwidth_bc} for each \code{curve}, or for a spline
its \code{effective_parameters}, which are 2 for a straight line.
}
\examples{
fit <- rd(y ~ x | w1 + w2, rd_data("paper"), "region", c(north = 2, south = 6))
conf_band(fit, c(3, 4, 5))
rbind(average_effect(fit, upper = 4), average_effect(fit, lower = 4))
asymptotic_variance(fit, c(3, 4, 5))
}
