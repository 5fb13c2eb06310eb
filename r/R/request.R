# The arguments of rd() as a request: a formula's text, the columns in use and the options.
# A request holds only base R values. It is saved with the fit, which can be made again from it.

BANDWIDTHS <- c("bandwidth", "bandwidth_bc")

new_request <- function(formula, reader, options, env) {
  data <- reader$data
  text <- formula_text(formula, reader, env)
  for (option in intersect(c("propensity", "outcome"), names(options))) {
    options[option] <- list(read_model(options[[option]], option, reader, env))
  }
  check_computed(reader, text, options)

  roles <- Filter(function(role) !is.null(options[[role]]), ROLES)
  by_column <- is_column(options[["cutoffs"]], data)
  for (role in c(roles, if (by_column) "cutoffs")) {
    read <- switch(role, cluster = read_clusters, group = read_groups, read_role)
    options[[role]] <- read(options[[role]], role, reader)
  }
  if (!by_column) options$cutoffs <- read_cutoffs(options[["cutoffs"]], options[["group"]])
  if (!is.atomic(options[["target"]]) && !is.null(options[["target"]])) {
    wanted <- c(reader$used, options[["weights"]], if (reader$dot) names(data))
    options$target <- read_target(options[["target"]], wanted)
  }
  columns <- c(select_columns(data, if (reader$dot) names(data) else reader$used), reader$computed)
  options <- read_settings(options, by_column)

  # Cutoffs without names follow the levels of factor(group), whose order depends on the locale.
  if (!by_column && is.null(names(options[["cutoffs"]]))) {
    for (group in which(names(columns) %in% as_utf8(options[["group"]]))) {
      if (is.character(columns[[group]])) columns[[group]] <- factor(columns[[group]])
    }
  }
  columns <- list2DF(columns, nrow(data))
  if (.row_names_info(data) > 0) attr(columns, "row.names") <- attr(data, "row.names")
  list(formula = text, data = columns, options = options, recipes = reader$recipes)
}

# As in lm(), what R computes sees all rows, and the subset is taken afterwards.
narrowed <- function(request, subset) {
  if (is.null(subset)) {
    return(request)
  }
  subset$of <- nrow(request$data)
  known <- request$options[["propensity"]]
  if (is_by_row(known)) {
    if (NROW(as_rows(known)) != subset$of) {
      refuse("propensity = needs a value for each of the data's ", subset$of, " rows.")
    }
    taken <- take_rows(as_rows(known), subset$rows)
    request$options$propensity <- if (is.data.frame(taken)) as.list(taken) else taken
  }
  request$data <- take_rows(request$data, subset$rows)
  c(request, list(subset = subset))
}

# Whether a propensity model is known probabilities: a vector, a matrix or a list of columns.
is_by_row <- function(model) {
  is.numeric(model) || (is.list(model) && !is.object(model))
}

as_rows <- function(probabilities) {
  if (is.list(probabilities)) list2DF(probabilities) else probabilities
}

read_model <- function(model, option, reader, env) {
  if (inherits(model, "formula") || is_string(model)) {
    return(sub("^~ ?", "", formula_text(model, reader, env)))
  }
  if (is.null(model) || inherits(model, c("rdmultidr_learner", "python.builtin.object"))) {
    return(model)
  }
  if (option == "outcome" || !(is.numeric(model) || is.data.frame(model))) {
    refuse(
      option, " = takes a formula such as ~ x + w1",
      if (option == "propensity") ", known probabilities", " or an rd_learner(), not ",
      kind_of(model), "."
    )
  }
  if (NCOL(model) == 1 && is.null(colnames(model))) {
    return(plain_vector(model, "propensity"))
  }
  if (NROW(model) != nrow(reader$data)) {
    refuse("propensity = has ", NROW(model), " rows. It needs one for each row of the data.")
  }
  columns <- lapply(as.data.frame(unclass(model)), plain_vector, "A column of propensity")
  if (is.null(colnames(model))) {
    return(matrix(unlist(columns, use.names = FALSE), NROW(model)))
  }
  check_names(stats::setNames(columns, colnames(model)), "the columns of propensity")
}

# Python sees what R computed as one more column, and cannot tell what it was made from.
check_computed <- function(reader, text, options) {
  labels <- names(reader$computed)
  if (length(labels) && reader$dot) {
    refuse(
      "The dot cannot be combined with ", labels[1], ", which R computes outside the data. ",
      "Make that a column of the data, or write out the covariates."
    )
  }
  if (!length(labels) || !is.data.frame(options[["target"]])) {
    return(invisible())
  }
  outcome <- labels %in% all.vars(formula_parts(str2lang(text))$outcome)
  if (!all(outcome)) {
    refuse(
      labels[!outcome][1], " is computed by R on the data, and might mean something else in ",
      "the target. Make it a column of both."
    )
  }
}

read_target <- function(target, wanted) {
  if (!is.data.frame(target)) {
    refuse("target = takes the name of a group, or a data frame, not ", kind_of(target), ".")
  }
  columns <- select_columns(target, wanted)
  if (!length(columns)) require_column(target, wanted[min(2, length(wanted))], "the target")
  list2DF(columns, nrow(target))
}

# Names matter in `cutoffs` and the bandwidths. Elsewhere they are accidents, as of quantile().
read_settings <- function(options, by_column) {
  is_read <- by_column || inherits(options[["cutoffs"]], "rdmultidr_parts")
  for (option in c(if (!is_read) "cutoffs", BANDWIDTHS)) {
    given <- options[[option]]
    if (!is.null(names(given))) check_names(given, paste0("the values of ", option))
    if (!is.null(names(given)) || is.list(given) || length(given) > 1) {
      values <- lapply(seq_along(given), function(k) read_setting(given[[k]], option))
      options[[option]] <- stats::setNames(values, names(given))
    } else if (!is.null(given)) {
      options[[option]] <- read_setting(given, option)
    }
  }
  if (!is.null(options[["family"]])) options$family <- family_name(options[["family"]])
  if (is.function(options[["working_variance"]]) && identical(options[["cov_type"]], "bootstrap")) {
    if (!is.null(options[["n_jobs"]]) && !isTRUE(options[["n_jobs"]] == 1)) {
      refuse("An R function as working_variance cannot be sent to other processes. Drop n_jobs.")
    }
  }
  for (option in setdiff(names(options), c("propensity", BANDWIDTHS))) {
    given <- options[[option]]
    if (is.atomic(given) && !is.null(given)) options[[option]] <- read_setting(given, option)
  }
  lapply(options, frozen)
}

read_setting <- function(value, option) {
  if (inherits(value, "difftime") && option %in% c(BANDWIDTHS, "gap_window")) {
    return(value)
  }
  plain_vector(value, option)
}

family_name <- function(family) {
  if (is.function(family)) family <- tryCatch(family(), error = function(error) family)
  if (!inherits(family, "family")) {
    return(family)
  }
  link <- c(gaussian = "identity", binomial = "logit", poisson = "log")[family$family]
  if (!is.na(link) && link != family$link) {
    refuse(
      "The outcome model of family ", family$family, " has the ", link, " link, not ",
      family$link, ". Drop the link; link = \"probit\" in rd() sets the propensity model's."
    )
  }
  family$family
}
