# A scikit-learn estimator, described by its name and settings so that a fit can save it.

rd_learner <- function(.name, ...) {
  if (!is_string(.name)) {
    refuse("rd_learner() takes the name of a scikit-learn class, such as \"Ridge\".")
  }
  settings <- check_names(list(...), "the learner's settings")
  if (any(rapply(settings, is.function))) {
    refuse("A learner's settings cannot hold an R function. Use scikit-learn's name for it.")
  }
  structure(list(name = .name, settings = settings), class = "rdmultidr_learner")
}

print.rdmultidr_learner <- function(x, ...) {
  check_no_dots("print", NO_OPTIONS, ...)
  cat("scikit-learn estimator ", learner_text(x), "\n", sep = "")
  invisible(x)
}

learner_text <- function(value) {
  if (!inherits(value, "rdmultidr_learner")) {
    return(deparse1(value))
  }
  settings <- sprintf("%s = %s", names(value$settings), vapply(value$settings, learner_text, ""))
  paste0(value$name, "(", toString(settings), ")")
}
