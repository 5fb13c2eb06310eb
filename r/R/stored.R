# What a fit keeps beside its request: the default results, which are saved with it so that they
# need no Python later, and for this R session only, the frames that it was made from.

MOST_ROWS_STORED <- 1e5 # past this, standard errors wait until they are asked for

DEFAULT_RESULTS <- list(
  effects = function(fit) ask(fit, "tidy"),
  glance = function(fit) ask(fit, "glance"),
  band = function(fit) ask(fit, "conf_band"),
  vcov = function(fit) covariance(fit, FALSE),
  vcov_bc = function(fit) covariance(fit, TRUE),
  caveats = function(fit) python("caveats", of = fit),
  summary = function(fit) python("summary", of = fit, alpha = 0.05),
  figure = function(fit) python("figure", of = fit, options = list(kind = "effect"), alpha = 0.05)
)

# These cost nothing more once the summary is there. A band would repeat the bootstrap.
WITH_SUMMARY <- c("effects", "glance", "vcov", "vcov_bc", "caveats")

# An environment, so that a result computed later is saved with the fit too.
new_store <- function(id) {
  list2env(list(id = id), parent = emptyenv())
}

default_result <- function(fit, name) {
  result <- check_fit(fit)$stored[[name]]
  if (is.null(result)) {
    result <- DEFAULT_RESULTS[[name]](fit)
    if (is.environment(fit$stored)) assign(name, result, fit$stored) # format 1 has a list
  }
  result
}

is_quick <- function(request) {
  most <- getOption("rdmultidr.store_rows", MOST_ROWS_STORED)
  nrow(request$data) <= most && !identical(request$options[["cov_type"]], "bootstrap")
}

# A result that fails is left out, and raises its error when it is asked for.
store_defaults <- function(fit, results = names(DEFAULT_RESULTS)) {
  given <- character()
  once <- function(warning) {
    if (conditionMessage(warning) %in% given) invokeRestart("muffleWarning")
    given <<- c(given, conditionMessage(warning))
  }
  for (name in results) {
    withCallingHandlers(
      tryCatch(default_result(fit, name), rdmultidr_error = function(error) NULL),
      rdmultidr_warning = once
    )
  }
}

# update() may need columns that the fit does not use. The whole frames stay out of the fit, so that
# saving it shares no other column, and are let go when the fit is.
remember_frames <- function(fit, data, target) {
  assign(fit$id, list(data = data, target = target), session$frames)
  reg.finalizer(fit$stored, forget_frames)
}

forget_frames <- function(store) {
  rm(list = store$id, envir = session$frames)
}
