# Coefficients with their inference that come from a fit: a parametric model, a projection, or
# several fits pooled.

as_estimates <- function(source, class = NULL) {
  source <- lasting(source)
  estimates <- python("estimates", of = source, alpha = 0.05)
  with_origin(structure(estimates, class = c(class, "rdmultidr_estimates")), source)
}

estimates_at <- function(estimates, level) {
  alpha <- alpha_of(level)
  if (alpha == 0.05) estimates else python("estimates", of = origin_of(estimates), alpha = alpha)
}

print.rdmultidr_estimates <- function(x, ...) {
  writeLines(x$text)
  invisible(x)
}

summary.rdmultidr_estimates <- function(object, level = 0.95, ...) {
  check_no_dots("summary", "It takes level.", ...)
  estimates <- estimates_at(object, level)
  as_summary(estimates$text, estimates$table)
}

coef.rdmultidr_estimates <- function(object, ...) {
  stats::setNames(object$table$estimate, object$table$term)
}

vcov.rdmultidr_estimates <- function(object, ...) {
  as_square(object$vcov, object$table$term)
}

confint.rdmultidr_estimates <- function(object, parm, level = 0.95, ...) {
  check_no_dots("confint", "It takes parm and level.", ...)
  as_bounds(estimates_at(object, level)$table, parm, level)
}

nobs.rdmultidr_estimates <- function(object, ...) {
  object$nobs
}

tidy.rdmultidr_estimates <- function(x, conf.int = TRUE, conf.level = 0.95, ...) {
  with_intervals(estimates_at(x, conf.level %||% 0.95)$table, conf.int)
}

glance.rdmultidr_estimates <- function(x, ...) {
  data.frame(nobs = x$nobs)
}
