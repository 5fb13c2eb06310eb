\name{rd_data}
\alias{rd_data}
\title{Simulated data sets}
\description{
Loads one of the package's data sets, without Python. All are simulated, so their true effects are
known. The codebook is \file{data/README.md} in a clone of the project.
}
\usage{
rd_data(name = "paper")
}
\arguments{
\item{name}{\code{"paper"}: the paper's design, with cutoff 2 in the north and 6 in the south.
  \code{"scholarship"}: four cutoffs, an integer running variable, clusters and missing values.
  \code{"fuzzy"}: incomplete take-up below a cutoff of 40 on the coast and 60 inland.}
}
\value{A data frame.}
\examples{
str(rd_data("scholarship"))
}
