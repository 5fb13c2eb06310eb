# Finds the Python package, and calls it.

PROTOCOL <- 1L # rdmulti/_r.py holds the same number

session <- new.env(parent = emptyenv())

bridge <- function() {
  if (is.null(session$bridge)) {
    # The module's name makes reticulate prefer the environment "r-rdmulti".
    module <- tryCatch(
      {
        reticulate::import("rdmulti")
        reticulate::import("rdmulti._r")
      },
      error = function(error) refuse_setup("cannot be loaded", conditionMessage(error))
    )
    if (!identical(module$PROTOCOL, PROTOCOL)) {
      refuse_setup("does not match this R package", "The two come from different releases.")
    }
    session$bridge <- module
    reg.finalizer(session, function(session) python("stop_workers"), onexit = TRUE)
  }
  session$bridge
}

refuse_setup <- function(problem, reason) {
  started <- reticulate::py_available()
  python <- if (started) reticulate::py_config()$python
  windows <- .Platform$OS.type == "windows"
  home <- file.path(reticulate::virtualenv_root(), "r-rdmulti")
  own <- file.path(home, if (windows) "Scripts/python" else "bin/python")
  create <- paste(if (windows) "py" else "python3", "-m venv", shQuote(path.expand(home)))
  refuse(
    "The Python package rdmulti-dr ", problem, if (started) paste0(" in ", python), ".\n",
    trimws(reason), "\n",
    "To install it where R looks for it, run this in a clone of the project, and restart R:\n  ",
    create, " && ", shQuote(path.expand(own)), " -m pip install \".[ml]\"\n",
    "If RETICULATE_PYTHON is set, it comes first: it must name a Python that has the package.",
    class = "rdmultidr_setup_error"
  )
}

# Runs one of the operations of rdmulti/_r.py, and signals its warnings and its error.
python <- function(.operation, ...) {
  module <- bridge()
  session$failure <- NULL
  reply <- module$call(.operation, encode(as_dict(list(...))))
  failure <- session$failure # of an R function that Python called
  for (message in reply$warnings) caution(message)
  if (!is.null(reply$error)) refuse(if (is.null(failure)) reply$error else failure)
  decode(reply$value)
}

# Wraps a user's function of one vector, so that its errors survive the trip through Python.
callback <- function(fun, option) {
  if (!is.function(fun)) {
    if (!is.null(fun) && !is.atomic(fun)) {
      refuse(option, " cannot be ", kind_of(fun), ". Write it as function(x), or with approxfun().")
    }
    return(fun)
  }
  function(message) {
    tryCatch(
      writeBin(evaluate_at(fun, decode(message)), raw()),
      error = function(error) {
        session$failure <- paste0(
          option, " must take a value and return one number, but it failed: ",
          conditionMessage(error)
        )
        NULL
      }
    )
  }
}

# A function such as `function(x) max(x, 3)` is not vectorised: it is called value by value.
evaluate_at <- function(fun, points) {
  values <- tryCatch(fun(points), error = function(error) NULL)
  if (!(is.numeric(values) || is.logical(values)) || length(values) != length(points)) {
    values <- vapply(seq_along(points), function(k) fun(points[k]), numeric(1))
  }
  as.double(values)
}
