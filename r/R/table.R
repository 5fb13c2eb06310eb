# Results side by side, as text for a paper.

FORMATS <- c(tex = "latex", md = "markdown", html = "html", csv = "csv", txt = "text")

rd_table <- function(fits, file = NULL, format = NULL, standalone = FALSE, level = 0.95, ...) {
  if (!is.list(fits) || is.object(fits)) fits <- list(fits)
  if (!is.null(file) && is.object(file) && is.list(file)) {
    refuse("Pass several fits as one list: rd_table(list(first, second)).")
  }
  if (!is.null(file) && !is_string(file)) refuse("file must be one path, not ", kind_of(file), ".")
  chosen <- if (is.null(format)) format_of(file) else check_choice(format, "format", FORMATS)
  if (check_flag(standalone, "standalone") && chosen != "latex") {
    refuse("standalone = TRUE makes a whole LaTeX document. Drop it, or use format = \"latex\".")
  }
  made <- python(
    "table",
    items = lapply(unname(fits), table_item, level, alone = length(fits) == 1), form = chosen,
    path = if (!is.null(file)) path.expand(file), standalone = standalone,
    options = table_options(list(...), fits, level)
  )
  # A document that is not LaTeX would drop a table that is, unless the user asked for it.
  fallback <- if (is.null(format) && is_knitting()) made$markdown
  table <- structure(made$text, format = chosen, fallback = fallback, class = "rdmultidr_table")
  if (is.null(file)) table else invisible(table)
}

format_of <- function(file) {
  ending <- tolower(sub(".*[.]", "", basename(file %||% "")))
  if (ending %in% names(FORMATS)) FORMATS[[ending]] else "latex"
}

is_knitting <- function() {
  isTRUE(getOption("knitr.in.progress"))
}

table_options <- function(options, fits, level) {
  check_names(options, "the options of rd_table()")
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
  as_dict(options)
}

table_item <- function(item, level, alone) {
  if (inherits(item, "rdmultidr")) {
    check_fit(item)
  } else if (is.data.frame(item) && (alone || is.null(origin_of(item)))) {
    layout <- attr(item, "layout", exact = TRUE)
    structure(list2DF(select_columns(item, names(item))), layout = layout)
  } else {
    origin_of(item) %||% model_column(item, level)
  }
}

print.rdmultidr_table <- function(x, ...) {
  writeLines(sub("\n$", "", as.vector(x)))
  invisible(x)
}

knit_print.rdmultidr_table <- function(x, ...) {
  text <- as.vector(x)
  format <- attr(x, "format")
  if (format == "latex" && !knitr::is_latex_output() && !is.null(attr(x, "fallback"))) {
    text <- attr(x, "fallback")
  } else if (format %in% c("csv", "text") || (format == "latex" && !knitr::is_latex_output())) {
    return(print(x))
  } else if (format != "markdown" && !is.null(knitr::pandoc_to())) {
    text <- paste0("```{=", format, "}\n", text, "\n```") # so that pandoc leaves it as it is
  }
  booktabs <- structure(list(name = "booktabs"), class = "latex_dependency")
  knitr::asis_output(paste0("\n\n", text, "\n\n"), if (knitr::is_latex_output()) list(booktabs))
}
