# Terms that an analysis adds to a fit, which may use columns that the fit does not hold.

# Returns the right-hand side as Python's text, and the fit with the columns that it needs.
with_terms <- function(fit, terms, option, env) {
  if (!inherits(terms, "formula") && !is_string(terms)) {
    refuse(option, " takes a formula such as ~ age + female, not ", kind_of(terms), ".")
  }
  request <- with_recipes(check_design(fit))
  reader <- new_reader(own_data(fit, request, env))
  text <- explain_absent_column(reader$data, read_model(terms, option, reader, env))
  further <- further_columns(reader, request)
  if (length(further)) {
    in_use <- names_in_use(str2lang(request$formula), request$options)
    if (any(c(".", names(further)) %in% in_use)) {
      refuse(names(further)[1], " would change the fit's own model. Make it a column of the data.")
    }
    fit$request$data[names(further)] <- further
    fit$id <- without_warnings(send_request(fit$request))$id
  }
  list(fit = fit, text = text)
}

further_columns <- function(reader, request) {
  wanted <- if (reader$dot) names(reader$data) else reader$used
  columns <- c(select_columns(reader$data, setdiff(wanted, names(request$data))), reader$computed)
  if (!is.null(request$subset)) columns <- lapply(columns, take_rows, request$subset$rows)
  is_new <- function(name) !identical(columns[[name]], request$data[[name]])
  columns[Filter(is_new, names(columns))]
}
