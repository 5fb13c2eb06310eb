# Fits side by side, as text for a paper.

rd_table <- function(fits, file = NULL, format = "latex", standalone = FALSE, level = 0.95, ...) {
  if (!is.list(fits) || is.object(fits)) fits <- list(fits)
  if (inherits(file, "rdmultidr")) {
    refuse("Pass several fits as one list: rd_table(list(first, second)).")
  }
  if (!is.null(file) && !is_string(file)) refuse("file must be one path, not ", kind_of(file), ".")
  check_choice(format, "format", c("latex", "markdown", "html"))
  if (check_flag(standalone, "standalone") && format != "latex") {
    refuse("standalone = TRUE makes a whole LaTeX document. Drop it, or use format = \"latex\".")
  }
  options <- check_names(list(...), "the options of rd_table()")
  if ("alpha" %in% names(options)) refuse("rd_table() takes level, such as 0.95, not alpha.")
  options$alpha <- alpha_of(level)
  if (is.null(options[["names"]]) && !is.null(names(fits))) {
    options$names <- names(check_names(fits, "the fits"))
  }
  for (option in intersect(c("names", "notes"), names(options))) {
    if (is.character(options[[option]])) options[[option]] <- as.list(unname(options[[option]]))
  }
  if (!is.null(options[["labels"]])) {
    options$labels <- as_dict(check_names(options[["labels"]], "the labels"))
  }
  text <- python(
    "table",
    fits = table_items(fits), form = format, path = if (!is.null(file)) path.expand(file),
    standalone = standalone, options = as_dict(options)
  )
  if (is.null(file)) text else invisible(text)
}

table_items <- function(items) {
  ids <- unlist(lapply(items, function(item) if (inherits(item, "rdmultidr")) item$id))
  lapply(unname(items), function(item) {
    if (is.data.frame(item)) list2DF(select_columns(item, names(item))) else held(item, ids)
  })
}
