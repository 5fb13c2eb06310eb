# The best common cutoff.

optimal_threshold <- function(fit, cost = 0, total_cost = NULL, density = NULL, budget = NULL,
                              level = 0.95) {
  best <- ask(
    fit, "threshold",
    cost = callback(cost, "cost"), total_cost = callback(total_cost, "total_cost"),
    density = callback(density, "density"), budget = budget, alpha = alpha_of(level)
  )
  structure(c(best, level = level, running = fit$running), class = "rdmultidr_threshold")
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
  invisible(x)
}

plot.rdmultidr_threshold <- function(x, ...) {
  welfare <- x$welfare
  bounds <- c(welfare$ci_lower, welfare$ci_upper, welfare$welfare)
  canvas(welfare$cutoff, bounds, paste("Common cutoff in", x$running), "Welfare per head", ...)
  ribbon(welfare$cutoff, welfare$ci_lower, welfare$ci_upper, COLOURS[1], 0.25)
  graphics::lines(welfare$cutoff, welfare$welfare, col = COLOURS[1], lwd = 2)
  graphics::abline(v = x$threshold, col = COLOURS[2], lty = 2)
  floor <- graphics::grconvertY(0.015, "npc")
  graphics::segments(x$conf_set$lower, floor, x$conf_set$upper, floor, col = COLOURS[2], lwd = 5)
  key(
    c("Welfare", "Best cutoff", paste0(100 * x$level, "% set")),
    col = COLOURS[c(1, 2, 2)], lty = c(1, 2, 1), lwd = c(2, 1, 5)
  )
  invisible(welfare)
}
