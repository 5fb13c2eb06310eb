# An R formula as the text that Python reads, with the columns that it needs.
#
# Python evaluates the functions that it knows, so that it can repeat them on a target population.
# What only R can find, a variable of the caller's or any other function, is evaluated here.

TERM_OPERATORS <- c("~", "|", "+", "-", "*", "/", ":", "^", "(")
OTHER_OPERATORS <- c("%in%", "%%", "%/%", "&", "&&", "||", "!", "<", "<=", ">", ">=", "==", "!=")
PYTHON_WORDS <- c("and", "or", "not") # operators there, names here
MOST_CONSTANTS <- 1000

# Collects, over all the formulas of a fit, the columns that they use or that R has to compute.
# `inherited` has the values and recipes of the columns that R computed for an earlier fit.
new_reader <- function(data, inherited = list()) {
  if (is.null(session$functions)) session$functions <- python("functions")
  found <- list(used = character(), computed = list(), recipes = list(), dot = FALSE)
  list2env(c(list(data = data, inherited = inherited), found))
}

use_column <- function(name, reader) {
  if (name %in% names(reader$inherited)) {
    reader$computed[[name]] <- reader$inherited[[name]]$values
    reader$recipes[[name]] <- reader$inherited[[name]]$recipe
  } else {
    reader$used <- c(reader$used, require_column(reader$data, name))
  }
  name
}

# Returns the column's name: the label, made distinct from those of the other columns.
add_column <- function(label, values, recipe, reader) {
  is_taken <- function(label) {
    old <- reader$inherited[[label]]
    has_column(reader$data, label) || (!is.null(old) && !identical(old$values, values))
  }
  while (is_taken(label)) label <- paste0(label, "'")
  reader$computed[[label]] <- values
  reader$recipes[[label]] <- recipe
  label
}

parse_formula <- function(text) {
  tryCatch(str2lang(text), error = function(error) {
    refuse("The formula '", text, "' cannot be read: ", conditionMessage(error))
  })
}

formula_text <- function(formula, reader, env) {
  if (is_string(formula)) {
    formula <- parse_formula(formula)
  } else if (!is.null(environment(formula))) {
    env <- environment(formula)
  }
  attributes(formula) <- NULL
  check_no_instruments(formula)
  reader$env <- env
  reader$verbatim <- character()
  text <- deparse(rewrite(formula, reader, FALSE), 500L, backtick = TRUE, control = "digits17")
  text <- paste(trimws(text), collapse = " ")
  found <- gregexpr("[.]verbatim[0-9]+[.]", text)
  regmatches(text, found) <- list(reader$verbatim[regmatches(text, found)[[1]]])
  text
}

# `inside` is true within a calculation, where a constant makes sense, and false among the terms.
# `listed` marks the left side's list of outcomes.
rewrite <- function(expr, reader, inside, listed = FALSE) {
  if (is.symbol(expr)) {
    return(rewrite_name(as.character(expr), reader, inside))
  }
  if (!is.call(expr)) {
    return(if (is.null(expr)) expr else literal(expr, reader))
  }
  name <- deparse1(expr[[1]], backtick = FALSE)
  if (name == "+" && length(expr) == 3) {
    return(rewrite_sum(expr, reader, inside))
  }
  if (name == "Q" && length(expr) == 2 && is_string(expr[[2]])) { # as symbol() writes it
    return(rewrite_name(expr[[2]], reader, inside))
  }
  check_not_fixest(expr, reader, inside)
  if (!listed && needs_r(name, reader$env)) {
    return(compute(expr, reader, inside))
  }
  for (k in seq_along(expr)[-1]) {
    outcome <- name == "~" && length(expr) == 3 && k == 2
    within <- inside || outcome || !name %in% TERM_OPERATORS
    lists <- outcome && is_call_to(expr[[k]], c("c", "cbind"))
    expr[k] <- list(rewrite(expr[[k]], reader, within, lists))
  }
  expr
}

# A loop, since a sum of a thousand terms is nested too deeply for recursion.
rewrite_sum <- function(expr, reader, inside) {
  parts <- list()
  while (is.call(expr) && identical(expr[[1]], quote(`+`)) && length(expr) == 3) {
    parts <- c(list(expr[[3]]), parts)
    expr <- expr[[2]]
  }
  parts <- lapply(c(list(expr), parts), rewrite, reader, inside)
  Reduce(function(left, right) call("+", left, right), parts)
}

