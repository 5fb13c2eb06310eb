# What modelsummary reads. It asks the packages parameters and performance before it asks broom.

# Without this, it would make its own intervals and p-values from coef() and vcov(), with no bias
# correction.
model_parameters.rdmultidr <- function(model, ci = 0.95, ...) {
  table <- own_method("tidy", model)(model, conf.int = !is.null(ci), conf.level = ci)
  table$level <- ci
  theirs <- c(
    term = "Parameter", estimate = "Coefficient", std.error = "SE", level = "CI",
    conf.low = "CI_low", conf.high = "CI_high", statistic = "Statistic", p.value = "p"
  )
  kept <- intersect(names(theirs), names(table))
  table <- stats::setNames(table[kept], theirs[kept])
  structure(table, ci = ci, class = c("parameters_model", "data.frame"))
}

# The row of glance(), for the foot of a table. modelsummary would print 15 digits of a statistic
# that it does not know, and would not say that the stars rest on other standard errors.
model_performance.rdmultidr <- function(model, ...) {
  row <- own_method("glance", model)(model)
  row <- row[!vapply(row, function(value) is.na(value) || identical(value, ""), NA)]
  sizes <- intersect(c("bandwidth", "average.effect", "average.std.error"), names(row))
  row[sizes] <- lapply(row[sizes], format, digits = 3, nsmall = 3)
  pvalue <- names(row) == "assumption.p.value"
  row[pvalue] <- lapply(row[pvalue], sprintf, fmt = "%.3f")
  row[names(row) == "caveats"] <- "see the summary" # whole sentences would not fit in a cell
  table <- own_method("tidy", model)(model)
  if (any(table$std.error != table[["std.error.bc"]], na.rm = TRUE)) {
    row$bias.correction <- "intervals and stars only"
  }
  row
}

# Our method for one of broom's generics, whose package need not be installed.
own_method <- function(generic, model) {
  class <- intersect(class(model), c("rdmultidr", "rdmultidr_estimates", "rdmultidr_ordinary"))
  get(paste0(generic, ".", class), mode = "function")
}
