# Fits the model, and finds the Python object behind a fit.
#
# A fit holds only base R values, so that it survives saveRDS(). Python keeps its own object
# under the fit's id for a while, and makes it again from the fit's request when it is gone.

FORMAT <- 1L # of the object: see "Saved fits" in ?rd before changing what it holds
MOST_ROWS_STORED <- 1e5 # past this, standard errors wait until they are asked for

rd <- function(formula, data, group = NULL, cutoffs = NULL, ...) {
  call <- match.call()
  if (missing(formula) || missing(data)) {
    refuse("rd() needs a formula and a data frame, as in rd(y ~ x | w1, data, ...).")
  }
  options <- withCallingHandlers(
    list(group = group, cutoffs = cutoffs, ...),
    error = function(error) explain_bare_name(call, data, conditionMessage(error))
  )
  check_names(options, "the options of rd()")
  request <- new_request(formula, data, options, parent.frame())
  made <- send_request(request)
  request$options$seed <- made$seed # seed = NULL draws one, and a refit needs the same

  fit <- c(
    list(format = FORMAT, coefficients = stats::setNames(made$estimates, made$terms)),
    made[c("at", "cutoffs", "nobs", "n_dropped", "method", "fuzzy", "outcome", "running")],
    list(call = call, request = request, stored = list()),
    made[c("id", "python_version")]
  )
  class(fit) <- "rdmultidr"
  if (nrow(data) <= MOST_ROWS_STORED && !identical(request$options[["cov_type"]], "bootstrap")) {
    fit$stored <- stored_results(fit)
  }
  fit
}

explain_bare_name <- function(call, data, message) {
  for (role in intersect(c(ROLES, "cutoffs"), names(call))) {
    name <- if (is.symbol(call[[role]])) as.character(call[[role]]) else ""
    if (name %in% names(data) && grepl(paste0("'", name, "'"), message, fixed = TRUE)) {
      refuse("Name the column as ", role, " = \"", name, "\" or ", role, " = ~ ", name, ".")
    }
  }
}

# What tidy(), glance() and plot() return by default, so that they need no Python later.
# One that fails is left out, and raises its error when it is asked for.
stored_results <- function(fit) {
  attempt <- function(...) {
    tryCatch(python(..., fit = fit), rdmultidr_error = function(error) NULL)
  }
  list(
    effects = attempt("effects", alpha = 0.05),
    glance = attempt("glance"),
    band = attempt("band", x = NULL, curve = "effect", alpha = 0.05)
  )
}

check_fit <- function(fit) {
  if (!inherits(fit, "rdmultidr")) {
    refuse("This needs a fit made by rd(), not ", kind_of(fit), ".")
  }
  if (!identical(fit$format, FORMAT)) {
    refuse(
      "This fit has format ", deparse1(fit$format, control = NULL), ", and this release of ",
      "rdmultidr reads format ", FORMAT, ". Install the release that saved it, or a later one."
    )
  }
  fit
}

# Asks Python about a fit, unless the answer to the default question is stored.
ask <- function(.fit, .operation, ..., .default = FALSE) {
  stored <- check_fit(.fit)$stored[[.operation]]
  if (.default && !is.null(stored)) stored else python(.operation, fit = held(.fit), ...)
}

# Makes sure that Python holds the fit, without letting go of those in `spare`.
held <- function(fit, spare = character()) {
  if (python("holds", key = check_fit(fit)$id)) {
    return(fit)
  }
  # The warnings were given when the fit was first made.
  made <- suppressWarnings(send_request(fit$request, fit$id, spare), classes = "rdmultidr_warning")
  if (!isTRUE(all.equal(unname(fit$coefficients), made$estimates, tolerance = 1e-6))) {
    caution(
      "This fit was made again from its saved data, and its estimates differ from the saved ",
      "ones (rdmulti-dr ", fit$python_version, " then, ", made$python_version, " now). Call ",
      "rd() again, so that all results come from one fit."
    )
  }
  fit
}
