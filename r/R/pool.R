# Fits to multiply imputed data, combined by Rubin's rules.

rd_pool <- function(fits) {
  if (inherits(fits, "mira")) fits <- fits$analyses # as mice holds them
  if (!is.list(fits) || inherits(fits, "rdmultidr") || length(fits) < 2) {
    refuse("rd_pool() takes a list of at least two fits, one for each imputed data set.")
  }
  as_estimates(origin(lapply(unname(fits), check_fit), "pool"), "rdmultidr_pooled")
}

# What Python takes a curve from: a fit, or several pooled.
curves_of <- function(fit) {
  if (inherits(fit, "rdmultidr_pooled")) origin_of(fit) else check_fit(fit)
}

# Pooled fits share their formula and their points.
first_fit <- function(fit) {
  check_fit(if (inherits(fit, "rdmultidr_pooled")) origin_of(fit)$of[[1]] else fit)
}
