\name{rd_table}
\alias{rd_table}
\title{A table for a paper}
\description{
Sets results side by side. The LaTeX needs the package \samp{booktabs}.

With the default smoother, a standard error leaves out smoothing bias, so it can contradict the stars.
For a consistent table, pass \code{statistic = "ci"}, or fit with \code{smoother = "spline"}, as
\code{"dr-drift"} does.
}
\usage{
rd_table(fits, file = NULL, format = NULL, standalone = FALSE, level = 0.95, ...)
}
\arguments{
\item{fits}{A result, or a list of them, whose names head the columns. Fits made by \code{\link{rd}}
  can stand beside the \link[=rdmultidr-estimates]{estimates} that come from them, their averages, an
  \code{lm}, a \code{glm}, a model of \pkg{fixest}, or any model that \code{broom::tidy} knows. Best cutoffs and tests make tables of their
  own, and so does one data frame, such as that of \code{\link{conf_band}}. A frame shows as you have
  edited it. Any other result that has been edited is refused.}
\item{file}{A path to write the table to. The file is written whole or not at all.}
\item{format}{\code{"latex"}, \code{"markdown"}, \code{"html"}, \code{"csv"}, \code{"text"} or
  \code{"docx"}, which is for Word and needs \code{file}. By default, what the ending of \code{file} names, or else LaTeX.}
\item{standalone}{Whether to make a whole LaTeX document.}
\item{level}{Of any intervals and bands.}
\item{\dots}{Named options, listed below.}
}
\section{Options}{
\describe{
\item{\code{statistic}}{What stands beneath an estimate: any of \code{"se"}, \code{"ci"} and
  \code{"p"}, or \code{NULL}.}
\item{\code{stars}}{\code{TRUE}, or the levels to mark.}
\item{\code{kind}, \code{x}}{By default, the effects at \code{at}. \code{kind = "main"} is a paper's
  main table, with the average effect for each outcome and fit. \code{kind = "curves"} shows one fit's
  curves and band at the points \code{x}.}
\item{\code{rows}}{Rows of your own, with one value for each column or one for all, as in
  \code{list(Controls = c("No", "Yes"))}.}
\item{\code{decimal}}{\code{","} for a decimal comma.}
\item{\code{names}}{A heading for each result.}
\item{\code{labels}}{New words for variables and rows, such as \code{c(y = "Earnings")}. In a list,
  \code{NULL} leaves a row out.}
\item{\code{digits}}{Decimals. By default they suit the standard errors.}
\item{\code{caption}, \code{label}, \code{notes}}{The caption, the key for references to the table,
  and sentences to add to its notes. \code{notes = FALSE} leaves all notes out.}
\item{\code{escape}}{\code{FALSE} passes your own words to LaTeX as they are.}
}
}
\value{
The table as one string, invisibly if \code{file} is given. In a \pkg{knitr} chunk it shows as a table
with no chunk option; without \code{format}, it is LaTeX in a PDF and Markdown elsewhere. In a loop,
\code{print} it, in a chunk with \code{results = "asis"}. For Word, the string is the table as text.
}
\examples{
fit <- rd(y ~ x | w1 + w2, rd_data("paper"), "region", c(north = 2, south = 6))
fits <- list("Doubly robust" = fit, OLS = lm(y ~ x + w1 + w2, rd_data("paper")))
rd_table(fits, format = "text", statistic = "ci", stars = TRUE, labels = c(y = "Outcome"))
}
