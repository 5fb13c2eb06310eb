\name{rd_table}
\alias{rd_table}
\title{A table for a paper}
\description{Sets fits side by side, as LaTeX, Markdown or HTML. The LaTeX needs \samp{booktabs}.}
\usage{
rd_table(fits, file = NULL, format = "latex", standalone = FALSE, level = 0.95, ...)
}
\arguments{
\item{fits}{A fit made by \code{\link{rd}}, or a list of them, whose names head the columns.
  Or one data frame, such as that of \code{\link{conf_band}}.}
\item{file}{A path to write the table to. The file is written whole or not at all.}
\item{format}{\code{"latex"}, \code{"markdown"} or \code{"html"}.}
\item{standalone}{Whether to make a whole LaTeX document.}
\item{level}{Of any intervals and bands.}
\item{\dots}{Named options, listed below.}
}
\section{Options}{
\describe{
\item{\code{kind}, \code{x}}{\code{kind = "curves"} shows one fit's curves and band at the points
  \code{x}, in place of the effects at \code{at}.}
\item{\code{names}}{A heading for each fit.}
\item{\code{labels}}{New words for variables and rows, such as \code{c(y = "Earnings")}. In a list,
  \code{NULL} leaves a row out.}
\item{\code{digits}}{Decimals. By default they suit the standard errors.}
\item{\code{stars}}{\code{TRUE}, or the levels to mark.}
\item{\code{statistic}}{What stands beneath an estimate: any of \code{"se"}, \code{"ci"} and
  \code{"p"}, or \code{NULL}.}
\item{\code{caption}, \code{label}, \code{notes}}{The caption, the key for references to the table,
  and sentences to add to its notes.}
\item{\code{escape}}{\code{FALSE} passes your own words to LaTeX as they are.}
}
}
\value{
The table as one string, invisibly if \code{file} is given. Show it with \code{\link{cat}}, in
\pkg{knitr} with the chunk option \code{results = "asis"}.
}
\examples{
fit <- rd(y ~ x | w1 + w2, rd_data("paper"), "region", c(north = 2, south = 6))
fits <- list(Robust = fit, Naive = update(fit, method = "naive"))
cat(rd_table(fits, format = "markdown", labels = c(y = "Outcome")))
rd_table(fits, file.path(tempdir(), "effects.tex"), caption = "Effects on simulated data")
}
