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

# modelsummary asks the package parameters before it asks tidy(). Without this method, that would
# make its own intervals and p-values from coef() and vcov(), with no bias correction.
model_parameters.rdmultidr <- function(model, ci = 0.95, ...) {
  tidy <- if (inherits(model, "rdmultidr")) tidy.rdmultidr else tidy.rdmultidr_estimates
  table <- tidy(model, conf.int = !is.null(ci), conf.level = ci)
  table$level <- ci
  theirs <- c(
    term = "Parameter", estimate = "Coefficient", std.error = "SE", level = "CI",
    conf.low = "CI_low", conf.high = "CI_high", statistic = "Statistic", p.value = "p"
  )
  kept <- intersect(names(theirs), names(table))
  table <- stats::setNames(table[kept], theirs[kept])
  structure(table, ci = ci, class = c("parameters_model", "data.frame"))
}
