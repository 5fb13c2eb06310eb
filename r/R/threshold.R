# The best common cutoff.

optimal_threshold <- function(fit, cost = 0, total_cost = NULL, density = NULL, budget = NULL,
                              level = 0.95) {
  source <- lasting(origin(
    check_fit(fit), "optimal_threshold",
    cost = check_curve(cost, "cost"), total_cost = check_curve(total_cost, "total_cost"),
    density = check_curve(density, "density"), budget = budget, alpha = alpha_of(level)
  ))
  best <- c(python("threshold", of = source), level = level, running = fit$running)
  with_origin(structure(best, class = "rdmultidr_threshold"), source)
}

check_curve <- function(value, option) {
  if (!is.function(value) && !is.null(value) && !is.atomic(value)) {
    refuse(option, " cannot be ", kind_of(value), ". Write it as function(x), or with approxfun().")
  }
  value
}

print.rdmultidr_threshold <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  number <- function(value) format(value, digits = digits, trim = TRUE)
  intervals <- sprintf("[%s, %s]", number(x$conf_set$lower), number(x$conf_set$upper))
  lines <- c(
    paste(intervals, collapse = " and "),
    sprintf("%s (s.e. %s) over %s", number(x$gain), number(x$gain_std_error), x$baseline),
    paste0(number(x$spending), if (!is.null(x$budget)) paste(" of a budget of", number(x$budget)))
  )
  labels <- c(paste0(100 * x$level, "% confidence set:"), "Gain per head:", "Spending per head:")
  writeLines(c(strwrap(x$verdict), "", paste(format(labels), lines)))
  print_caveats(x[["caveats"]])
  invisible(x)
}
