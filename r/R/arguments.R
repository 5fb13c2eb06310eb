# The arguments of rd() and update() as the user wrote them: bare column names, subset =, and
# expressions that are kept with the values of their variables.

# The arguments of a matched call, each with the environment that it was written in.
written_arguments <- function(call, env) {
  lapply(as.list(call)[-1], trace_argument, env)
}

# match.call() writes ..1 for what a wrapper passed on in its dots. This follows it to its source.
trace_argument <- function(expr, env) {
  while (is.symbol(expr) && grepl("^[.][.][0-9]+$", as.character(expr))) {
    owner <- env
    while (!exists("...", owner, inherits = FALSE)) owner <- parent.env(owner)
    frame <- Position(function(each) identical(each, owner), sys.frames())
    if (is.na(frame)) break # the wrapper has returned
    env <- do.call(parent.frame, list(), envir = owner)
    outer <- match.call(sys.function(frame), sys.call(frame), expand.dots = FALSE, envir = env)
    expr <- outer$...[[as.integer(substring(as.character(expr), 3))]]
  }
  list(expr = expr, env = env)
}

# Evaluates the named options in the dots. What refers to columns becomes a name or a formula.
read_options <- function(.written, .data, ..., .gathered = FALSE) {
  options <- stats::setNames(vector("list", ...length()), ...names())
  check_option_names(names(check_names(options, "the options of rd()")))
  for (k in seq_along(options)) {
    option <- names(options)[k]
    written <- .written[[option]]
    options[k] <- list(
      if (option == "subset" && mentions_columns(written$expr, .data)) {
        as_one_sided(written)
      } else if (.gathered && option %in% BY_COLUMN && names_columns(written$expr, .data)) {
        or_columns(simpleError("a column"), written, .data)
      } else if (option %in% BY_COLUMN) {
        or_columns(tryCatch(...elt(k), error = identity), written, .data)
      } else {
        ...elt(k)
      }
    )
  }
  options
}

# A variable comes before a column of the same name. A function, such as weights(), does not.
or_columns <- function(value, written, data) {
  if (!inherits(value, "error") && !is.function(value)) {
    return(value)
  }
  expr <- written$expr
  parts <- if (is_call_to(expr, c("c", "list"))) as.list(expr)[-1]
  is_free <- function() is.function(value) || !exists(as.character(expr), written$env)
  if (is.symbol(expr) && (has_column(data, expr) || is_free())) {
    as.character(expr)
  } else if (!mentions_columns(expr, data)) {
    if (is.function(value)) value else stop_with(value, lacks_variable(expr, data, written$env))
  } else if (length(parts) && all(vapply(parts, is.symbol, NA))) {
    vapply(unname(parts), as.character, "")
  } else {
    as_one_sided(written)
  }
}

stop_with <- function(error, lacks_column) {
  if (lacks_column) class(error) <- c("rdmultidr_no_column", class(error))
  stop(error)
}

mentions_columns <- function(expr, data) {
  is.language(expr) && !is_call_to(expr, "~") && any(has_column(data, all.vars(expr)))
}

names_columns <- function(expr, data) {
  mentions_columns(expr, data) && all(has_column(data, all.vars(expr)))
}

is_call_to <- function(expr, functions) {
  is.call(expr) && is.symbol(expr[[1]]) && as.character(expr[[1]]) %in% functions
}

as_one_sided <- function(written) {
  eval(call("~", call("(", written$expr)), written$env)
}

# The data of a call that names none, as in with(data, rd(y ~ x, ...)): the variables that it
# mentions, if they have a value for each of the outcome's.
gathered_data <- function(formula, written, env) {
  if (is_string(formula)) formula <- as_formula(formula, env)
  found <- variables_in(all.vars(formula), environment(formula))
  for (each in written[names(written) %in% c(BY_COLUMN, "subset", "propensity", "outcome")]) {
    value <- or_null(eval(each$expr, each$env))
    text <- if (is.character(value) && length(value) <= MOST_LITERALS) value[nzchar(value)]
    names <- c(all.vars(each$expr), text, or_null(all.vars(str2expression(text))))
    if (inherits(value, "formula")) names <- c(names, all.vars(value))
    found <- c(found, variables_in(setdiff(names, names(found)), each$env))
  }
  found <- Filter(function(value) is.atomic(value) && is.null(dim(value)), found)
  rows <- max(0, lengths(found[intersect(all.vars(formula), names(found))]))
  if (rows < 2 || "." %in% all.vars(formula)) {
    refuse("rd() needs a formula and a data frame, as in rd(y ~ x | w1, data, ...).")
  }
  list2DF(found[lengths(found) == rows])
}

# The positions of the rows that subset = keeps, as in lm(), or NULL for all.
read_subset <- function(subset, data) {
  if (is.null(subset)) {
    return(NULL)
  }
  recipe <- NULL
  if (inherits(subset, "formula")) {
    expr <- subset[[length(subset)]]
    recipe <- new_recipe(expr, data, environment(subset))
    subset <- evaluate_in(expr, data, environment(subset), "subset")
  }
  list(rows = subset_rows(subset, data), recipe = recipe)
}

subset_rows <- function(subset, data) {
  n <- nrow(data)
  rows <- if (is.logical(subset) && length(subset) == n) {
    which(subset)
  } else if (is.character(subset)) {
    match(subset, row.names(data))
  } else if (is.numeric(subset) && !anyNA(subset) && (all(subset > 0) || all(subset < 0))) {
    seq_len(n)[subset]
  } else {
    NA
  }
  if (anyNA(rows)) {
    refuse(
      "subset = must be a condition with one value for each of the ", n, " rows, such as ",
      "female == 1, or the numbers or names of some rows."
    )
  }
  if (!length(rows)) refuse("subset = keeps no rows. Check its condition on the data.")
  unname(rows)
}

# An expression with its variables' present values, to evaluate on other data. It is portable
# unless it takes values by row from outside the data.
new_recipe <- function(expr, data, env) {
  names <- all.vars(expr)
  values <- variables_in(names[!has_column(data, names)], env)
  constant <- vapply(values, function(value) is_constant(value) && NROW(value) != nrow(data), NA)
  list(expr = expr, variables = values[constant], portable = all(constant))
}

follow_recipe <- function(recipe, data, env, label) {
  evaluate_in(recipe$expr, data, list2env(recipe$variables, parent = env), label)
}

# A function that keeps its constants' present values, though a loop goes on to change them.
frozen <- function(fun) {
  if (is.function(fun) && !is.primitive(fun)) {
    values <- variables_in(setdiff(all.vars(body(fun)), names(formals(fun))), environment(fun))
    environment(fun) <- list2env(Filter(is_constant, values), parent = environment(fun))
  }
  fun
}

variables_in <- function(names, env) {
  look_up <- function(name) or_null(get0(name, env))
  values <- lapply(stats::setNames(nm = names), look_up)
  Filter(function(value) !is.null(value) && !is.function(value), values)
}

is_constant <- function(value) {
  is.atomic(value) && length(value) <= MOST_CONSTANTS
}
