# The fit's formula in R's terms, and the dots of update() in its parts.

formula.rdmultidr <- function(x, env = parent.frame(), ...) {
  check_no_dots("formula", NO_OPTIONS, ...)
  request <- with_recipes(check_design(x))
  computed <- lapply(request$recipes, `[[`, "expr")
  eval(replace_names(str2lang(request$formula), computed), env)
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
# that side, and what is added or taken away are covariates. A right side with a dot in it keeps
# the fixed effects that it does not mention.
update_formula <- function(old, new, data) {
  env <- environment(new)
  has_dot <- "." %in% all.vars(new[[length(new)]])
  old <- formula_parts(old)
  new <- formula_parts(new)
  if (is.null(new$covariates) && has_dot) {
    new[c("running", "covariates")] <- list(quote(.), new$running)
  }
  fill <- function(part) replace_names(new[[part]] %||% quote(.), list(. = old[[part]] %||% 1))
  covariates <- 1
  if (!is.null(new$covariates)) {
    dotted <- "." %in% all.vars(new$covariates) && !identical(new$covariates, quote(.))
    new$covariates <- spell_removals(new$covariates, data, env)
    covariates <- if (dotted) simplified(fill("covariates")) else fill("covariates")
  }
  fixed <- if (has_dot || !is.null(new$fixed)) fixed_terms(fill("fixed"))
  right <- fill("running")
  if (length(fixed) || !identical(covariates, 1)) right <- call("|", right, covariates)
  if (length(fixed)) right <- call("|", right, Reduce(function(a, b) call("+", a, b), fixed))
  call("~", fill("outcome"), right)
}

formula_parts <- function(formula) {
  right <- list(formula[[length(formula)]])
  while (is_call_to(right[[1]], "|")) right <- c(as.list(right[[1]])[-1], right[-1])
  if (length(right) > 3) {
    refuse("The formula has at most three parts after ~: running | covariates | fixed effects.")
  }
  parts <- stats::setNames(right[1:3], c("running", "covariates", "fixed"))
  c(list(outcome = if (length(formula) == 3) formula[[2]]), parts)
}

# terms() would take school^year for a power.
fixed_terms <- function(expr) {
  if (!is_call_to(expr, c("+", "-")) || length(expr) != 3) {
    return(if (is.numeric(expr)) list() else list(expr))
  }
  left <- fixed_terms(expr[[2]])
  right <- fixed_terms(expr[[3]])
  if (is_call_to(expr, "+")) unique(c(left, right)) else left[!paste(left) %in% paste(right)]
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
