# A fit as data frames, for broom and for the table packages that build on it.

COMPONENTS <- c("effects", "tests", "overlap", "balance", "scores", "propensity", "outcome")

tidy.rdmultidr <- function(x, conf.int = TRUE, conf.level = 0.95, component = "effects",
                           vcov = NULL, ...) {
  level <- conf.level %||% 0.95
  alpha <- alpha_of(level)
  if (check_choice(component, "component", COMPONENTS) == "effects") {
    return(as_asked(effects_at(x, level), conf.int, level, vcov, ...))
  }
  check_no_dots("tidy", "It takes conf.int, conf.level and component.", ...)
  if (!is.null(vcov)) refuse("vcov = applies to the effects only. Drop it, or drop component =.")
  switch(component,
    propensity = ,
    outcome = with_intervals(
      python("nuisance", of = check_fit(x), model = component, alpha = alpha), conf.int
    ),
    tests = ,
    scores = python(component, of = check_fit(x)),
    ask(x, component)
  )
}

glance.rdmultidr <- function(x, ...) {
  check_no_dots("glance", NO_OPTIONS, ...)
  default_result(x, "glance")
}

# A table of coefficients, under the options that all our tidy() methods share.
as_asked <- function(.table, .conf.int, .level, .vcov, ...) {
  check_no_dots("tidy", "It takes conf.int, conf.level and vcov.", ...)
  table <- if (is.null(.vcov)) .table else with_covariance(.table, .vcov, .level)
  # Only mice passes `parametric`. It makes its own intervals from estimate and std.error, so
  # those must be the pair on which ours rest.
  if ("parametric" %in% ...names()) table[c("estimate", "std.error")] <- tested(table)
  with_intervals(table, .conf.int)
}

with_intervals <- function(table, conf.int) {
  if (!check_flag(conf.int, "conf.int")) table[c("conf.low", "conf.high")] <- NULL
  table
}

# The estimates and standard errors on which a table's intervals and tests rest.
tested <- function(table) {
  list(
    centre = table[["estimate.bc"]] %||% table$estimate,
    error = table[["std.error.bc"]] %||% table$std.error
  )
}

# Those of Student's t in each row, found from its interval so that a saved fit needs no Python.
degrees_of_freedom <- function(table, level) {
  critical <- (table$conf.high - table$conf.low) / (2 * tested(table)$error)
  vapply(critical, function(value) {
    excess <- function(inverse) stats::pt(value, 1 / inverse) - (1 + level) / 2
    if (!is.finite(value) || excess(0) < 1e-10) {
      return(Inf)
    }
    signif(1 / stats::uniroot(excess, c(0, 100), tol = 1e-14)$root, 8)
  }, 0)
}

# The user's covariance matrix replaces ours in the standard errors, the tests and the intervals.
with_covariance <- function(table, covariance, level) {
  if (!is.matrix(covariance)) refuse("vcov = takes only a matrix for this result. ", ON_REFITS)
  terms <- rownames(covariance) %||% table$term
  if (!is.numeric(covariance) || any(dim(covariance) != nrow(table)) ||
    !setequal(terms, table$term) || any(diag(covariance) < 0, na.rm = TRUE)) {
    refuse("vcov = must be a covariance matrix with a row for each of ", toString(table$term), ".")
  }
  df <- degrees_of_freedom(table, level)
  centre <- tested(table)$centre
  error <- sqrt(unname(diag(covariance)))[match(table$term, terms)]
  margin <- error * stats::qt((1 + level) / 2, df)
  table[intersect(c("std.error", "std.error.bc"), names(table))] <- list(error)
  table$statistic <- centre / error
  table$p.value <- 2 * stats::pt(-abs(centre / error), df)
  table[c("conf.low", "conf.high")] <- list(centre - margin, centre + margin)
  table
}
