# The methods that R users expect of a fitted model.

MOST_CUTOFFS_PRINTED <- 12

print.rdmultidr <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  check_design(x)
  options <- x$request$options
  target <- options[["target"]]
  lines <- c(
    Formula = x$request$formula,
    Cutoffs = cutoffs_text(x),
    Method = x[["method"]] %||% "not fitted",
    Smoother = options[["smoother"]],
    Estimand = options[["estimand"]],
    Target = if (is.data.frame(target)) "an outside population" else as.character(target),
    Observations = paste0(
      count_text(x$nobs),
      if (x$n_dropped) paste0(" (", count_text(x$n_dropped), " dropped for missing values)")
    )
  )
  cat(if (x$fuzzy) "Fuzzy regression" else "Regression", "discontinuity with several cutoffs\n\n")
  writeLines(paste(format(paste0(names(lines), ":")), lines))
  if (!inherits(x, "rdmultidr_design")) {
    cat("\n")
    print(x$coefficients, digits = digits)
    print_caveats(known_caveats(x))
  }
  invisible(x)
}

# Without group =, each cutoff is a group, and has no name of its own.
cutoffs_text <- function(fit) {
  cutoffs <- fit$cutoffs
  count <- nrow(cutoffs)
  shown <- seq_len(if (count > MOST_CUTOFFS_PRINTED) MOST_CUTOFFS_PRINTED - 2 else count)
  values <- vapply(as.list(cutoffs$cutoff[shown]), format, "", digits = 12)
  options <- fit$request$options
  if (!is.null(options[["group"]]) && !identical(options[["group"]], options[["cutoffs"]])) {
    values <- paste(cutoffs$group[shown], "=", values)
  }
  toString(c(values, if (count > length(shown)) paste(count_text(count - length(shown)), "more")))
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
  coefficients <- as.matrix(table[intersect(c(columns, "conf.low", "conf.high"), names(table))])
  rownames(coefficients) <- table$term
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
  check_design(object)$nobs
}

vcov.rdmultidr <- function(object, bias_corrected = FALSE, ...) {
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
