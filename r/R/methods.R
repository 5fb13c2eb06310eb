# The methods that R users expect of a fitted model.

print.rdmultidr <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  check_fit(x)
  cutoffs <- paste(x$cutoffs$group, "=", vapply(as.list(x$cutoffs$cutoff), format, "", digits = 12))
  if (length(cutoffs) > 12) cutoffs <- c(cutoffs[1:10], paste(length(cutoffs) - 10, "more"))
  count <- function(n) formatC(n, format = "d", big.mark = ",")
  lines <- c(
    Formula = x$request$formula,
    Cutoffs = toString(cutoffs),
    Method = x$method,
    Rows = paste0(
      count(x$nobs),
      if (x$n_dropped) paste0(" (", count(x$n_dropped), " dropped for missing values)")
    )
  )
  cat(if (x$fuzzy) "Fuzzy regression" else "Regression", "discontinuity with several cutoffs\n\n")
  writeLines(paste(format(paste0(names(lines), ":")), lines))
  cat("\n")
  print(x$coefficients, digits = digits)
  invisible(x)
}

summary.rdmultidr <- function(object, level = 0.95, ...) {
  check_no_dots("summary", "It takes level.", ...)
  text <- ask(object, "summary", alpha = alpha_of(level))
  effects <- effects_at(object, level)
  columns <- c("estimate", "std.error", "estimate.bc", "std.error.bc", "statistic", "p.value")
  coefficients <- as.matrix(effects[c(columns, "conf.low", "conf.high")])
  rownames(coefficients) <- effects$term
  structure(list(text = text, coefficients = coefficients), class = "summary.rdmultidr")
}

print.summary.rdmultidr <- function(x, ...) {
  writeLines(x$text)
  invisible(x)
}

coef.rdmultidr <- function(object, ...) {
  check_fit(object)$coefficients
}

nobs.rdmultidr <- function(object, ...) {
  check_fit(object)$nobs
}

vcov.rdmultidr <- function(object, bias_corrected = FALSE, ...) {
  values <- ask(object, "vcov", corrected = check_flag(bias_corrected, "bias_corrected"))
  terms <- names(object$coefficients)
  matrix(values, length(terms), dimnames = list(terms, terms))
}

confint.rdmultidr <- function(object, parm, level = 0.95, ...) {
  check_no_dots("confint", "It takes parm and level.", ...)
  effects <- effects_at(object, level)
  tails <- paste(format(50 * (1 + c(-level, level)), digits = 4, trim = TRUE), "%")
  bounds <- cbind(effects$conf.low, effects$conf.high)
  dimnames(bounds) <- list(effects$term, tails)
  if (missing(parm)) {
    return(bounds)
  }
  tryCatch(bounds[parm, , drop = FALSE], error = function(error) {
    refuse("parm must name or number some of ", toString(effects$term), ".")
  })
}

predict.rdmultidr <- function(object, newdata = NULL, curve = "effect", ...) {
  check_no_dots("predict", "Pass points as newdata. For intervals, use conf_band().", ...)
  if (is.null(newdata)) {
    values <- ask(object, "predict", x = object$at, curve = curve)
    return(stats::setNames(values, sub("^effect", curve, names(object$coefficients))))
  }
  points <- points_of(object, newdata)
  values <- rep(NA_real_, length(points))
  known <- !is.na(points)
  if (any(known)) values[known] <- ask(object, "predict", x = points[known], curve = curve)
  values
}

tidy.rdmultidr <- function(x, conf.int = TRUE, conf.level = 0.95, component = "effects", ...) {
  check_choice(component, "component", c("effects", "tests", "overlap", "balance", "scores"))
  if (component != "effects") {
    return(ask(x, component))
  }
  effects <- effects_at(x, conf.level)
  if (!check_flag(conf.int, "conf.int")) effects[c("conf.low", "conf.high")] <- NULL
  effects
}

glance.rdmultidr <- function(x, ...) {
  ask(x, "glance", .default = TRUE)
}

effects_at <- function(fit, level) {
  alpha <- alpha_of(level)
  ask(fit, "effects", alpha = alpha, .default = alpha == 0.05)
}

# Values of the running variable, from a vector or from a frame that holds them.
points_of <- function(fit, points) {
  if (is.list(points) && !inherits(points, "POSIXlt")) {
    if (!has_column(points, check_fit(fit)$running)) {
      refuse(
        "The new data have no column '", fit$running, "'. Add it, or pass the values of ",
        fit$running, " as a vector."
      )
    }
    points <- select_columns(points, fit$running)[[1]]
  }
  if (!is.null(points)) plain_vector(points, "The set of points")
}
