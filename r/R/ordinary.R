# The ordinary RD estimates. They are a data frame, and its methods read the frame as it now is.

AVERAGE_ROWS <- c(weighted = "Weighted over cutoffs", pooled = "Pooled over cutoffs")
ORDINARY_COLUMNS <- c("cutoff", "estimate", "std_error", "ci_lower", "ci_upper", "pvalue")

cutoff_effects <- function(fit, cluster, level = 0.95, ...) {
  design <- with_clusters(fit, cluster)
  percent <- 100 * (1 - alpha_of(level))
  source <- lasting(of_design(design, "cutoff_effects", .clusters = TRUE, level = percent, ...))
  found <- as_findings(source, origin = source)
  about <- python("ordinary", of = source)
  structure(found, level = level, about = about, class = c("rdmultidr_ordinary", class(found)))
}

# The intervals are normal ones, so another level needs no Python.
ordinary_table <- function(x, level = 0.95) {
  absent <- setdiff(ORDINARY_COLUMNS, names(x))
  if (length(absent)) {
    refuse("These estimates have lost their column '", absent[1], "'. Keep it, under that name.")
  }
  critical <- function(level) stats::qnorm(1 - alpha_of(level) / 2)
  centre <- (x$ci_lower + x$ci_upper) / 2
  error <- (x$ci_upper - centre) / critical(attr(x, "level", exact = TRUE))
  margin <- error * critical(level)
  data.frame(
    term = ordinary_terms(x), estimate = x$estimate, std.error = x$std_error,
    statistic = centre / error, p.value = x$pvalue, conf.low = centre - margin,
    conf.high = centre + margin, estimate.bc = centre, std.error.bc = error
  )
}

# A cutoff that the user has renamed keeps its new name. Earlier releases saved no names.
ordinary_terms <- function(x) {
  labels <- as.character(x$cutoff)
  terms <- unlist(attr(x, "about", exact = TRUE)$terms)
  terms <- terms %||% c(AVERAGE_ROWS, stats::setNames(sprintf("effect(%s)", labels), labels))
  unname(ifelse(labels %in% names(terms), terms[labels], labels))
}

tidy.rdmultidr_ordinary <- function(x, conf.int = TRUE, conf.level = 0.95, vcov = NULL, ...) {
  level <- conf.level %||% 0.95
  as_asked(ordinary_table(x, level), conf.int, level, vcov, ...)
}

glance.rdmultidr_ordinary <- function(x, ...) {
  check_no_dots("glance", NO_OPTIONS, ...)
  clusters <- origin_of(x, edited = TRUE)$arguments[["cluster"]]
  errors <- if (is.null(clusters)) "robust" else "clustered"
  data.frame(nobs = stats::nobs(x), method = "ordinary RD", vcov.type = errors)
}

nobs.rdmultidr_ordinary <- function(object, ...) {
  check_no_dots("nobs", NO_OPTIONS, ...)
  origin_of(object, edited = TRUE)$of$nobs
}

coef.rdmultidr_ordinary <- function(object, bias_corrected = FALSE, ...) {
  check_no_dots("coef", "It takes bias_corrected.", ...)
  by_term(ordinary_table(object), bias_corrected)
}

confint.rdmultidr_ordinary <- function(object, parm, level = 0.95, ...) {
  check_no_dots("confint", "It takes parm and level.", ...)
  as_bounds(ordinary_table(object, level), parm, level)
}

vcov.rdmultidr_ordinary <- function(object, bias_corrected = FALSE, ...) {
  check_no_dots("vcov", "It takes bias_corrected.", ...)
  corrected <- check_flag(bias_corrected, "bias_corrected")
  frame <- ask_of(origin_of(object), "cov_params", bias_corrected = corrected)
  terms <- ordinary_terms(object)
  structure(as_square(frame, object$cutoff), dimnames = list(terms, terms))
}

# What Python tabulates or draws.
ordinary_source <- function(x) {
  source <- origin_of(x, edited = TRUE)
  if (!is_edited(x)) {
    return(source)
  }
  frame <- select_columns(x, names(as_made(x)))
  frame[c("estimate_bc", "std_error_bc")] <- tested(ordinary_table(x))
  python_parts("edited", of = source, frame = list2DF(frame))
}

print.rdmultidr_ordinary <- function(x, ...) {
  print(x[seq_along(x)], ...)
  print_caveats(attr(x, "about", exact = TRUE)$caveats)
  invisible(x)
}
