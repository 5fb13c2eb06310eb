# Refits from the fit's own data and settings. Its call is never evaluated again, since the
# variables in it may have changed.

update.rdmultidr <- function(object, formula., ..., evaluate = TRUE) {
  env <- parent.frame()
  if (inherits(object, "rdmultidr_outcomes")) object <- origin_of(object)
  request <- with_recipes(check_design(object))
  extras <- match.call(expand.dots = FALSE)$...
  written <- lapply(check_names(extras, "the options of update()"), trace_argument, env)
  given <- match("data", names(written))
  data <- if (is.na(given)) own_data(object, request, env) else check_data(...elt(given))

  formula <- str2lang(request$formula)
  if (!missing(formula.)) formula <- update_formula(formula, as_formula(formula., env), data)
  call <- updated_call(object$call, if (!missing(formula.)) formula, written)
  if (!check_flag(evaluate, "evaluate")) {
    return(call)
  }
  explain_absent_column(data, {
    changes <- read_options(written, data, ...)
    changes[["data"]] <- NULL
    formula_env <- if (!missing(formula.)) environment(formula.)
    refit(object, request, formula, data, changes, !is.na(given), formula_env %||% env, call)
  })
}

refit <- function(fit, request, formula, data, changes, new_data, env, call) {
  new_subset <- "subset" %in% names(changes)
  if (new_subset && is_partial(data) && !is.null(request$subset)) {
    refuse("This saved fit holds only the rows of its subset. For others, pass data = too.")
  }
  same_rows <- !new_data && !new_subset
  carry <- function(values, recipe, what) {
    if (same_rows) {
      widened(values, request)
    } else if (isTRUE(recipe$portable)) {
      follow_recipe(recipe, data, env, what)
    } else if (is.null(request$subset) && nrow(data) == nrow(request$data)) {
      values
    } else {
      refuse(what, " came from outside the data, for other rows. Give it again in update().")
    }
  }

  options <- request$options[setdiff(names(request$options), names(changes))]
  if (is_by_row(options[["propensity"]])) {
    options$propensity <- carry(as_rows(options$propensity), NULL, "propensity")
  }
  if (is.data.frame(options[["target"]])) {
    options$target <- session$frames[[fit$id]]$target %||% options$target
  }
  labels <- intersect(names(request$recipes), names_in_use(formula, options))
  inherited <- lapply(stats::setNames(nm = labels), function(label) {
    recipe <- request$recipes[[label]]
    list(values = carry(request$data[[label]], recipe, label), recipe = recipe)
  })
  subset <- if (new_subset) {
    read_subset(changes[["subset"]], data)
  } else {
    carried_subset(request$subset, data, new_data, env)
  }
  options <- c(options, Filter(Negate(is.null), changes))
  new_fit(eval(formula, env), new_reader(data, inherited), options, subset, env, call)
}

carried_subset <- function(subset, data, new_data, env) {
  if (!new_data || is.null(subset)) {
    return(subset)
  }
  if (isTRUE(subset$recipe$portable)) {
    subset$rows <- subset_rows(follow_recipe(subset$recipe, data, env, "subset"), data)
  } else if (nrow(data) != subset$of) {
    refuse("subset came from outside the data, for other rows. Give it again in update().")
  }
  subset
}

names_in_use <- function(formula, options) {
  models <- Filter(is_string, options[intersect(c("propensity", "outcome"), names(options))])
  roles <- Filter(is.character, options[intersect(BY_COLUMN, names(options))])
  c(all.vars(formula), all.vars(str2expression(as.character(models))), unlist(roles))
}

updated_call <- function(call, formula, written) {
  if (!is.null(formula)) call$formula <- formula
  for (option in names(written)) {
    expr <- written[[option]]$expr
    if (!is.null(expr) || option %in% names(call)) call[[option]] <- expr
  }
  call
}

# The frame that the fit was made from: as remembered, or else as its call names it, if that still
# has the fit's values. Failing both, it is the columns that the fit holds.
own_data <- function(fit, request, env) {
  columns <- request$data[setdiff(names(request$data), names(request$recipes))]
  data <- session$frames[[fit$id]]$data
  if (is.null(data)) {
    data <- or_null(suppressWarnings(eval(fit$call$data, env)))
  }
  if (holds_columns(data, columns, request$subset)) {
    return(data)
  }
  columns <- lapply(columns, function(column) {
    column <- widened(column, request)
    if (!is.null(attr(column, "labels", exact = TRUE))) class(column) <- "rdmultidr_labelled"
    column
  })
  structure(list2DF(columns), partial = TRUE)
}

holds_columns <- function(data, columns, subset) {
  if (!is.data.frame(data) || nrow(data) != (subset$of %||% nrow(columns))) {
    return(FALSE)
  }
  found <- or_null(select_columns(data, names(columns)))
  if (!is.null(subset)) found <- lapply(found, take_rows, subset$rows)
  identical(lapply(found, as.vector), lapply(columns, as.vector))
}

is_partial <- function(data) {
  isTRUE(attr(data, "partial", exact = TRUE))
}

explain_absent_column <- function(data, code) {
  withCallingHandlers(code, rdmultidr_no_column = function(error) {
    if (is_partial(data)) {
      refuse(conditionMessage(error), " A saved fit holds only the columns in use: pass data =.")
    }
  })
}

# Values for the rows of the fit's subset, put back in their places among all rows.
widened <- function(values, request) {
  subset <- request$subset
  if (is.null(subset)) values else take_rows(values, match(seq_len(subset$of), subset$rows))
}

# Format 1 has no recipes. Its call shows which of its columns R computed.
with_recipes <- function(fit) {
  request <- fit$request
  if (fit$format > 1) {
    return(request)
  }
  for (label in names(request$data)) {
    expr <- or_null(str2lang(label))
    is_role <- label %in% paste0("(", BY_COLUMN, ")")
    if (is_role) expr <- fit$call[[deparse1(expr[[2]])]]
    portable <- if (is_role) is_call_to(expr, "~") else is_part_of(expr, fit$call)
    if (is_role && portable) expr <- expr[[2]]
    if (is_role || portable) {
      request$recipes[[label]] <- list(expr = expr, variables = list(), portable = portable)
    }
  }
  request
}

is_part_of <- function(expr, call) {
  is.call(expr) && grepl(deparse1(expr), deparse1(call), fixed = TRUE)
}
