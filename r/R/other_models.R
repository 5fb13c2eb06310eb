# The models of other R packages, as columns of rd_table().

model_column <- function(model, level) {
  ours <- class(model)[1] %in% c("lm", "glm", "aov")
  table <- if (ours) lm_coefficients(model, level) else tidied(model, level)
  table$term[table$term == "(Intercept)"] <- "Intercept" # as in our own models
  outcome <- or_null(deparse1(stats::formula(model)[[2]], backtick = FALSE))
  facts <- list(
    Outcome = outcome,
    Observations = or_null(as.integer(stats::nobs(model))),
    Method = method_of(model),
    "Standard errors" = if (ours) "Classical"
  )
  if (inherits(model, "fixest")) facts <- utils::modifyList(facts, fixest_facts(model))
  python_parts("column", table = table, facts = as_dict(Filter(length, facts)))
}

fixest_facts <- function(model) {
  covariance <- stats::vcov(summary(model), attr = TRUE)
  errors <- attr(covariance, "vcov_type") %||% attr(covariance, "type") # before fixest 0.13
  clustered <- startsWith(errors, "Clustered")
  # Of two-way clusters, fixest keeps only the lesser number.
  count <- if (clustered) as.integer(attr(covariance, "G"))
  if (clustered && grepl(" & ", errors, fixed = TRUE)) count <- paste(count_text(count), "or more")
  linear <- if (is.null(model[["weights"]])) "OLS" else "WLS"
  if (isTRUE(model[["is_iv"]] %||% model[["iv"]])) linear <- "2SLS"
  usual <- c(IID = "Classical", "Heteroskedasticity-robust" = "Robust")
  list(
    Outcome = deparse1(model$fml[[2]], backtick = FALSE),
    Method = if (model$method == "feols") linear else model$method,
    Clusters = count,
    "Fixed effects" = as.list(model$fixef_vars),
    "Standard errors" = if (errors %in% names(usual)) usual[[errors]] else errors
  )
}

method_of <- function(model) {
  switch(class(model)[1],
    aov = ,
    lm = if (is.null(model$weights)) "OLS" else "WLS",
    glm = sprintf("GLM (%s, %s)", model$family$family, model$family$link),
    class(model)[1]
  )
}

# The intervals are Wald's, so that they agree with the p-values of summary().
lm_coefficients <- function(model, level) {
  summarise <- if (inherits(model, "glm")) stats::summary.glm else stats::summary.lm
  rows <- summarise(model)$coefficients
  df <- if (colnames(rows)[3] == "z value") Inf else stats::df.residual(model)
  margin <- stats::qt(1 - alpha_of(level) / 2, df) * rows[, 2]
  data.frame(
    term = rownames(rows), estimate = rows[, 1], std.error = rows[, 2], p.value = rows[, 4],
    conf.low = rows[, 1] - margin, conf.high = rows[, 1] + margin, row.names = NULL
  )
}

tidied <- function(model, level) {
  columns <- c("term", "estimate", "std.error", "p.value", "conf.low", "conf.high")
  table <- if (is.object(model) && requireNamespace("broom", quietly = TRUE)) {
    or_null(as.data.frame(broom::tidy(model, conf.int = TRUE, conf.level = level)))
  }
  if (!all(columns[1:3] %in% names(table)) || anyDuplicated(table$term)) {
    refuse(
      "rd_table() cannot show ", kind_of(model), ". It takes a fit made by rd() or a result of ",
      "one, an lm or a glm, a data frame, or a model for which broom::tidy() gives one row a term."
    )
  }
  table[setdiff(columns, names(table))] <- NA_real_
  table$term <- as.character(table$term)
  list2DF(select_columns(table, columns))[columns]
}

# Each model of a multiple estimation by fixest is a column. They share its name, if it has one.
with_each_model <- function(fits) {
  is_several <- function(fit) inherits(fit, "fixest_multi")
  models <- lapply(fits, function(fit) if (is_several(fit)) unname(as.list(fit)) else list(fit))
  if (any(vapply(fits, is_several, NA))) do.call(c, models) else fits
}
