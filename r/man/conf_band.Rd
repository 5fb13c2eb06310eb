\name{conf_band}
\alias{conf_band}
\alias{asymptotic_variance}
\title{A curve with its intervals, band and asymptotic variance}
\description{
\code{conf_band} gives a curve with pointwise intervals and a uniform band, which holds at once for
every point between the cutoffs. \code{asymptotic_variance} gives \eqn{W_{DR}(x)}{W_DR(x)} of the
paper's Theorem 2: the estimate's variance is about \eqn{W_{DR}(x) / (nh)}{W_DR(x) / (n h)}.
}
\usage{
conf_band(fit, x = NULL, curve = "effect", level = 0.95)
asymptotic_variance(fit, x = NULL, curve = "effect")
}
\arguments{
\item{fit}{A fit made by \code{\link{rd}}.}
\item{x}{Values of the running variable. By default 51, from the lowest to the highest cutoff.}
\item{curve}{\code{"effect"}, \code{"treated"} or \code{"untreated"}. A fuzzy design adds
  \code{"first-stage"} and \code{"eligibility"}.}
\item{level}{The confidence level.}
}
\value{
A data frame with a row for each \code{x}. That of \code{asymptotic_variance} has \code{W_DR}.
That of \code{conf_band} has:
\item{estimate, std_error}{The local linear estimate.}
\item{estimate_bc, std_error_bc}{The bias-corrected estimate, on which the bounds rest.}
\item{ci_lower, ci_upper}{The pointwise interval.}
\item{band_lower, band_upper}{The uniform band.}
\item{n_eff}{The effective number of rows in the kernel's window.}
}
\examples{
fit <- rd(y ~ x | w1 + w2, rd_data("paper"), "region", c(north = 2, south = 6))
conf_band(fit, c(3, 4, 5))
asymptotic_variance(fit, c(3, 4, 5))
}
