# Columns of any class as vectors of base R, which a saved fit can hold without other packages.

# Returns a logical, integer, double, character, factor, Date or POSIXct vector. Value labels
# are kept in the attribute "labels".
plain_vector <- function(values, what) {
  if (inherits(values, "POSIXlt")) values <- as.POSIXct(values)
  if (!is.atomic(values) || is.complex(values) || is.raw(values) || is.null(values)) {
    refuse(
      what, " is ", kind_of(values), ", which cannot be used. Convert it to numbers, ",
      "text, a factor or dates."
    )
  }
  if (length(values) != NROW(values)) {
    refuse(what, " has ", NCOL(values), " columns. Make each a column of the data, by itself.")
  }
  if (is.null(attributes(values))) {
    values
  } else if (is.factor(values)) {
    levels <- replace(levels(values), is.na(levels(values)), "<NA>") # as made by addNA()
    class <- c(if (is.ordered(values)) "ordered", "factor")
    structure(as.integer(values), levels = levels, class = class)
  } else if (inherits(values, "Date")) {
    .Date(as.double(values))
  } else if (inherits(values, "POSIXct")) {
    .POSIXct(as.double(values), time_zone(values))
  } else if (inherits(values, c("haven_labelled", "rdmultidr_labelled"))) {
    plain_labelled(values)
  } else if (inherits(values, "integer64")) {
    plain_integer64(values)
  } else {
    as.vector(unclass(values))
  }
}

# A time without a zone is in the local one, which the next R process may not share.
time_zone <- function(times) {
  zones <- c(attr(times, "tzone")[1], Sys.getenv("TZ"))
  zone <- zones[nzchar(zones)][1]
  if (is.na(zone)) zone <- suppressWarnings(Sys.timezone())
  if (is.na(zone)) "UTC" else zone
}

# Values that an SPSS file declares missing become NA, as they do when Python reads the file.
plain_labelled <- function(column) {
  values <- as.vector(unclass(column))
  values[values %in% attr(column, "na_values", exact = TRUE)] <- NA
  range <- attr(column, "na_range", exact = TRUE)
  if (length(range)) values[which(values >= range[1] & values <= range[2])] <- NA
  labels <- attr(column, "labels", exact = TRUE)
  if (is.numeric(values) && !is.null(names(labels))) {
    attr(values, "labels") <- labels[!is.na(labels)]
  }
  values
}

# Identifiers past 2^53 would merge as doubles, so they stay text.
plain_integer64 <- function(column) {
  if (!requireNamespace("bit64", quietly = TRUE)) {
    refuse("A column of class integer64 needs the package bit64. Install it.")
  }
  numbers <- suppressWarnings(as.double(column))
  if (all(abs(numbers) < 2^53, na.rm = TRUE)) numbers else as.character(column)
}

# The columns with these names, in the data's order. A repeated name is kept, for Python to refuse.
select_columns <- function(data, wanted) {
  labels <- as_utf8(names(data))
  positions <- which(labels %in% as_utf8(wanted))
  columns <- lapply(positions, function(k) {
    column <- plain_vector(.subset2(data, k), paste("The column", labels[k]))
    # data.table changes columns in place, which would reach the fit's own.
    if (inherits(data, "data.table")) column[1] <- column[1]
    column
  })
  stats::setNames(columns, labels[positions])
}

# Rows of a plain vector, a matrix or a frame of plain vectors, with any value labels.
take_rows <- function(values, rows) {
  if (is.data.frame(values)) {
    taken <- list2DF(lapply(values, take_rows, rows), length(rows))
    names <- attr(values, "row.names")[rows]
    if (!anyNA(names)) {
      attr(taken, "row.names") <- if (anyDuplicated(names)) make.unique(paste(names)) else names
    }
    taken
  } else if (is.matrix(values)) {
    values[rows, , drop = FALSE]
  } else {
    structure(values[rows], labels = attr(values, "labels", exact = TRUE))
  }
}

has_column <- function(data, name) {
  as_utf8(name) %in% as_utf8(names(data))
}

# Only the columns in use cross over, so Python needs the other names to suggest the nearest.
require_column <- function(data, name, title = "the data") {
  if (!has_column(data, name)) {
    python("no_column", name = name, columns = as.list(names(data)), title = title)
  }
  name
}
