# Where a result came from, so that Python can compute it again, and whether it has been edited.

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
  ask_of(check_fit(.fit), .member, ...)
}

ask_of <- function(.of, .member, ...) {
  python("value", of = origin(.of, .member, ...))
}

# A result keeps its origin, so that rd_table() can ask Python for more than R holds of it, and a
# copy of its components, so that an edit shows.
with_origin <- function(result, origin) {
  kept <- boxed(origin)
  kept$components <- c(unclass(result))
  structure(result, origin = kept)
}

# In an environment, a large attribute stays out of what str() prints.
boxed <- function(value) {
  list2env(list(value = value), parent = emptyenv())
}

# The components that the result was made with. One saved by an earlier release has no copy.
as_made <- function(result) {
  attr(result, "origin", exact = TRUE)$components
}

# Further components, such as a column added to a frame, are no edit.
is_edited <- function(result) {
  made <- as_made(result)
  !is.null(made) && !identical(c(unclass(result))[names(made)], made)
}

# Python knows nothing of an edit, so only what does not depend on the values takes `edited`.
origin_of <- function(result, edited = FALSE) {
  if (!edited) check_unedited(result)
  attr(result, "origin", exact = TRUE)$value
}

check_unedited <- function(result) {
  if (is_edited(result)) {
    refuse(
      "This result has been edited, and what you ask for would show it as it was before. Pass it ",
      "unedited, or put your values in a plain data frame for rd_table() or ggplot()."
    )
  }
  result
}
