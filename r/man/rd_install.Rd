\name{rd_install}
\alias{rd_install}
\title{Install the Python package}
\description{
Makes the virtual environment \samp{r-rdmulti}, and installs the Python package \samp{rdmulti-dr} in
it with \samp{pip}. Later R sessions find it by themselves. Call it again to upgrade, and restart R
if it has already started Python.
}
\usage{
rd_install(source = ".", python = NULL, extras = c("ml", "rd", "io"))
}
\arguments{
\item{source}{The folder of a clone of the project, its git URL, or a wheel. A URL needs \samp{git},
  and may end in \samp{@} and a tag or commit. Use the release that this R package came from.}
\item{python}{The Python, 3.11 or later, to make the environment from. By default, the first on the
  \env{PATH}.}
\item{extras}{Optional parts: \code{"ml"} for \code{\link{rd_learner}}, \code{"io"} for tables in
  Word, and \code{"rd"} for \code{\link{cutoff_effects}} and the checks on its page, whose packages are
  under the GPL.}
}
\details{
The environment is in \file{~/.virtualenvs}, or in the folder that \env{WORKON_HOME} names. If a first
installation fails, it is removed.
}
\value{The path of the environment's Python, invisibly.}
\examples{
\dontrun{
rd_install("~/rdmulti")
}
}
