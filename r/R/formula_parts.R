# The fit's formula in R's terms, and the dots of update() in its three parts.

formula.rdmultidr <- function(x, ...) {
  request <- with_recipes(check_design(x))
  computed <- lapply(request$recipes, `[[`, "expr")
  eval(replace_names(str2lang(request$formula), computed), parent.frame())
}

as_formula <- function(formula, env) {
  expr <- if (is_string(formula)) parse_formula(formula)
  if (is_call_to(expr, "~")) formula <- eval(expr, env)
  if (!inherits(formula, "formula")) {
    refuse(
      "update() takes a formula such as . ~ . + w3 second, not ", kind_of(formula), ". Name any ",
      "other option, as in method = \"naive\"."
    )
  }
  formula
}

# A dot stands for the same part of `old`. Without a bar, a dot on the right stands for all of
# that side, and what is added or taken away are covariates.
update_formula <- function(old, new, data) {
  env <- environment(new)
  old <- formula_parts(old)
  new <- formula_parts(new)
  if (is.null(new$covariates) && "." %in% all.vars(new$running)) {
    new[c("running", "covariates")] <- list(quote(.), new$running)
  }
  fill <- function(part) replace_names(new[[part]] %||% quote(.), list(. = old[[part]] %||% 1))
  right <- fill("running")
  if (!is.null(new$covariates)) {
    dotted <- "." %in% all.vars(new$covariates) && !identical(new$covariates, quote(.))
    new$covariates <- spell_removals(new$covariates, data, env)
    covariates <- if (dotted) simplified(fill("covariates")) else fill("covariates")
    if (!identical(covariates, 1)) right <- call("|", right, covariates)
  }
  call("~", fill("outcome"), right)
}

formula_parts <- function(formula) {
  right <- formula[[length(formula)]]
  barred <- is_call_to(right, "|")
  list(
    outcome = if (length(formula) == 3) formula[[2]],
    running = if (barred) right[[2]] else right,
    covariates = if (barred) right[[3]]
  )
}

replace_names <- function(expr, values) {
  do.call(substitute, list(expr, as.list(values)))
}

# A term that is taken away must be spelt as the fit spelt it, with the values of its constants.
spell_removals <- function(expr, data, env) {
  if (!is_call_to(expr, c("+", "-")) || length(expr) != 3) {
    return(expr)
  }
  expr[[2]] <- spell_removals(expr[[2]], data, env)
  if (is_call_to(expr, "-") && is.call(expr[[3]])) {
    spelt <- function() str2lang(formula_text(call("~", expr[[3]]), new_reader(data), env))[[2]]
    expr[[3]] <- tryCatch(spelt(), rdmultidr_error = function(error) expr[[3]])
  }
  expr
}

# Terms as a plain sum. A dot that is left stands for the other columns, and Python expands it.
simplified <- function(terms) {
  if ("." %in% all.vars(terms)) {
    return(terms)
  }
  labels <- labels(stats::terms(eval(call("~", terms)), keep.order = TRUE))
  if (length(labels)) str2lang(paste(labels, collapse = " + ")) else 1
}
