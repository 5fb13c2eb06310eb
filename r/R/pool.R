# Curves from several fits: those to imputed data pooled by Rubin's rules, and one less another.

rd_pool <- function(fits) {
  if (inherits(fits, "mira")) fits <- fits$analyses # as mice holds them
  if (!is.list(fits) || inherits(fits, c("rdmultidr", "rdmultidr_outcomes")) || length(fits) < 2) {
    refuse("rd_pool() takes a list of at least two fits, one for each imputed data set.")
  }
  as_estimates(origin(lapply(unname(fits), check_fit), "pool"), "rdmultidr_pooled")
}

rd_compare <- function(a, b) {
  as_estimates(origin(NULL, "compare", a = check_fit(a), b = check_fit(b)), "rdmultidr_comparison")
}

CURVE_ESTIMATES <- c("rdmultidr_pooled", "rdmultidr_comparison")

# What Python takes a curve from: a fit, several pooled, or the difference of two.
curves_of <- function(fit) {
  if (inherits(fit, CURVE_ESTIMATES)) origin_of(fit) else check_fit(fit)
}

# The fit whose formula and points a curve has.
first_fit <- function(fit) {
  if (inherits(fit, CURVE_ESTIMATES)) fits_in(origin_of(fit))[[1]] else check_fit(fit)
}
