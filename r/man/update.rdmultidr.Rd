\name{update.rdmultidr}
\alias{update.rdmultidr}
\title{Fit again with some changes}
\description{
Refits from the fit's own data and settings. It does not evaluate the fit's call again, so a fit made
in a loop keeps the outcome and the subgroup that it had.
}
\usage{
\method{update}{rdmultidr}(object, formula., ..., evaluate = TRUE)
}
\arguments{
\item{object}{A fit made by \code{\link{rd}}.}
\item{formula.}{A new formula, in which a dot stands for the same part of the old one.}
\item{\dots}{Arguments of \code{\link{rd}} to change, \code{data} and \code{subset} among them.
  \code{NULL} restores one's default.}
\item{evaluate}{\code{FALSE} returns the updated call, and fits nothing.}
}
\details{
From \code{y ~ x | w1 + w2}:
\tabular{ll}{
\code{z ~ .} \tab \code{z ~ x | w1 + w2} \cr
\code{. ~ . - w2} \tab \code{y ~ x | w1} \cr
\code{. ~ . + w3} \tab \code{y ~ x | w1 + w2 + w3} \cr
\code{. ~ v | .} \tab \code{y ~ v | w1 + w2} \cr
\code{. ~ . | . | school} \tab \code{y ~ x | w1 + w2 | school} \cr
\code{y ~ x} \tab \code{y ~ x}
}
A right side with a dot in it keeps any fixed effects. \code{. ~ . | . | 1} drops them.

A saved fit holds only the columns that it uses. It takes others from the data that its call names,
if those still have the fit's values. Otherwise, pass \code{data}.
}
\value{A new fit.}
\examples{
fit <- rd(y ~ x | w1 + w2, rd_data("paper"), "region", c(north = 2, south = 6))
update(fit, . ~ . - w2, method = "ipw")
}
