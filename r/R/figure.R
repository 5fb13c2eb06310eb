# Figures, as the records that Python draws too: see rdmulti/output/charts/chart.py. A figure has
# panels, a panel has two scales and some layers, and a layer has a look and a data frame.

DESIGN_KINDS <- c("outcome", "take-up", "density") # these need no fit
SHAPES <- c(circle = 21, square = 22, triangle = 24, diamond = 23, down = 25, left = 8, tick = 124)

plot.rdmultidr <- function(x, kind = "effect", level = 0.95, ...) {
  given <- split_options(list(...))
  figure <- fit_figure(x, kind, level, given$figure)
  draw_figure(figure, given$graphical)
  drawn <- if (!length(given$figure)) drawn_frame(x, kind, level)
  invisible(drawn %||% figure_frame(figure))
}

autoplot.rdmultidr <- function(object, kind = "effect", level = 0.95, ...) {
  as_ggplot(fit_figure(object, kind, level, list(...)))
}

plot.rdmultidr_design <- function(x, kind = "outcome", ...) {
  plot.rdmultidr(x, kind, ...)
}

autoplot.rdmultidr_design <- function(object, kind = "outcome", ...) {
  autoplot.rdmultidr(object, kind, ...)
}

plot.rdmultidr_threshold <- function(x, ...) {
  draw_figure(threshold_figure(x), only_graphical(...))
  invisible(x$welfare)
}

autoplot.rdmultidr_threshold <- function(object, ...) {
  check_no_dots("autoplot", "Add to the plot with +.", ...)
  as_ggplot(threshold_figure(object))
}

plot.rdmultidr_estimates <- function(x, kind = NULL, level = 0.95, ...) {
  given <- split_options(list(...))
  figure <- estimates_figure(x, c(given$figure, kind = kind), level)
  draw_figure(figure, given$graphical)
  invisible(figure_frame(figure))
}

autoplot.rdmultidr_estimates <- function(object, kind = NULL, level = 0.95, ...) {
  as_ggplot(estimates_figure(object, c(list(...), kind = kind), level))
}

estimates_figure <- function(estimates, options, level) {
  if (!inherits(estimates, c("rdmultidr_projection", CURVE_ESTIMATES))) {
    refuse("A parametric model has no figure. Use tidy() or rd_table() for its coefficients.")
  }
  figure_of(origin_of(estimates), options, level)
}

plot.rdmultidr_findings <- function(x, ...) {
  draw_figure(findings_figure(x), only_graphical(...))
  invisible(x)
}

autoplot.rdmultidr_findings <- function(object, ...) {
  check_no_dots("autoplot", "Add to the plot with +.", ...)
  as_ggplot(findings_figure(object))
}

findings_figure <- function(x) {
  if (inherits(x, "rdmultidr_ordinary") && is_edited(x)) {
    return(figure_of(ordinary_source(x), list(), attr(x, "level", exact = TRUE)))
  }
  attr(check_unedited(x), "figure")$value
}

only_graphical <- function(...) {
  given <- split_options(list(...))
  for (name in names(given$figure)) {
    refuse_option("plot", name, "It takes those of the axes, such as main, ylab and ylim.")
  }
  given$graphical
}

# What R's graphics do not know is an option of the figure, for Python to check.
split_options <- function(options) {
  if (!length(check_names(options, "the options of plot()"))) {
    return(list(figure = list(), graphical = list()))
  }
  graphical <- names(options) %in% c(AXIS_OPTIONS, names(LINE_OPTIONS))
  for (name in intersect(names(options)[!graphical], c("type", names(graphics::par())))) {
    refuse_option("plot", name, "Set the page with par(), or restyle the marks after autoplot().")
  }
  list(figure = options[!graphical], graphical = options[graphical])
}

fit_figure <- function(fit, kind, level, options) {
  if (any(c("compare", "label") %in% names(options))) {
    return(comparison_figure(fit, kind, level, options))
  }
  if (isTRUE(kind %in% DESIGN_KINDS)) {
    return(figure_of(origin(check_design(fit), "model"), c(list(kind = kind), options), level))
  }
  check_fit(fit)
  if (!identical(kind, "effect") || alpha_of(level) != 0.05 || length(options)) {
    return(figure_of(fit, c(list(kind = kind), with_points(options)), level))
  }
  if (fit$format == 1 && is.null(session$bridge) && !is.null(fit$stored[["band"]])) {
    return(saved_effect_figure(fit))
  }
  default_result(fit, "figure")
}

# In plot(), x is the fit, so the points are `at`.
with_points <- function(options) {
  stats::setNames(options, sub("^at$", "x", names(options)))
}

figure_of <- function(of, options, level = 0.95) {
  check_names(options, "the options of the figure")
  if ("alpha" %in% names(options)) refuse("A figure takes level, such as 0.95, not alpha.")
  options <- lapply(options, function(option) {
    if (inherits(option, "rdmultidr_ordinary")) ordinary_source(option) else option
  })
  if (!is.null(options[["h"]])) options$h <- by_cutoff(options[["h"]])
  python("figure", of = of, options = with_callbacks(options), alpha = alpha_of(level))
}

