# Fits the model, and finds the Python object behind a fit.
#
# A fit holds only base R values, so that it survives saveRDS(). Python keeps its own object
# under the fit's id for a while, and makes it again from the fit's request when it is gone.

FORMAT <- 2L # of the object: see "Saved fits" in ?rd before changing what it holds

rd <- function(formula, data, group = NULL, cutoffs = NULL, ...) {
  call <- match.call()
  if (missing(formula) || missing(data)) {
    refuse("rd() needs a formula and a data frame, as in rd(y ~ x | w1, data, ...).")
  }
  check_formula(formula)
  check_data(data)
  written <- written_arguments(call, parent.frame())
  options <- read_options(written, data, group = group, cutoffs = cutoffs, ...)
  subset <- read_subset(options[["subset"]], data)
  new_fit(formula, new_reader(data), options, subset, parent.frame(), call)
}

new_fit <- function(formula, reader, options, subset, env, call) {
  options[["subset"]] <- NULL
  if (!is.null(options[["fit"]])) check_flag(options[["fit"]], "fit")
  request <- narrowed(new_request(formula, reader, options, env), subset)
  made <- send_request(request)
  is_fit <- !is.null(made[["estimates"]])
  if (is_fit) {
    request$options$seed <- made$seed # seed = NULL draws one, and a refit needs the same
    made$coefficients <- stats::setNames(made$estimates, made$terms)
  }
  fit <- c(
    list(format = FORMAT, call = call, request = request, stored = new_store(made$id)),
    made[setdiff(names(made), c("seed", "estimates", "terms"))]
  )
  class(fit) <- c(if (!is_fit) "rdmultidr_design", "rdmultidr")
  remember_frames(fit, reader$data, options[["target"]])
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
    refuse("This design has not been fitted. Fit it with update(design, fit = TRUE).")
  }
  check_design(fit)
}

# A fit, or the design alone that fit = FALSE gives.
check_design <- function(fit) {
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
  if (!isTRUE(all.equal(unname(fit[["coefficients"]]), made[["estimates"]], tolerance = 1e-6))) {
    caution(
      "This fit was made again from its saved data, and its estimates differ from the saved ",
      "ones (rdmulti-dr ", fit$python_version, " then, ", made$python_version, " now). Call ",
      "rd() again, so that all results come from one fit."
    )
  }
}

# Describes the result of a member of Python's results or model, for Python to compute.
origin <- function(.of, .member, ...) {
  parts <- list(of = .of, member = .member, arguments = lapply(list(...), frozen))
  structure(parts, class = "rdmultidr_origin")
}

# Lets Python keep a costly result for a while, under a key that draws no random number.
lasting <- function(origin) {
  origin$key <- basename(tempfile())
  origin
}

# The result of a member, as R values.
ask <- function(.fit, .member, ...) {
  python("value", of = origin(check_fit(.fit), .member, ...))
}

# A result keeps its origin, so that rd_table() can ask Python for more than R holds of it.
with_origin <- function(result, origin) {
  structure(result, origin = boxed(origin))
}

# In an environment, a large attribute stays out of what str() prints.
boxed <- function(value) {
  list2env(list(value = value), parent = emptyenv())
}

origin_of <- function(result) {
  attr(result, "origin", exact = TRUE)$value
}
