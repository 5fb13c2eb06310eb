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
  check_no_dots("print", FIXED_TEXT, ...)
  is_own <- identical(x$table, as_made(x)$table %||% x$table)
  if (is_own) writeLines(x$text) else print_edited(x$table)
  invisible(x)
}

summary.rdmultidr_estimates <- function(object, level = 0.95, ...) {
  check_no_dots("summary", "It takes level.", ...)
  estimates <- estimates_at(check_unedited(object), level)
  as_summary(estimates$text, estimates$table)
}

coef.rdmultidr_estimates <- function(object, bias_corrected = FALSE, ...) {
  check_no_dots("coef", "It takes bias_corrected.", ...)
  by_term(object$table, bias_corrected)
}

vcov.rdmultidr_estimates <- function(object, bias_corrected = FALSE, ...) {
  check_no_dots("vcov", "It takes bias_corrected.", ...)
  covariance <- object$vcov
  if (check_flag(bias_corrected, "bias_corrected") && "estimate.bc" %in% names(object$table)) {
    covariance <- ask_of(origin_of(object), "cov_params", bias_corrected = TRUE)
  }
  as_square(covariance, object$table$term)
}

confint.rdmultidr_estimates <- function(object, parm, level = 0.95, ...) {
  check_no_dots("confint", "It takes parm and level.", ...)
  as_bounds(estimates_at(object, level)$table, parm, level)
}

nobs.rdmultidr_estimates <- function(object, ...) {
  check_no_dots("nobs", NO_OPTIONS, ...)
  object$nobs
}

tidy.rdmultidr_estimates <- function(x, conf.int = TRUE, conf.level = 0.95, vcov = NULL, ...) {
  level <- conf.level %||% 0.95
  as_asked(estimates_at(x, level)$table, conf.int, level, vcov, ...)
}

glance.rdmultidr_estimates <- function(x, ...) {
  check_no_dots("glance", NO_OPTIONS, ...)
  data.frame(nobs = x$nobs)
}
