# The methods that R users expect of a fitted model.

MOST_CUTOFFS_PRINTED <- 12
HEADING_INDENT <- strrep(" ", nchar("Observations: "))

print.rdmultidr <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  check_no_dots("print", "It takes digits.", ...)
  check_design(x)
  dropped <- if (x$n_dropped) paste0(" (", count_text(x$n_dropped), " dropped for missing values)")
  print_heading(x, x$request$formula, paste0(count_text(x$nobs), dropped))
  if (!inherits(x, "rdmultidr_design")) {
    cat("\n")
    print(x$coefficients, digits = digits)
    print_caveats(known_caveats(x))
  }
  invisible(x)
}

print_heading <- function(fit, formula, observations) {
  options <- fit$request$options
  target <- options[["target"]]
  unfitted <- if (isTRUE(options[["cumulative"]])) "none; see cutoff_effects()" else "not fitted"
  lines <- c(
    Formula = formula,
    Cutoffs = cutoffs_text(fit),
    Method = fit[["method"]] %||% unfitted,
    Smoother = options[["smoother"]],
    Estimand = options[["estimand"]],
    Target = if (is.data.frame(target)) "an outside population" else as.character(target),
    Observations = observations
  )
  cat(if (fit$fuzzy) "Fuzzy regression" else "Regression", "discontinuity with several cutoffs\n\n")
  writeLines(paste(format(paste0(names(lines), ":")), lines))
}

# Without group =, each cutoff is a group, and has no name of its own.
cutoffs_text <- function(fit) {
  cutoffs <- fit$cutoffs
  count <- nrow(cutoffs)
  shown <- seq_len(if (count > MOST_CUTOFFS_PRINTED) MOST_CUTOFFS_PRINTED - 2 else count)
  values <- vapply(as.list(cutoffs$cutoff[shown]), format, "", digits = 12)
  comparison <- cutoffs[["comparison"]][shown]
  values[!is.na(comparison)] <- comparison[!is.na(comparison)]
  options <- fit$request$options
  if (!is.null(options[["group"]]) && !identical(options[["group"]], options[["cutoffs"]])) {
    values <- paste(cutoffs$group[shown], "=", values)
  }
  values <- c(values, if (count > length(shown)) paste(count_text(count - length(shown)), "more"))
  room <- max(getOption("width") - nchar(HEADING_INDENT), 20)
  text <- values[1]
  for (value in values[-1]) {
    fits <- nchar(sub(".*\n *", "", text)) + nchar(value) + 3 <= room
    text <- paste0(text, if (fits) ", " else paste0(",\n", HEADING_INDENT), value)
  }
  text
}

count_text <- function(n) {
  formatC(n, format = "d", big.mark = ",")
}

# Printing never starts Python, nor fits the model again.
known_caveats <- function(fit) {
  is_held <- function() !is.null(session$bridge) && python("holds", key = fit$id)
  if (!is.null(fit$stored[["caveats"]]) || is_held()) {
    default_result(fit, "caveats")
  } else {
    "The checks of the design were not saved with this fit. summary() has them."
  }
}

print_caveats <- function(caveats) {
  if (length(caveats)) writeLines(c("", strwrap(paste("Note:", caveats), exdent = 2)))
}

summary.rdmultidr <- function(object, level = 0.95, ...) {
  check_no_dots("summary", "It takes level.", ...)
  alpha <- alpha_of(level)
  if (alpha != 0.05) {
    text <- python("summary", of = check_fit(object), alpha = alpha)
  } else {
    text <- default_result(object, "summary")
    if (object$format > 1 && !is.null(session$bridge)) store_defaults(object, WITH_SUMMARY)
  }
  as_summary(text, effects_at(object, level))
}

as_summary <- function(text, table) {
  columns <- c("estimate", "std.error", "estimate.bc", "std.error.bc", "statistic", "p.value")
  columns <- c(columns, "conf.low", "conf.high", "adj.p.value")
  coefficients <- as.matrix(table[intersect(columns, names(table))])
  rownames(coefficients) <- table$term
  parts <- list(text = text, coefficients = coefficients)
  structure(parts, shown = coefficients, class = "summary.rdmultidr")
}

print.summary.rdmultidr <- function(x, ...) {
  check_no_dots("print", FIXED_TEXT, ...)
  if (identical(x$coefficients, attr(x, "shown", exact = TRUE) %||% x$coefficients)) {
    writeLines(x$text)
  } else {
    print_edited(x$coefficients)
  }
  invisible(x)
}

# The text that came with a table would show the old numbers.
print_edited <- function(table) {
  writeLines("Coefficients, as edited:")
  print(table)
}

coef.rdmultidr <- function(object, bias_corrected = FALSE, ...) {
  check_no_dots("coef", "It takes bias_corrected.", ...)
  if (check_flag(bias_corrected, "bias_corrected")) {
    return(by_term(effects_at(object, 0.95), TRUE))
  }
  check_fit(object)$coefficients
}

# A table without bias-corrected estimates has only the one kind.
by_term <- function(table, bias_corrected) {
  centres <- if (check_flag(bias_corrected, "bias_corrected")) table[["estimate.bc"]]
  stats::setNames(centres %||% table$estimate, table$term)
}

nobs.rdmultidr <- function(object, ...) {
  check_no_dots("nobs", NO_OPTIONS, ...)
  check_design(object)$nobs
}

df.residual.rdmultidr <- function(object, ...) {
  check_no_dots("df.residual", NO_OPTIONS, ...)
  min(degrees_of_freedom(own_method("tidy", object)(object), 0.95))
}

vcov.rdmultidr <- function(object, bias_corrected = FALSE, ...) {
  check_no_dots("vcov", "It takes bias_corrected.", ...)
  default_result(object, if (check_flag(bias_corrected, "bias_corrected")) "vcov_bc" else "vcov")
}

covariance <- function(fit, bias_corrected) {
  as_square(ask(fit, "cov_params", bias_corrected = bias_corrected), names(fit$coefficients))
}

as_square <- function(frame, terms) {
  matrix(unlist(frame[terms], use.names = FALSE), length(terms), dimnames = list(terms, terms))
}

confint.rdmultidr <- function(object, parm, level = 0.95, ...) {
  check_no_dots("confint", "It takes parm and level.", ...)
  as_bounds(effects_at(object, level), parm, level)
}

as_bounds <- function(table, parm, level) {
  tails <- paste(format(50 * (1 + c(-level, level)), digits = 4, trim = TRUE), "%")
  bounds <- cbind(table$conf.low, table$conf.high)
  dimnames(bounds) <- list(table$term, tails)
  if (missing(parm)) {
    return(bounds)
  }
  tryCatch(bounds[parm, , drop = FALSE], error = function(error) {
    refuse("parm must name or number some of ", toString(table$term), ".")
  })
}

effects_at <- function(fit, level) {
  alpha <- alpha_of(level)
  if (alpha == 0.05) default_result(fit, "effects") else ask(fit, "tidy", alpha = alpha)
}
