# The best common cutoff.

optimal_threshold <- function(fit, cost = 0, total_cost = NULL, density = NULL, budget = NULL,
                              level = 0.95, capacity = NULL) {
  source <- lasting(origin(
    check_fit(fit), "optimal_threshold",
    cost = check_curve(cost, "cost"), total_cost = check_curve(total_cost, "total_cost"),
    density = check_curve(density, "density"), budget = budget, alpha = alpha_of(level),
    capacity = capacity
  ))
  best <- c(python("threshold", of = source), level = level, fit[c("running", "fuzzy")])
  with_origin(structure(best, class = "rdmultidr_threshold"), source)
}

check_curve <- function(value, option) {
  if (!is.function(value) && !is.null(value) && !is.atomic(value)) {
    refuse(option, " cannot be ", kind_of(value), ". Write it as function(x), or with approxfun().")
  }
  value
}

print.rdmultidr_threshold <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  check_no_dots("print", "It takes digits.", ...)
  number <- function(value) format(value, digits = digits, trim = TRUE)
  percent <- function(share) paste0(number(100 * share), "%")
  intervals <- sprintf("[%s, %s]", number(x$conf_set$lower), number(x$conf_set$upper))
  lines <- c(
    paste(intervals, collapse = " and "),
    sprintf("%s (s.e. %s) over %s", number(x$gain), number(x$gain_std_error), x$baseline),
    beside(x$spending, x[["current_spending"]], x$budget, "budget", number),
    beside(x[["share_treated"]], x[["current_share_treated"]], x[["capacity"]], "capacity", percent)
  )
  labels <- c(paste0(100 * x$level, "% confidence set:"), "Gain per head:", "Spending per head:")
  share <- if (isTRUE(x[["fuzzy"]])) "Share eligible:" else "Share treated:"
  labels <- c(labels, share)[seq_along(lines)]
  is_own <- identical(x$threshold, as_made(x)$threshold %||% x$threshold)
  verdict <- if (is_own) x$verdict else paste("Cutoff, as edited:", format(x$threshold))
  writeLines(c(strwrap(verdict), "", paste(format(labels), lines)))
  print_caveats(x[["caveats"]])
  invisible(x)
}

# The proposal beside its cap and today's value. A result saved by an earlier release lacks some.
beside <- function(proposed, current, cap, cap_name, text) {
  is_known <- function(value) !is.null(value) && !is.na(value)
  if (is_known(proposed)) {
    paste0(
      text(proposed), if (is_known(cap)) paste(" of a", cap_name, "of", text(cap)),
      if (is_known(current)) paste0(" (today ", text(current), ")")
    )
  }
}
