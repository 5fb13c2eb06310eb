# Results side by side, as text for a paper.

FORMATS <- c(
  tex = "latex", md = "markdown", html = "html", csv = "csv", txt = "text", docx = "docx"
)

rd_table <- function(fits, file = NULL, format = NULL, standalone = FALSE, level = 0.95, ...) {
  if (!is.list(fits) || is.object(fits)) fits <- list(fits)
  fits <- with_each_model(fits)
  if (!is.null(file) && is.object(file) && is.list(file)) {
    refuse("Pass several fits as one list: rd_table(list(first, second)).")
  }
  if (!is.null(file) && !is_string(file)) refuse("file must be one path, not ", kind_of(file), ".")
  chosen <- if (is.null(format)) format_of(file) else check_choice(format, "format", FORMATS)
  if (check_flag(standalone, "standalone") && chosen != "latex") {
    refuse("standalone = TRUE makes a whole LaTeX document. Drop it, or use format = \"latex\".")
  }
  if (chosen == "docx" && is.null(file)) refuse("A Word table needs file = \"table.docx\".")
  options <- table_options(list(...), fits, level)
  alone <- length(fits) == 1 && !identical(options[["kind"]], "main")
  made <- python(
    "table",
    items = lapply(unname(fits), table_item, level, alone), form = chosen,
    path = if (!is.null(file)) path.expand(file), standalone = standalone,
    options = options
  )
  # A document that is not LaTeX would drop a table that is, unless the user asked for it.
  fallback <- if (is.null(format) && is_knitting()) list(of = made$text, text = made$markdown)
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
  if (!is.null(options[["rows"]])) {
    as_cells <- function(row) if (is.atomic(row) && length(row) > 1) unname(as.list(row)) else row
    options$rows <- lapply(as_dict(check_names(options[["rows"]], "the rows")), as_cells)
  }
  if (!is.null(options[["labels"]])) {
    options$labels <- as_dict(check_names(options[["labels"]], "the labels"))
  }
  as_dict(options)
}

table_item <- function(item, level, alone) {
  if (inherits(item, "rdmultidr")) {
    check_fit(item)
  } else if (inherits(item, "rdmultidr_ordinary") && !alone) {
    ordinary_source(item)
  } else if (is.data.frame(item) && !alone && is_average(item)) {
    average_column(item, level)
  } else if (is.data.frame(item)) {
    layout <- attr(item, "layout", exact = TRUE)
    structure(list2DF(select_columns(item, names(item))), layout = layout)
  } else {
    origin_of(item) %||% model_column(item, level)
  }
}

# knitr does not see a table that is printed in a loop, so this does for it what knit_print() would.
print.rdmultidr_table <- function(x, ...) {
  check_no_dots("print", "Pass the table's options to rd_table().", ...)
  text <- as.vector(x)
  if (is_knitting() && identical(knitr::opts_current$get("results"), "asis")) {
    text <- for_document(x) %||% paste0("\n\n```\n", text, "\n```\n\n")
    knitr::knit_meta_add(latex_packages())
  } else if (is_knitting()) {
    text <- markdown_of(x) %||% text
  }
  writeLines(sub("\n$", "", text))
  invisible(x)
}

# The dots are knitr's own.
knit_print.rdmultidr_table <- function(x, ...) {
  text <- for_document(x)
  if (is.null(text)) print(x) else knitr::asis_output(text, latex_packages())
}

# The table as the document's own markup, or NULL if it can show only as code.
for_document <- function(table) {
  text <- as.vector(table)
  format <- attr(table, "format")
  if (format == "latex" && !knitr::is_latex_output()) {
    text <- markdown_of(table)
  } else if (format %in% c("csv", "text", "docx")) {
    text <- NULL
  } else if (format != "markdown" && !is.null(knitr::pandoc_to())) {
    text <- paste0("```{=", format, "}\n", text, "\n```") # so that pandoc leaves it as it is
  }
  if (!is.null(text)) paste0("\n\n", text, "\n\n")
}

# sub() and its kin keep a string's attributes, so the Markdown may be that of another text.
markdown_of <- function(table) {
  fallback <- attr(table, "fallback")
  if (!is.list(fallback) || identical(fallback$of, as.vector(table))) {
    return(if (is.list(fallback)) fallback$text else fallback)
  }
  if (!knitr::is_latex_output()) {
    caution(
      "This table's LaTeX has been edited, so it shows as code in this document. Make it with ",
      "format = \"markdown\", and edit that."
    )
  }
  NULL
}

latex_packages <- function() {
  booktabs <- structure(list(name = "booktabs"), class = "latex_dependency")
  if (knitr::is_latex_output()) list(booktabs)
}
