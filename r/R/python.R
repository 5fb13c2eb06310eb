# Finds the Python package, and calls it.

PROTOCOL <- 3L # rdmulti/_r/__init__.py holds the same number

session <- list2env(list(frames = new.env(parent = emptyenv())), parent = emptyenv())

bridge <- function() {
  if (is.null(session$bridge)) {
    module <- tryCatch(
      import_bridge(),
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

# reticulate puts its fallback after any Python that the user chose, and before any that it finds.
import_bridge <- function() {
  own <- python_in(environment_folder())
  if (file.exists(own)) {
    before <- Sys.getenv("RETICULATE_PYTHON_FALLBACK", NA)
    on.exit(
      if (is.na(before)) {
        Sys.unsetenv("RETICULATE_PYTHON_FALLBACK")
      } else {
        Sys.setenv(RETICULATE_PYTHON_FALLBACK = before)
      }
    )
    Sys.setenv(RETICULATE_PYTHON_FALLBACK = own)
  }
  # In a clone, older releases of reticulate take pyproject.toml for a sign of Poetry.
  withCallingHandlers(reticulate::import("rdmulti"), warning = function(warning) {
    if (grepl("Poetry", conditionMessage(warning), fixed = TRUE)) invokeRestart("muffleWarning")
  })
  reticulate::import("rdmulti._r")
}

refuse_setup <- function(problem, reason) {
  started <- reticulate::py_available()
  refuse(
    "The Python package rdmulti-dr ", problem,
    if (started) paste0(" in ", reticulate::py_config()$python), ".\n", trimws(reason), "\n",
    "To install it, call rd_install() with the path of a clone of the project, or its git URL. ",
    "Then restart R.",
    if (nzchar(Sys.getenv("RETICULATE_PYTHON"))) {
      "\nRETICULATE_PYTHON is set, and comes first: unset it, or name a Python with the package."
    },
    class = "rdmultidr_setup_error"
  )
}

# Runs one of the operations of rdmulti/_r/, and signals its warnings and its error.
python <- function(.operation, ...) {
  module <- bridge()
  fits <- fits_in(list(...))
  for (fit in fits) hold(fit, spare = vapply(fits, `[[`, "", "id"))
  session$failure <- NULL
  reply <- module$call(.operation, encode(as_dict(list(...))))
  failure <- session$failure # of an R function that Python called
  for (message in reply$warnings) caution(message)
  if (!is.null(reply$error)) refuse(failure %||% reply$error, class = reply$kind)
  decode(reply$value)
}

fits_in <- function(value) {
  if (inherits(value, "rdmultidr")) {
    list(value)
  } else if (is.list(value) && !is.data.frame(value)) {
    unlist(lapply(unname(unclass(value)), fits_in), recursive = FALSE)
  }
}

# Named arguments, with each R function wrapped for Python to call.
with_callbacks <- function(arguments) {
  for (option in names(Filter(is.function, arguments))) {
    arguments[[option]] <- callback(arguments[[option]], option)
  }
  as_dict(arguments)
}

# Wraps a user's function of one vector, so that its errors survive the trip through Python.
callback <- function(fun, option) {
  force(fun)
  force(option)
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
  values <- or_null(fun(points))
  if (!(is.numeric(values) || is.logical(values)) || length(values) != length(points)) {
    values <- vapply(seq_along(points), function(k) fun(points[k]), numeric(1))
  }
  as.double(values)
}
