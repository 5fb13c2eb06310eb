\name{rdmultidr-package}
\alias{rdmultidr-package}
\alias{rdmultidr}
\docType{package}
\title{Effect curves between the cutoffs of a regression discontinuity design}
\description{
When groups use different cutoffs, treated and untreated units stand side by side between them.
This package estimates the effect along that whole range. Call \code{\link{rd_install}} once, and
then start with \code{\link{rd}}.

It does no statistics of its own: the Python package \samp{rdmulti-dr} does, through
\pkg{reticulate}. It is unrelated to the package \pkg{rdmulti} on CRAN.
}
\section{Python}{
Python starts at the first call that needs it, from the environment that \code{\link{rd_install}}
made. To use another Python that has the package, set the environment variable
\env{RETICULATE_PYTHON} to its path before Python starts.
}
\section{Conditions}{
Errors have the class \code{rdmultidr_error}, and warnings \code{rdmultidr_warning}, whether they
arise in R or in Python. If the Python package cannot be loaded or installed, the error also has the
class \code{rdmultidr_setup_error}.
}
\references{
Toda, Wakano and Hoshino (2019), arXiv:1905.04443.
}
\examples{
tryCatch(
  rd(y ~ x | w3, rd_data("paper"), group = "region", cutoffs = c(north = 2, south = 6)),
  rdmultidr_error = conditionMessage
)
}
\keyword{package}
