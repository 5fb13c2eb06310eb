# A fit's values at new points, and for each of its own observations.

predict.rdmultidr <- function(object, newdata = NULL, curve = "effect", interval = "none",
                              level = 0.95, ...) {
  check_no_dots("predict", "It takes newdata, curve, interval and level.", ...)
  prefixes <- c(none = "", confidence = "ci_", band = "band_")
  if (is_string(interval) && !is.na(pmatch(interval, names(prefixes)))) {
    interval <- match.arg(interval, names(prefixes))
  }
  check_choice(interval, "interval", names(prefixes))
  points <- points_of(object, newdata) %||% object[["table"]][["x"]] %||% check_fit(object)$at
  known <- !is.na(points)

  values <- matrix(NA_real_, length(points), 3, dimnames = list(NULL, c("fit", "lwr", "upr")))
  if (any(known) && interval == "none" && inherits(object, "rdmultidr_comparison")) {
    values[known, "fit"] <- conf_band(object, points[known], curve)$estimate
  } else if (any(known) && interval == "none") {
    source <- origin(curves_of(object), "predict", x = points[known], curve = curve)
    values[known, "fit"] <- python("value", of = source)[[2]]
  } else if (any(known)) {
    band <- conf_band(object, points[known], curve, level)
    ends <- paste0(prefixes[interval], c("lower", "upper"))
    values[known, ] <- as.matrix(band[c("estimate", ends)])
  }
  if (is.null(newdata)) rownames(values) <- sub("^effect", curve, names(coef(object)))
  if (interval == "none") stats::setNames(values[, "fit"], rownames(values)) else values
}

fitted.rdmultidr <- function(object, ...) {
  check_no_dots("fitted", "For a curve at new points, use predict().", ...)
  by_observation(object, "fitted")
}

residuals.rdmultidr <- function(object, ...) {
  check_no_dots("residuals", "They are the outcome less fitted().", ...)
  by_observation(object, "residuals")
}

by_observation <- function(fit, column) {
  values <- python("fitted", of = check_fit(fit))[[column]]
  stats::setNames(values, row.names(fit$request$data)[used_rows(fit)])
}

model.frame.rdmultidr <- function(formula, ...) {
  check_no_dots("model.frame", "It gives the fit's own observations.", ...)
  data <- check_design(formula)$request$data
  first <- all.vars(str2lang(formula$request$formula))
  take_rows(data[union(intersect(first, names(data)), names(data))], used_rows(formula))
}

# Positions in the request's data.
used_rows <- function(fit) {
  dropped <- fit[["dropped"]] %||% python("dropped", of = fit) # format 1 does not list them
  setdiff(seq_len(nrow(fit$request$data)), dropped)
}
