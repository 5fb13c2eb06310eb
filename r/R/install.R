# Makes the Python environment that the package uses.

LEAST_PYTHON <- "3.11"

rd_install <- function(source = ".", python = NULL, extras = c("ml", "rd", "io")) {
  requirement <- pip_requirement(source, extras)
  folder <- environment_folder()
  own <- python_in(folder)
  existed <- dir.exists(folder)
  if (existed && !(is.null(python) && is_usable_python(own))) {
    refuse(
      "The folder ", folder, " exists, ",
      if (is.null(python)) "but holds no working Python" else "with a Python of its own",
      ". Delete it, and call rd_install() again."
    )
  }
  if (!existed) {
    base <- find_python(python)
    on.exit(unlink(folder, recursive = TRUE)) # unless every step succeeds
    message("Making the Python environment ", folder)
    run_step(base, c("-m", "venv", folder), "On Debian or Ubuntu, install python3-venv.")
  }
  message("Installing rdmulti-dr and the packages that it needs. This takes a minute or two.")
  pip <- c("-m", "pip", "install", "--disable-pip-version-check")
  advice <- "Check the source, and the connection to the package index."
  run_step(own, c(pip, requirement), advice)
  # pip leaves a package from a URL as it is if its version number has not changed.
  if (existed) run_step(own, c(pip, "--force-reinstall", "--no-deps", requirement), advice)
  check <- sprintf("import sys, rdmulti._r as r; sys.exit(r.PROTOCOL != %d)", PROTOCOL)
  run_step(own, c("-I", "-c", check), "Use the source from which this R package was installed.")
  on.exit()

  if (nzchar(Sys.getenv("RETICULATE_PYTHON")) && !reticulate::py_available()) {
    caution("RETICULATE_PYTHON is set, and comes first. Unset it to use the new environment.")
  }
  message("Done.", if (reticulate::py_available()) " Restart R, since it has started a Python.")
  invisible(own)
}

environment_folder <- function() {
  path.expand(file.path(reticulate::virtualenv_root(), "r-rdmulti"))
}

python_in <- function(folder) {
  file.path(folder, if (.Platform$OS.type == "windows") "Scripts/python.exe" else "bin/python")
}

# What pip is to install, from a folder, an archive or a URL.
pip_requirement <- function(source, extras) {
  if (!is_string(source)) refuse("source must be one path or URL, not ", kind_of(source), ".")
  for (extra in extras) check_choice(extra, "extras", c("ml", "rd", "io", "all"))
  extras <- if (length(extras)) paste0("[", paste(extras, collapse = ","), "]")
  url <- sub("^([[:alnum:]_.-]+@[[:alnum:].-]+):", "ssh://\\1/", source) # git's short form
  url <- sub("^((git[+])?file://)/", "\\1localhost/", url) # older pips want a host
  if (grepl("^[a-z+]+://", url)) {
    is_ready <- grepl("^git\\+|[.](whl|zip|tar[.]gz)$", url)
    return(paste0("rdmulti-dr", extras, " @ ", if (!is_ready) "git+", url))
  }
  if (!is_project(source) && !utils::file_test("-f", source)) {
    refuse(
      "'", source, "' is not a clone of the project. Give rd_install() the folder that holds its ",
      "pyproject.toml, or its git URL."
    )
  }
  paste0(normalizePath(source, "/"), extras)
}

is_project <- function(folder) {
  all(file.exists(file.path(folder, c("pyproject.toml", "rdmulti"))))
}

find_python <- function(python) {
  if (!is.null(python) && !is_string(python)) {
    refuse("python must be the path of one Python, not ", kind_of(python), ".")
  }
  usual <- c("python3", "python", "py", paste0("python3.", 15:11))
  candidates <- if (is.null(python)) usual else path.expand(python)
  Find(is_usable_python, candidates) %||% refuse(
    if (is.null(python)) "No program on the PATH is" else paste0("'", python, "' is not"),
    " Python ", LEAST_PYTHON, " or later. Install one, from python.org or with ",
    "reticulate::install_python(), and pass its path as python =.",
    class = "rdmultidr_setup_error"
  )
}

is_usable_python <- function(python) {
  least <- sub(".", ", ", LEAST_PYTHON, fixed = TRUE)
  run(python, c("-c", paste0("import sys; sys.exit(sys.version_info < (", least, "))")))$succeeded
}

run_step <- function(python, arguments, advice) {
  result <- run(python, arguments)
  if (!result$succeeded) {
    refuse(
      "This step failed: ", paste(c(python, arguments), collapse = " "), "\n",
      paste0(utils::tail(result$output, 8), "\n", collapse = ""), advice,
      class = "rdmultidr_setup_error"
    )
  }
}

run <- function(program, arguments) {
  output <- tryCatch(
    suppressWarnings(system2(program, shQuote(arguments), stdout = TRUE, stderr = TRUE)),
    error = function(error) structure(conditionMessage(error), status = 127)
  )
  list(succeeded = is.null(attr(output, "status")), output = as.vector(output))
}
