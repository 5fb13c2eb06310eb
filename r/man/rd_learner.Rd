\name{rd_learner}
\alias{rd_learner}
\alias{print.rdmultidr_learner}
\title{A scikit-learn estimator for the propensity or the outcome model}
\description{
Describes an estimator for \code{propensity} or \code{outcome} in \code{\link{rd}}, which builds it
and cross-fits it. The description is a plain list, so it is saved with the fit. Python needs
scikit-learn, which \code{\link{rd_install}} adds by default.
}
\usage{
rd_learner(.name, ...)
}
\arguments{
\item{.name}{The name of a class in scikit-learn: a classifier for the propensity, and a regressor
  for the outcome.}
\item{\dots}{Its named settings, which may hold other learners. A named list becomes a dict, and
  \code{NULL} becomes \code{None}.}
}
\details{
Whole numbers are passed as counts, except that 1 is a share wherever the setting can be one. So
\code{max_features = 1} means all features, and \code{max_features = 1L} means one.
}
\value{A list of class \code{rdmultidr_learner}.}
\examples{
forest <- rd_learner("RandomForestRegressor", n_estimators = 20, min_samples_leaf = 5)
forest
\donttest{
rd(y ~ x | w1 + w2, rd_data("paper"), "region", c(north = 2, south = 6), outcome = forest)
}
}
