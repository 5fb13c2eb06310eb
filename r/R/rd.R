# Fits the model, and finds the Python object behind a fit.
#
# A fit holds only base R values, so that it survives saveRDS(). Python keeps its own object
# under the fit's id for a while, and makes it again from the fit's request when it is gone.

FORMAT <- 2L # of the object: see "Saved fits" in ?rd before changing what it holds

rd <- function(formula, data, group = NULL, cutoffs = NULL, ...) {
  call <- match.call()
  if (missing(formula)) {
    refuse("rd() needs a formula and a data frame, as in rd(y ~ x | w1, data, ...).")
  }
  check_formula(formula)
  written <- written_arguments(call, parent.frame())
  gathered <- missing(data)
  data <- if (gathered) gathered_data(formula, written, parent.frame()) else check_data(data)
  options <- read_options(
    written, data,
    group = group, cutoffs = cutoffs, ..., .gathered = gathered
  )
  subset <- read_subset(options[["subset"]], data)
  new_fit(formula, new_reader(data), options, subset, parent.frame(), call)
}

new_fit <- function(formula, reader, options, subset, env, call) {
  options[["subset"]] <- NULL
  if (!is.null(options[["fit"]])) check_flag(options[["fit"]], "fit")
  request <- narrowed(new_request(formula, reader, options, env), subset)
  made <- send_request(request)
  if (!is.null(made[["outcomes"]])) {
    return(as_outcomes(made, request, call, reader, options[["target"]]))
  }
  as_fit(made, request, call, reader$data, options[["target"]])
}

# `made` is what Python tells of a fit or a design.
as_fit <- function(made, request, call, data, target) {
  is_fit <- !is.null(made[["estimates"]])
  if (is_fit) {
    request$options$seed <- made$seed # seed = NULL draws one, and a refit needs the same
    made$coefficients <- stats::setNames(made$estimates, made$terms)
  }
  fit <- c(
    list(format = FORMAT, call = call, request = request, stored = new_store(made$id)),
    made[setdiff(names(made), c("seed", "estimates", "terms", "formula"))]
  )
  class(fit) <- c(if (!is_fit) "rdmultidr_design", "rdmultidr")
  remember_frames(fit, data, target)
  if (is_fit && is_quick(request)) store_defaults(fit)
  fit
}

check_formula <- function(formula) {
  if (!inherits(formula, "formula") && !is_string(formula)) {
    refuse(
      "rd() takes a formula such as y ~ x | w1 + w2 first, and the data second, not ",
      kind_of(formula), ". In a pipe, name the formula: formula = y ~ x."
    )
  }
}

check_data <- function(data) {
  if (!is.data.frame(data)) {
    refuse("data must be a data frame, not ", kind_of(data), ". Use as.data.frame().")
  }
  if (!nrow(data)) refuse("There are no rows in the data. Check the filter they came from.")
  data
}

check_fit <- function(fit) {
  if (inherits(fit, "rdmultidr_design")) {
    if (isTRUE(fit$request$options[["cumulative"]])) {
      refuse(
        "With cumulative cutoffs no curve is identified, since no two units with the same running ",
        "variable differ in treatment. Use cutoff_effects(), rd_plot() or rd_report()."
      )
    }
    refuse("This design has not been fitted. Fit it with update(design, fit = TRUE).")
  }
  check_design(fit)
}

# A fit, or the design alone that fit = FALSE gives.
check_design <- function(fit) {
  if (inherits(fit, "rdmultidr_outcomes")) {
    refuse("This takes one outcome at a time. Pick one, as in fit[[\"", names(fit)[1], "\"]].")
  }
  if (!inherits(fit, "rdmultidr")) {
    refuse("This needs a fit made by rd(), not ", kind_of(fit), ".")
  }
  if (!isTRUE(fit$format %in% seq_len(FORMAT))) {
    refuse(
      "This fit has format ", deparse1(fit$format, control = NULL), ", and this release of ",
      "rdmultidr reads formats up to ", FORMAT, ". Install a later release."
    )
  }
  fit
}

# A refit passes its id as `key`. Python keeps the fits whose ids are in `spare`.
send_request <- function(request, key = NULL, spare = character()) {
  python(
    "fit",
    formula = request$formula, data = request$data, rows = request$subset$rows,
    options = with_callbacks(request$options), key = key, spare = as.list(spare)
  )
}

# Makes sure that Python holds the fit, without letting go of those in `spare`.
hold <- function(fit, spare) {
  if (python("holds", key = check_design(fit)$id)) {
    return(invisible())
  }
  made <- without_warnings(send_request(fit$request, fit$id, spare))
  each <- made[["outcomes"]] %||% list(made)
  estimates <- unlist(lapply(each, `[[`, "estimates"), use.names = FALSE)
  if (!isTRUE(all.equal(unname(fit[["coefficients"]]), estimates, tolerance = 1e-6))) {
    caution(
      "This fit was made again from its saved data, and its estimates differ from the saved ",
      "ones (rdmulti-dr ", fit$python_version, " then, ", each[[1]]$python_version, " now). ",
      "Call rd() again, so that all results come from one fit."
    )
  }
}