needs_r <- function(name, env) {
  if (name %in% c(TERM_OPERATORS, OTHER_OPERATORS)) {
    return(FALSE)
  }
  known <- sub("^[[:alnum:].]+::", "", name) %in% session$functions
  if (make.names(name) != name) {
    return(!known)
  }
  fun <- get0(name, env, mode = "function")
  users_own <- !is.null(fun) && !is.primitive(fun) && !isNamespace(environment(fun))
  users_own || (!known && !is.null(fun))
}

rewrite_name <- function(name, reader, inside) {
  if (name == ".") {
    reader$dot <- TRUE
    return(quote(.))
  }
  if (!nzchar(name)) {
    refuse("A call in the formula has an empty argument. Remove the spare comma.")
  }
  if (!has_column(reader$data, name) && !name %in% names(reader$inherited)) {
    value <- get0(name, reader$env)
    constant <- name %in% c("pi", "T", "F") && identical(value, get(name, baseenv()))
    if (inside && constant) {
      return(as.name(name))
    }
    per_row <- NROW(value) == nrow(reader$data)
    if (!is.null(value) && is.atomic(value) && (inside || per_row)) {
      return(compute(as.name(name), reader, inside))
    }
  }
  symbol(use_column(name, reader), reader)
}

compute <- function(expr, reader, inside) {
  label <- if (is.symbol(expr)) as.character(expr) else gsub("`", "", deparse1(expr), fixed = TRUE)
  value <- evaluate_in(expr, reader$data, reader$env, label)
  if (length(value) == nrow(reader$data)) {
    recipe <- new_recipe(expr, reader$data, reader$env)
    return(symbol(add_column(label, value, recipe, reader), reader))
  }
  if (!inside || !length(value) || length(value) > MOST_CONSTANTS) {
    refuse(
      label, " has ", length(value), " values, and the data have ", nrow(reader$data),
      " rows. Make it a column of the data."
    )
  }
  literal(value, reader)
}

evaluate_in <- function(expr, data, env, label) {
  value <- tryCatch(eval(expr, data, env), error = function(error) {
    refuse(
      label, " cannot be computed: ", conditionMessage(error), ". Check it on the data.",
      class = if (lacks_variable(expr, data, env)) "rdmultidr_no_column"
    )
  })
  plain_vector(value, label)
}

lacks_variable <- function(expr, data, env) {
  names <- all.vars(expr)
  !all(has_column(data, names) | vapply(names, exists, NA, env))
}

literal <- function(values, reader) {
  if (inherits(values, "Date")) {
    return(call("as.Date", literal(format(values), reader)))
  }
  if (inherits(values, "POSIXct")) {
    refuse("A formula cannot hold a time as a constant. Make the comparison a column of the data.")
  }
  if (length(values) != 1) {
    return(as.call(c(quote(c), lapply(seq_along(values), function(k) literal(values[k], reader)))))
  }
  if (is.na(values)) {
    NA
  } else if (is.character(values) || is.factor(values)) {
    verbatim(quoted(as_utf8(values)), reader)
  } else if (is.logical(values)) {
    as.vector(values)
  } else if (values < 0) {
    call("(", call("-", -as.double(values)))
  } else {
    as.double(values)
  }
}

symbol <- function(name, reader) {
  name <- as_utf8(name)
  if (grepl("`", name, fixed = TRUE)) {
    verbatim(paste0("Q(", quoted(name), ")"), reader)
  } else if (grepl("^[A-Za-z][A-Za-z0-9._]*$", name, perl = TRUE) && !name %in% PYTHON_WORDS) {
    as.name(name)
  } else {
    verbatim(paste0("`", name, "`"), reader)
  }
}

quoted <- function(text) {
  paste0("\"", gsub("([\\\\\"])", "\\\\\\1", text), "\"")
}

# deparse() writes some characters as escapes, depending on the locale, and Python reads none.
# So such text stays out of its hands, behind a name that is replaced afterwards.
verbatim <- function(text, reader) {
  key <- paste0(".verbatim", length(reader$verbatim), ".")
  reader$verbatim[key] <- text
  as.name(key)
}
