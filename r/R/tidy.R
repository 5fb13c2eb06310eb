# A fit as data frames, for broom and for the table packages that build on it.

COMPONENTS <- c("effects", "tests", "overlap", "balance", "scores", "propensity", "outcome")

tidy.rdmultidr <- function(x, conf.int = TRUE, conf.level = 0.95, component = "effects", ...) {
  alpha <- alpha_of(conf.level %||% 0.95)
  switch(check_choice(component, "component", COMPONENTS),
    effects = with_intervals(effects_at(x, 1 - alpha), conf.int),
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
  default_result(x, "glance")
}

with_intervals <- function(table, conf.int) {
  if (!check_flag(conf.int, "conf.int")) table[c("conf.low", "conf.high")] <- NULL
  table
}

# The intervals are normal ones, so another level needs no Python.
tidy.rdmultidr_ordinary <- function(x, conf.int = TRUE, conf.level = 0.95, ...) {
  critical <- function(level) stats::qnorm(1 - alpha_of(level) / 2)
  centre <- (x$ci_lower + x$ci_upper) / 2
  error <- (x$ci_upper - centre) / critical(attr(x, "level", exact = TRUE))
  margin <- error * critical(conf.level %||% 0.95)
  averages <- c(weighted = "Weighted over cutoffs", pooled = "Pooled over cutoffs")
  term <- ifelse(x$cutoff %in% names(averages), averages[x$cutoff], sprintf("effect(%s)", x$cutoff))
  table <- data.frame(
    term = term, estimate = x$estimate, std.error = x$std_error, statistic = centre / error,
    p.value = x$pvalue, conf.low = centre - margin, conf.high = centre + margin,
    estimate.bc = centre, std.error.bc = error
  )
  with_intervals(table, conf.int)
}

glance.rdmultidr_ordinary <- function(x, ...) {
  errors <- if (is.null(origin_of(x)$arguments[["cluster"]])) "robust" else "clustered"
  data.frame(nobs = stats::nobs(x), method = "ordinary RD", vcov.type = errors)
}
