# The options that name columns, and the cutoffs.

ROLES <- c("group", "weights", "frequency", "treatment", "cluster")
BY_COLUMN <- c(ROLES, "cutoffs")
COMBINING <- c("^", ":") # fixest's and lm()'s ways to write the combinations of two columns
COMPARISON_GROUPS <- c("never", "always")

# Returns the name of the role's column, which is added if the role was given by its values.
read_role <- function(given, role, reader) {
  recipe <- list(portable = FALSE)
  label <- paste0("(", role, ")")
  if (inherits(given, "formula")) {
    expr <- given[[length(given)]]
    if (length(given) != 2 || is_call_to(expr, c("+", ":", "|", "*"))) {
      refuse(
        role, " = takes one column, as in ~ name, not ", deparse1(given), ". Combine columns ",
        "with interaction(a, b), and wrap arithmetic in I()."
      )
    }
    if (is.symbol(expr)) {
      given <- as.character(expr)
    } else {
      recipe <- new_recipe(expr, reader$data, environment(given))
      given <- evaluate_in(expr, reader$data, environment(given), deparse1(expr))
    }
  }
  if (is_string(given)) {
    return(use_column(as.vector(given), reader))
  }
  if (is.data.frame(given) && ncol(given) == 1) given <- given[[1]]
  if (NROW(given) != nrow(reader$data)) {
    refuse(
      role, " = must be the name of one column, or hold one value for each of the ",
      nrow(reader$data), " rows. To combine several columns, make a new one first."
    )
  }
  while (label %in% names(reader$computed)) label <- paste0(label, "'")
  add_column(label, plain_vector(given, role), recipe, reader)
}

# Two-way clusters are ~ firm + year, two names, or a list or frame of two columns. In
# ~ school^term, each combination is one cluster.
read_clusters <- function(given, role, reader) {
  ways <- parts_of(given, "+", role, reader)
  if (length(ways) > 2) {
    refuse("cluster = takes one column, or two for two-way errors, as in ~ firm + year.")
  }
  read_way <- function(way) {
    joined <- if (is_string(way) && !has_column(reader$data, way)) or_null(str2lang(way))
    if (is_call_to(joined, COMBINING)) way <- eval(call("~", joined), baseenv())
    parts <- if (inherits(way, "formula")) parts_of(way, COMBINING, role, reader)
    if (length(parts) < 2) read_role(way, role, reader) else read_combinations(parts, reader)
  }
  vapply(ways, read_way, "")
}

read_combinations <- function(parts, reader) {
  env <- environment(parts[[1]])
  terms <- lapply(parts, `[[`, 2)
  label <- paste(vapply(terms, deparse1, "", backtick = FALSE), collapse = "^")
  for (term in Filter(is.symbol, terms)) {
    if (!exists(as.character(term), env)) require_column(reader$data, as.character(term))
  }
  combine <- call(":::", quote(rdmultidr), quote(combinations)) # as a saved recipe can name it
  expr <- as.call(c(combine, terms))
  values <- evaluate_in(expr, reader$data, env, label)
  add_column(label, values, new_recipe(expr, reader$data, env), reader)
}

# A label for each combination, which is the same in any other data. interaction() would list all
# that could occur, and would merge "1.1" and "1" with "1" and "1.1".
combinations <- function(...) {
  columns <- lapply(list(...), plain_vector, "A cluster")
  texts <- lapply(columns, function(values) {
    distinct <- unique(values)
    text <- if (is.numeric(values)) sprintf("%.17g", as.double(distinct)) else quoted(distinct)
    text[match(values, distinct)]
  })
  replace(do.call(paste, c(texts, sep = "^")), Reduce(`|`, lapply(columns, is.na)), NA)
}

# Each combination of several columns is a group, however they are joined.
read_groups <- function(given, role, reader) {
  vapply(parts_of(given, c("+", "*", COMBINING), role, reader), read_role, "", role, reader)
}

# A role that may have several columns, as a list of what read_role() takes.
parts_of <- function(given, operators, role, reader) {
  if (inherits(given, "formula") && length(given) == 2) {
    terms <- operands(without_brackets(given[[2]]), operators)
    for (term in terms) check_not_arithmetic(term, role, reader$data)
    return(lapply(terms, function(term) eval(call("~", term), environment(given))))
  }
  is_names <- is.character(given) && length(given) < nrow(reader$data) && !anyDuplicated(given)
  if (is_names || is.data.frame(given) || is.vector(given, "list")) {
    unname(as.list(given))
  } else {
    list(given)
  }
}

# Brackets make a calculation of what they hold, unless that is only names and operators.
without_brackets <- function(expr) {
  if (is_call_to(expr, "(") && joins_names(expr[[2]])) expr[[2]] else expr
}

joins_names <- function(expr) {
  is_call_to(expr, TERM_OPERATORS) && all(vapply(operands(expr, TERM_OPERATORS), is.symbol, NA))
}

operands <- function(expr, operators) {
  if (!is_call_to(expr, operators) || length(expr) != 3 || is.numeric(expr[[3]])) {
    return(list(expr))
  }
  c(operands(expr[[2]], operators), operands(expr[[3]], operators))
}

# The quotient or the difference of two labels is no label.
check_not_arithmetic <- function(expr, role, data) {
  is_pair <- is_call_to(expr, c("/", "-", "*", "%in%")) && length(expr) == 3
  if (is_pair && mentions_columns(expr[[2]], data) && mentions_columns(expr[[3]], data)) {
    sides <- vapply(as.list(expr)[-1], deparse1, "")
    refuse(
      role, " = ", deparse1(expr), " would be computed as a value. For each combination, write ~ ",
      sides[1], "^", sides[2], if (role == "cluster") "; for nested clusters, the outer one alone",
      ". Wrap arithmetic in I()."
    )
  }
}

# Whether cutoffs = is a column, by its name or by a value for each row.
is_column <- function(cutoffs, data) {
  inherits(cutoffs, "formula") || is_string(cutoffs) ||
    (is.atomic(cutoffs) && length(cutoffs) == nrow(data))
}

# A frame with the columns of the groups lists a cutoff for each of their combinations.
read_cutoffs <- function(cutoffs, group) {
  if (!is.data.frame(cutoffs) || !any(has_column(cutoffs, group))) {
    return(with_numbers(cutoffs))
  }
  other <- setdiff(as_utf8(names(cutoffs)), as_utf8(group))
  if (!all(has_column(cutoffs, group)) || length(other) != 1) {
    refuse("A data frame of cutoffs needs the columns ", toString(group), " and just one more.")
  }
  groups <- list2DF(select_columns(cutoffs, group)[as_utf8(group)])
  if (anyDuplicated(groups)) {
    refuse("Row ", anyDuplicated(groups), " of cutoffs = repeats a group. Keep one row for each.")
  }
  values <- as.list(with_numbers(select_columns(cutoffs, other)[[1]]))
  python_parts("cutoffs", groups = groups, values = values)
}

# c(a = 40, b = "never") makes text of the 40.
with_numbers <- function(cutoffs) {
  if (!is.character(cutoffs) || !any(cutoffs %in% COMPARISON_GROUPS)) {
    return(cutoffs)
  }
  lapply(cutoffs, function(text) {
    number <- suppressWarnings(as.double(text))
    if (is.na(number)) text else number
  })
}
