# The package's errors and warnings, and the checks on arguments that raise them.

refuse <- function(..., class = NULL) {
  stop(errorCondition(paste0(...), class = c(class, "rdmultidr_error")))
}

caution <- function(...) {
  warning(warningCondition(paste0(...), class = "rdmultidr_warning"))
}

`%||%` <- function(value, otherwise) {
  if (is.null(value)) otherwise else value
}

is_string <- function(value) {
  is.character(value) && length(value) == 1 && !is.na(value)
}

kind_of <- function(value) {
  paste0("an object of class '", class(value)[1], "'")
}

# R speaks of a confidence level, and Python of one less the level.
alpha_of <- function(level) {
  if (!is.numeric(level) || length(level) != 1 || !isTRUE(level > 0 && level < 1)) {
    refuse("The level must be between 0 and 1, such as 0.95, not ", deparse1(level), ".")
  }
  round(1 - as.vector(level), 15)
}

check_flag <- function(value, option) {
  if (!isTRUE(value) && !isFALSE(value)) {
    refuse(option, " must be TRUE or FALSE, not ", deparse1(value), ".")
  }
  isTRUE(value)
}

check_choice <- function(value, option, allowed) {
  if (!is_string(value) || !value %in% allowed) {
    refuse(
      option, " = ", deparse1(value), " is not known. Use one of ",
      toString(dQuote(allowed, FALSE)), "."
    )
  }
  value
}

# A list or vector that becomes a dict must name each element, and each differently.
check_names <- function(values, what) {
  labels <- names(values)
  if (length(values) && (is.null(labels) || anyNA(labels) || !all(nzchar(labels)))) {
    refuse("Some of ", what, " have no name. Name each of them.")
  }
  if (anyDuplicated(labels)) {
    refuse("'", labels[anyDuplicated(labels)], "' occurs twice in ", what, ". Keep one.")
  }
  values
}

or_null <- function(code) {
  tryCatch(code, error = function(error) NULL)
}

# For a design that is made again, whose warnings were given the first time.
without_warnings <- function(code) {
  suppressWarnings(code, classes = "rdmultidr_warning")
}
