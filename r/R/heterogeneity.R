# Who benefits: the effect regressed on some terms, and a cutoff for each group.

project <- function(fit, terms) {
  read <- with_terms(check_fit(fit), terms, "terms", parent.frame())
  as_estimates(origin(read$fit, "project", terms = read$text), "rdmultidr_projection")
}

effects.rdmultidr_projection <- function(object, data = NULL, level = 0.95, ...) {
  check_no_dots("effects", "It takes data and level.", ...)
  source <- origin_of(object)
  if (is.data.frame(data)) {
    data <- list2DF(select_columns(data, names(source$of$request$data)), nrow(data))
  }
  python("value", of = origin(source, "effects", data = data, alpha = alpha_of(level)))
}

group_thresholds <- function(fit, cost = 0, safe = FALSE, level = 0.95, capacity = NULL) {
  ask(
    fit, "group_thresholds",
    cost = check_curve(cost, "cost"), safe = check_flag(safe, "safe"), alpha = alpha_of(level),
    capacity = capacity
  )
}
