# A generic's dots would swallow an argument, and return the default's result. Every method passes
# its dots here.

# What other packages pass to any model, with the values that ask for nothing else. NULL is any.
HARMLESS <- list(
  coef = list(complete = NULL),
  vcov = list(complete = NULL),
  nobs = list(use.fallback = NULL),
  glance = list(gof_map = NULL, verbose = NULL),
  tidy = list(
    effects = c("fixed", "all"), exponentiate = FALSE, coef_rename = NULL, dfcom = NULL,
    parametric = NULL, shape = NULL, verbose = NULL
  )
)
ABOUT_ERRORS <- c("cluster", "cov_type", "se", "ssc", "type", "vcov", "vcov_args", "robust")

check_no_dots <- function(.generic, .advice, ...) {
  labels <- ...names() %||% character(...length())
  for (k in seq_along(labels)) {
    name <- labels[k]
    if (is.na(name) || !nzchar(name)) {
      refuse(.generic, "() has no further option for this result. ", .advice)
    }
    harmless <- HARMLESS[[.generic]]
    if (name %in% names(harmless)) {
      if (is.null(harmless[[name]]) || isTRUE(...elt(k) %in% harmless[[name]])) next
    }
    refuse_option(.generic, name, .advice)
  }
}

refuse_option <- function(generic, name, advice) {
  has_errors <- !generic %in% c("residuals", "fitted", "predict", "plot")
  if (has_errors && name %in% ABOUT_ERRORS) advice <- ON_REFITS
  refuse(generic, "() has no option '", name, "' for this result. ", advice)
}

ON_REFITS <- paste(
  "Standard errors are chosen with the fit, as in update(fit, cluster = ~school) or",
  "update(fit, cov_type = \"jackknife\")."
)
NO_OPTIONS <- "It takes none."
FIXED_TEXT <- "For other digits or rows, use rd_table(format = \"text\")."
