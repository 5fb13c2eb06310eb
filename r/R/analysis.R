# Bands, averages and tests of the effect: each asks Python, and returns base R values.

conf_band <- function(fit, x = NULL, curve = "effect", level = 0.95, lower = NULL, upper = NULL) {
  alpha <- alpha_of(level)
  if (inherits(fit, "rdmultidr_outcomes") && is.null(x) && identical(curve, "effect")) {
    return(ask_of(joint_of(fit), "conf_band", lower = lower, upper = upper, alpha = alpha))
  }
  if (!is.null(lower) || !is.null(upper)) {
    refuse("lower and upper are for the averages of several outcomes. For a curve, give x.")
  }
  if (inherits(fit, "rdmultidr") && is.null(x) && identical(curve, "effect") && alpha == 0.05) {
    return(default_result(fit, "band"))
  }
  if (inherits(fit, "rdmultidr_comparison")) {
    check_choice(curve, "For a comparison, curve", "effect")
    return(ask_of(curves_of(fit), "conf_band", x = points_of(fit, x), alpha = alpha))
  }
  ask_of(curves_of(fit), "conf_band", x = points_of(fit, x), curve = curve, alpha = alpha)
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
  found <- python("average", of = average, alpha = alpha_of(level))
  structure(found, level = if (alpha_of(level) != 0.05) level)
}

AVERAGE_COLUMNS <- c(
  estimate = "estimate", std.error = "std_error", p.value = "pvalue", conf.low = "ci_lower",
  conf.high = "ci_upper"
)

is_average <- function(frame) {
  nrow(frame) == 1 && all(c(AVERAGE_COLUMNS, "lower", "upper", "nobs") %in% names(frame))
}

# An average effect as a column of a table, from the frame as it now is.
average_column <- function(frame, level) {
  own <- attr(frame, "level", exact = TRUE) %||% 0.95
  if (alpha_of(own) != alpha_of(level)) {
    refuse("An average effect has level ", own, ", and the table ", level, ". Give both the same.")
  }
  numbers <- stats::setNames(as.list(frame[AVERAGE_COLUMNS]), names(AVERAGE_COLUMNS))
  ends <- vapply(frame[c("lower", "upper")], format, "", digits = 6)
  facts <- list(Range = paste(ends, collapse = " to "), Observations = as.integer(frame$nobs))
  python_parts("column", table = list2DF(c(term = "Average effect", numbers)), facts = facts)
}

minimum_detectable_effect <- function(fit, power = 0.8, level = 0.95) {
  ask(fit, "minimum_detectable_effect", power = power, alpha = alpha_of(level))
}

anderson_rubin <- function(fit, x = NULL, level = 0.95) {
  ask(fit, "anderson_rubin", x = points_of(fit, x), alpha = alpha_of(level))
}

test_zero_effect <- function(fit) {
  if (inherits(fit, "rdmultidr_outcomes")) {
    as_htest(joint_of(fit), "test_zero_effect", "the average effect on some outcome is not zero")
  } else if (inherits(fit, "rdmultidr_comparison")) {
    as_htest(first_fit(fit), "test_zero_effect", "the effects differ somewhere", origin_of(fit))
  } else {
    as_htest(fit, "test_zero_effect", "the effect is not zero somewhere between the cutoffs")
  }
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
  testable <- c("rdmultidr_projection", CURVE_ESTIMATES)
  of <- if (inherits(fit, testable)) origin_of(fit) else check_fit(fit)
  origin(of, member, r_matrix = r_matrix)
}

# One of Python's tests, with its origin.
as_htest <- function(fit, member, alternative, of = check_fit(fit)) {
  source <- origin(of, member)
  with_origin(htest_of(python("value", of = source), alternative, fit$request$formula), source)
}

# Its frames are further components, and so is the same test of take-up.
htest_of <- function(test, alternative, formula) {
  result <- list(
    statistic = stats::setNames(test$stat, test$dist_name),
    parameter = c(df = test[["df"]]),
    p.value = test$pval,
    method = test$name,
    alternative = alternative,
    data.name = formula,
    take_up = if (!is.null(test[["take_up"]])) htest_of(test$take_up, alternative, formula)
  )
  structure(c(Filter(Negate(is.null), result), Filter(is.data.frame, test)), class = "htest")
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
