# Bands, averages and tests: each asks Python, and returns base R values.

conf_band <- function(fit, x = NULL, curve = "effect", level = 0.95) {
  alpha <- alpha_of(level)
  default <- is.null(x) && identical(curve, "effect") && alpha == 0.05
  ask(fit, "band", x = points_of(fit, x), curve = curve, alpha = alpha, .default = default)
}

asymptotic_variance <- function(fit, x = NULL, curve = "effect") {
  stats::setNames(ask(fit, "variance", x = points_of(fit, x), curve = curve), c("x", "W_DR"))
}

average_effect <- function(fit, lower = NULL, upper = NULL, level = 0.95) {
  ask(fit, "average", lower = lower, upper = upper, alpha = alpha_of(level))
}

anderson_rubin <- function(fit, x = NULL, level = 0.95) {
  ask(fit, "anderson_rubin", x = points_of(fit, x), alpha = alpha_of(level))
}

sensitivity <- function(fit, drift, x = NULL, level = 0.95) {
  ask(fit, "sensitivity", drift = drift, x = points_of(fit, x), alpha = alpha_of(level))
}

test_ignorability <- function(fit) {
  test <- ask(fit, "ignorability")
  result <- list(
    statistic = stats::setNames(test$stat, test$dist_name),
    parameter = c(df = test$df),
    p.value = test$pval,
    method = test$name,
    alternative = "groups in the same treatment state differ, given the covariates",
    data.name = fit$request$formula,
    gaps = test$gaps
  )
  structure(result, class = "htest")
}
