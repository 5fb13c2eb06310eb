# R values as the messages that rdmulti/_r/wire.py reads, and its replies as R values.

SECONDS_IN_A_DAY <- 86400

# A vector of length one becomes a scalar, and a list with names a dict. Other names are dropped.
encode <- function(value, what = "An argument") {
  if (is.null(value)) {
    list(kind = "null")
  } else if (inherits(value, "rdmultidr")) {
    encode_object("fit", key = value$id)
  } else if (inherits(value, "rdmultidr_learner")) {
    encode_object("learner", name = value$name, settings = as_dict(value$settings))
  } else if (inherits(value, "rdmultidr_origin")) {
    arguments <- with_callbacks(value$arguments)
    encode_object(
      "result",
      of = value$of, member = value$member, arguments = arguments, key = value[["key"]]
    )
  } else if (inherits(value, "rdmultidr_parts")) {
    do.call(encode_object, c(attr(value, "type"), unclass(value)))
  } else if (inherits(value, "python.builtin.object")) {
    refuse("A Python object cannot be saved with the fit. For a learner, use rd_learner().")
  } else if (is.function(value)) {
    list(kind = "function", object = reticulate::r_to_py(value, convert = TRUE))
  } else if (is.data.frame(value)) {
    columns <- unname(lapply(value, encode_vector))
    message <- list(kind = "frame", names = to_bytes(names(value)), columns = columns)
    layout <- attr(value, "layout", exact = TRUE) # the headings of one of our frames
    if (is_string(layout)) message$layout <- to_bytes(layout)
    message
  } else if (inherits(value, "difftime") && length(value) == 1) {
    list(kind = "span", seconds = as.double(value, units = "secs"))
  } else if (is.matrix(value) && is.numeric(value) && ncol(value) > 1) {
    list(kind = "matrix", values = writeBin(as.double(value), raw()), columns = ncol(value))
  } else if (is.list(value) && !is.object(value)) {
    labels <- if (is.null(names(value))) what else paste("The value of", names(value))
    items <- if (length(value)) unname(Map(encode, value, labels)) else list()
    message <- list(kind = "list", items = items)
    if (!is.null(names(value))) message$names <- to_bytes(names(value))
    message
  } else {
    message <- encode_vector(plain_vector(value, what))
    if (length(value) == 1) list(kind = "scalar", value = message) else message
  }
}

# Something that Python makes from its parts: see OBJECTS in rdmulti/_r/operations.py.
python_parts <- function(.type, ...) {
  structure(list(...), type = .type, class = "rdmultidr_parts")
}

encode_object <- function(.type, ...) {
  list(kind = "object", type = .type, parts = encode(list(...)))
}

# A list that is a dict in Python even when it is empty.
as_dict <- function(values) {
  if (length(values)) as.list(values) else structure(list(), names = character())
}

# Takes a result of plain_vector().
encode_vector <- function(values) {
  if (is.factor(values)) {
    message <- encode_codes("factor", as.integer(values), levels(values))
    return(c(message, ordered = is.ordered(values)))
  }
  if (is.character(values)) {
    return(encode_text(values))
  }
  numbers <- as.double(values)
  message <- list(kind = switch(typeof(values), logical = "logical", integer = "integer", "number"))
  if (inherits(values, "Date")) {
    message <- list(kind = "time", zone = "")
    numbers <- numbers * SECONDS_IN_A_DAY
  } else if (inherits(values, "POSIXct")) {
    message <- list(kind = "time", zone = attr(values, "tzone"))
  }
  labels <- attr(values, "labels", exact = TRUE)
  if (length(labels)) {
    message$labels <- to_bytes(names(labels))
    message$labelled <- writeBin(as.double(labels), raw())
  }
  c(message, list(values = writeBin(numbers, raw())))
}

# The first rows usually hold every level, and unique() on all rows costs more than match().
encode_text <- function(values) {
  levels <- setdiff(values[seq_len(min(1000, length(values)))], NA)
  codes <- match(values, levels)
  if (anyNA(codes)) {
    rest <- which(is.na(codes))
    levels <- c(levels, setdiff(values[rest], NA))
    codes[rest] <- match(values[rest], levels)
  }
  encode_codes("text", codes, levels)
}

# Codes are R's own in both directions: from 1, with NA as the smallest integer.
encode_codes <- function(kind, codes, levels) {
  list(kind = kind, values = writeBin(codes, raw()), levels = to_bytes(levels))
}

decode <- function(message) {
  kind <- message$kind
  if (kind == "null") {
    return(NULL)
  }
  if (kind %in% c("list", "frame")) {
    items <- lapply(message$items, decode)
    if (!is.null(message$names)) names(items) <- from_bytes(message$names)
    layout <- if (!is.null(message$layout)) from_bytes(message$layout)
    return(if (kind == "frame") structure(list2DF(items), layout = layout) else items)
  }
  if (kind %in% c("text", "factor")) {
    levels <- from_bytes(message$levels)
    codes <- readBin(message$values, "integer", length(message$values) / 4)
    values <- levels[codes]
    return(if (kind == "factor") factor(values, levels) else values)
  }
  values <- readBin(message$values, "double", length(message$values) / 8)
  values[is.nan(values)] <- NA
  switch(kind,
    number = values,
    integer = if (all(abs(values) < 2^31, na.rm = TRUE)) as.integer(values) else values,
    logical = as.logical(values),
    time = if (nzchar(message$zone)) {
      .POSIXct(values, message$zone)
    } else {
      .Date(values / SECONDS_IN_A_DAY)
    }
  )
}

to_bytes <- function(text) {
  writeBin(as_utf8(text), raw(), useBytes = TRUE)
}

from_bytes <- function(bytes) {
  text <- readBin(bytes, "character", sum(bytes == 0))
  Encoding(text) <- "UTF-8"
  text
}

as_utf8 <- function(text) {
  text <- as.character(text)
  unmarked <- Encoding(text) == "unknown"
  locale <- l10n_info()
  # The C locale gives bytes past ASCII no meaning, and enc2utf8() would write them as "<c3>".
  trusted <- locale$`UTF-8` || Sys.getlocale("LC_CTYPE") %in% c("C", "POSIX")
  if (trusted && any(unmarked)) Encoding(text)[unmarked] <- "UTF-8"
  text <- enc2utf8(text)
  if (!all(validUTF8(text))) {
    shown <- iconv(text[!validUTF8(text)][1], "UTF-8", "UTF-8", sub = "byte")
    refuse(
      "The text '", shown, "' is not valid UTF-8. Name the file's encoding when you read it, ",
      "or convert the column, as in iconv(column, \"latin1\", \"UTF-8\")."
    )
  }
  text
}
