# The robustness checks, and a paper's whole empirical section.

MOST_LITERALS <- 20 # an option with more values is recorded as the user wrote it

robustness <- function(fit, checks = NULL, x = NULL, level = 0.95, progress = NULL) {
  as_findings(origin(
    check_fit(fit), "robustness",
    checks = checks, x = points_of(fit, x), alpha = alpha_of(level), progress = progress
  ))
}

rd_report <- function(fit, folder, title = NULL, labels = NULL, level = 0.95, progress = NULL,
                      cluster) {
  if (missing(folder) || !is_string(folder)) {
    refuse("rd_report() needs the path of a folder to write to, as in rd_report(fit, \"report\").")
  }
  if (inherits(fit, "rdmultidr_outcomes")) fit <- origin_of(fit)
  if (!missing(cluster)) {
    if (!inherits(check_design(fit), "rdmultidr_design")) refuse_option("rd_report", "cluster", "")
    fit <- with_clusters(fit, cluster)
    if (inherits(fit, "rdmultidr_outcomes")) fit <- origin_of(fit)
  }
  shown <- Filter(Negate(is.null), list(title = title, labels = labels))
  if (alpha_of(level) != 0.05) shown$level <- level
  calls <- list(
    call("<-", quote(fit), recorded_call(check_design(fit))),
    as.call(c(quote(rd_report), quote(fit), basename(folder), shown))
  )
  lines <- unlist(lapply(calls, deparse, 70L))
  source <- origin(
    fit, "_report",
    folder = path.expand(folder), call = paste(lines, collapse = "\n"), title = title,
    labels = if (!is.null(labels)) as_dict(check_names(labels, "the labels")),
    alpha = alpha_of(level), progress = progress
  )
  clusters <- fit$request$options[["cluster"]]
  if (inherits(fit, "rdmultidr_design")) source$arguments$cluster <- clusters
  structure(python("report", of = source), class = "rdmultidr_report")
}

print.rdmultidr_report <- function(x, ...) {
  check_no_dots("print", NO_OPTIONS, ...)
  writeLines(x$text)
  invisible(x)
}

# The call that repeats a fit: with the values of its settings, and without its data.
recorded_call <- function(fit) {
  call <- fit$call
  call[[1]] <- quote(rd)
  formula <- stats::formula(fit)
  attributes(formula) <- NULL
  call$formula <- formula
  options <- fit$request$options
  if (isTRUE(options[["seed"]] != 0)) call$seed <- options$seed
  for (option in setdiff(names(call)[-1], "formula")) {
    value <- options[[option]]
    if (option == "cutoffs" && is.list(value) && all(vapply(value, is.numeric, NA))) {
      value <- unlist(value)
    }
    is_plain <- is.vector(value) && is.atomic(value) && length(value) <= MOST_LITERALS
    if (is_plain && !any(value %in% names(fit$request$recipes))) {
      call[[option]] <- value
    } else if (!is.language(call[[option]]) && length(unlist(call[[option]])) > MOST_LITERALS) {
      call[[option]] <- as.name(option)
    }
  }
  call
}