threshold_figure <- function(best) {
  check_unedited(best)[["figure"]] %||% saved_welfare_figure(best)
}

# The results behind a figure, for the kinds that have a data frame of their own.
drawn_frame <- function(fit, kind, level) {
  band <- function(curve) conf_band(fit, curve = curve, level = level)
  with_name <- function(curve) cbind(curve, band(curve))
  tryCatch(
    switch(kind,
      effect = ,
      "first-stage" = band(kind),
      curves = rbind(with_name("treated"), with_name("untreated")),
      overlap = overlap(fit),
      balance = balance(fit),
      ignorability = python("gap_curves", of = fit, alpha = alpha_of(level))
    ),
    rdmultidr_error = function(error) NULL
  )
}

# All that a figure shows, in one data frame.
figure_frame <- function(figure) {
  parts <- list()
  for (panel in figure$panels) {
    for (layer in drawn_layers(panel)) {
      about <- list(panel = panel$title, kind = layer$kind, label = layer$label %||% NA_character_)
      parts <- c(parts, list(cbind(list2DF(about), layer$data)))
    }
  }
  Reduce(function(above, below) {
    for (name in setdiff(names(below), names(above))) above[[name]] <- below[[name]][NA_integer_]
    for (name in setdiff(names(above), names(below))) below[[name]] <- above[[name]][NA_integer_]
    rbind(above, below)
  }, parts)
}

drawn_layers <- function(panel) {
  layers <- Filter(function(layer) nrow(layer$data) > 0, panel$layers)
  layers[order(vapply(layers, `[[`, 0, "depth"))]
}

# The layers that the legend lists, each label once.
legend_layers <- function(figure) {
  layers <- unlist(lapply(figure$panels, `[[`, "layers"), recursive = FALSE)
  layers <- Filter(function(layer) !is.null(layer$label), layers)
  names(layers) <- vapply(layers, `[[`, "", "label")
  layers[!duplicated(names(layers))]
}

is_level <- function(layer) {
  layer$kind == "intervals" && "y" %in% names(layer$data)
}

# The names of a layer's columns that are positions along one axis.
columns_along <- function(layer, axis) {
  ends <- if (is_level(layer) == (axis == "x")) c("lower", "upper")
  intersect(c(axis, ends, if (axis == "x") c("left", "right")), names(layer$data))
}

# Where a layer's markers stand, as a frame of x and y.
marker_points <- function(layer) {
  data <- layer$data
  if (layer$kind == "intervals") {
    ends <- c(data$lower, data$upper)
    data <- rbind(data, data)
    data[[if (is_level(layer)) "x" else "y"]] <- ends
  } else if (!is.null(data[["marked"]])) {
    data <- data[data$marked, ]
  }
  data[is.finite(data$x) & is.finite(data$y), c("x", "y")]
}

marker_shape <- function(layer) {
  upright <- layer$kind == "intervals" && nrow(layer$data) && !is_level(layer)
  if (layer$marker == "tick" && upright) 45 else SHAPES[[layer$marker]]
}

# Bars that touch become one outline, as a frame of x, y and the number of each piece.
bar_outline <- function(data, base = 0) {
  piece <- cumsum(c(TRUE, data$left[-1] != data$right[-nrow(data)]))
  outlines <- lapply(split(data, piece), function(bars) {
    edges <- c(bars$left, bars$right)[order(rep(seq_len(nrow(bars)), 2))]
    heights <- c(base, rep(bars$y, each = 2), base)
    data.frame(x = c(edges[1], edges, edges[length(edges)]), y = heights)
  })
  cbind(do.call(rbind, outlines), piece = rep(seq_along(outlines), vapply(outlines, nrow, 0L)))
}

# The words above a panel, shortened where they would crowd.
note_texts <- function(data, span) {
  closest <- min(diff(sort(as.double(data$x))), Inf) / span
  if (closest < 0.02 * max(nchar(data$text))) data$short else data$text
}

# The range of a panel along one axis, as numbers.
panel_range <- function(panel, axis) {
  scale <- panel[[axis]]
  if (scale$kind == "category") {
    return(c(-0.6, length(scale$labels) - 0.4))
  }
  values <- unlist(lapply(drawn_layers(panel), function(layer) {
    floor <- if (layer$kind == "bars" && axis == "y" && scale$kind != "log") 0
    c(floor, unlist(lapply(layer$data[columns_along(layer, axis)], as.double)))
  }))
  scale$limits %||% if (any(is.finite(values))) range(values, finite = TRUE) else c(0, 1)
}

percent_text <- function(shares) {
  paste0(format(100 * shares, trim = TRUE, drop0trailing = TRUE), "%")
}
