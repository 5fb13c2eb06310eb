# What modelsummary reads. It asks the packages parameters and performance before it asks broom.

# modelsummary hands its dots to these methods and to the packages that draw its table alike. So
# only those are refused that would change the numbers of another model.
CHANGE_NUMBERS <- c(
  "bias_corrected", "bootstrap", "ci_method", "cluster", "component", "cov_type", "drop",
  "exponentiate", "keep", "p_adjust", "se", "ssc", "standardize", "vcov_args"
)

# Without this, it would make its own intervals and p-values from coef() and vcov(), with no bias
# correction.
model_parameters.rdmultidr <- function(model, ci = 0.95, vcov = NULL, ...) {
  table <- aloud({
    check_same_numbers("model_parameters", list(...))
    own_method("tidy", model)(model, conf.int = !is.null(ci), conf.level = ci, vcov = vcov)
  })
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
model_performance.rdmultidr <- function(model, metrics = "all", ...) {
  if (!isTRUE(metrics %in% c("all", "common"))) {
    aloud(refuse_option("model_performance", "metrics", "It gives the row of glance()."))
  }
  check_same_numbers("model_performance", list(...))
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

# modelsummary asks this for vcov = ~school or "HC1", and heads the result with that name.
get_varcov.rdmultidr <- function(x, vcov = NULL, ...) {
  if (!is.null(vcov)) refuse("vcov = takes only a matrix for this result. ", ON_REFITS)
  stats::vcov(x)
}

check_same_numbers <- function(generic, options) {
  is_idle <- function(value) is.null(value) || isFALSE(value) || identical(value, "wald")
  for (name in intersect(names(Filter(Negate(is_idle), options)), CHANGE_NUMBERS)) {
    refuse_option(generic, name, "It takes ci, and a matrix as vcov.")
  }
}

# modelsummary hides the errors that it meets, but not the warnings.
aloud <- function(code) {
  withCallingHandlers(code, rdmultidr_error = function(error) caution(conditionMessage(error)))
}

# Our method for one of broom's generics, whose package need not be installed.
own_method <- function(generic, model) {
  tidied <- paste0("rdmultidr", c("", "_estimates", "_ordinary", "_outcomes"))
  class <- intersect(class(model), tidied)
  get(paste0(generic, ".", class), mode = "function")
}
