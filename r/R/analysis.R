# Bands, averages and tests of the effect: each asks Python, and returns base R values.

conf_band <- function(fit, x = NULL, curve = "effect", level = 0.95) {
  alpha <- alpha_of(level)
  if (inherits(fit, "rdmultidr") && is.null(x) && identical(curve, "effect") && alpha == 0.05) {
    return(default_result(fit, "band"))
  }
  band <- origin(curves_of(fit), "conf_band", x = points_of(fit, x), curve = curve, alpha = alpha)
  python("value", of = band)
}

asymptotic_variance <- function(fit, x = NULL, curve = "effect") {
  values <- ask(fit, "asymptotic_variance", x = points_of(fit, x), curve = curve)
  stats::setNames(values, c("x", "W_DR"))
}

asymptotic_bias <- function(fit, x = NULL, curve = "effect") {
  values <- ask(fit, "asymptotic_bias", x = points_of(fit, x), curve = curve)
  stats::setNames(values, c("x", "bias"))
}

bandwidths <- function(fit) {
  curves <- names(ask(fit, "bandwidths"))
  by_curve <- function(member) {
    values <- ask(fit, member)
    vapply(curves, function(curve) as.double(values[[curve]] %||% NA), 0, USE.NAMES = FALSE)
  }
  data.frame(
    curve = curves, bandwidth = by_curve("bandwidths"), bandwidth_bc = by_curve("bandwidths_bc"),
    effective_parameters = by_curve("effective_parameters")
  )
}

average_effect <- function(fit, lower = NULL, upper = NULL, level = 0.95) {
  average <- origin(curves_of(fit), "average_effect", lower = lower, upper = upper)
  python("average", of = average, alpha = alpha_of(level))
}

anderson_rubin <- function(fit, x = NULL, level = 0.95) {
  ask(fit, "anderson_rubin", x = points_of(fit, x), alpha = alpha_of(level))
}

test_zero_effect <- function(fit) {
  as_htest(fit, "test_zero_effect", "the effect is not zero somewhere between the cutoffs")
}

test_constant_effect <- function(fit) {
  as_htest(fit, "test_constant_effect", "the effect varies between the cutoffs")
}

wald_test <- function(fit, r_matrix = NULL) {
  test <- python("wald", of = restricted(fit, "wald_test", r_matrix))
  result <- list(
    statistic = stats::setNames(test$statistic, test$name),
    parameter = unlist(test$df),
    p.value = test$pvalue,
    method = "Wald test",
    data.name = if (is.character(r_matrix)) toString(r_matrix) else deparse1(substitute(fit))
  )
  structure(result, class = "htest")
}

rd_t_test <- function(fit, r_matrix, level = 0.95) {
  python("contrasts", of = restricted(fit, "t_test", r_matrix), alpha = alpha_of(level))
}

restricted <- function(fit, member, r_matrix) {
  testable <- c("rdmultidr_projection", "rdmultidr_pooled")
  of <- if (inherits(fit, testable)) origin_of(fit) else check_fit(fit)
  origin(of, member, r_matrix = r_matrix)
}

# One of Python's tests, with any frames that it carries as further components.
as_htest <- function(fit, member, alternative) {
  source <- origin(check_fit(fit), member)
  test <- python("value", of = source)
  result <- list(
    statistic = stats::setNames(test$stat, test$dist_name),
    parameter = c(df = test[["df"]]),
    p.value = test$pval,
    method = test$name,
    alternative = alternative,
    data.name = fit$request$formula
  )
  result <- c(Filter(Negate(is.null), result), Filter(is.data.frame, test))
  with_origin(structure(result, class = "htest"), source)
}

# Values of the running variable, from a vector or from a frame that holds them.
points_of <- function(fit, points) {
  if (is.list(points) && !inherits(points, "POSIXlt")) {
    return(running_values(first_fit(fit), points))
  }
  if (!is.null(points)) plain_vector(points, "The set of points")
}

# The running variable may be a calculation, such as log(income).
running_values <- function(fit, data) {
  if (has_column(data, fit$running)) {
    return(select_columns(data, fit$running)[[1]])
  }
  expr <- formula_parts(stats::formula(fit))$running
  absent <- Filter(function(name) !has_column(data, name), all.vars(expr))
  if (length(absent) || !all(called_in(expr) %in% ROW_BY_ROW)) {
    refuse(
      "The new data have no column '", c(absent, fit$running)[1], "'. Add it, or pass the values ",
      "of ", fit$running, " as a vector."
    )
  }
  evaluate_in(expr, data, baseenv(), fit$running)
}

# Any other function, such as scale(), might give a value that depends on the other rows.
ROW_BY_ROW <- c(
  "(", "+", "-", "*", "/", "^", "I", "abs", "as.Date", "exp",
  "log", "log10", "log1p", "log2", "sqrt"
)

called_in <- function(expr) {
  setdiff(all.names(expr), all.vars(expr))
}
