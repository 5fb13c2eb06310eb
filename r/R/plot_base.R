# Draws a figure's record in base graphics.

LWD_PER_POINT <- 96 / 72
LINE_TYPES <- c("solid", "dashed", "dotted", "dotdash", "longdash", "twodash")
MARKER_POINTS <- 5.4 # the width of a marker at cex = 1

TITLE_OPTIONS <- c("col.main", "font.main", "family", "adj")
TICK_OPTIONS <- c("cex.axis", "col.axis", "font.axis", "family", "fg", "las", "mgp", "tck", "tcl")
AXIS_OPTIONS <- c(
  "xlim", "ylim", "log", "main", "sub", "xlab", "ylab", "ann", "axes", "frame.plot", "panel.first",
  "panel.last", "asp", "xgap.axis", "ygap.axis", "bty", "fg", "lab", "las", "mgp", "tck", "tcl",
  "family", "adj", outer(c("x", "y"), c("axp", "axs", "axt"), paste0),
  outer(c("cex", "col", "font"), c(".axis", ".lab", ".main", ".sub"), paste0)
)
LINE_OPTIONS <- c(col = "colour", lty = "line", lwd = "width") # and a layer's names for them

# `graphical` has the user's arguments for plot.default(), which replace ours.
draw_figure <- function(figure, graphical) {
  of_line <- names(graphical) %in% names(LINE_OPTIONS)
  if (any(of_line)) figure <- restyled(figure, graphical[of_line])
  graphical <- graphical[!of_line]
  count <- length(figure$panels)
  if (count == 1) {
    return(draw_panel(figure$panels[[1]], graphical, legend_layers(figure)))
  }
  columns <- min(figure$columns, count)
  top <- if (is.null(graphical[["main"]])) 0 else 2
  before <- graphics::par(c("mfrow", "mar", "oma", "mgp", "cex"))
  on.exit(graphics::par(before))
  graphics::par(mfrow = c(ceiling(count / columns), columns))
  graphics::par(mar = c(3.4, 3.6, 2.8, 0.8), oma = c(2.5, 0, top, 0), mgp = c(2.2, 0.7, 0))
  for (panel in figure$panels) draw_panel(panel, graphical[names(graphical) != "main"], list())
  size <- graphical[["cex.main"]] %||% graphics::par("cex.main")
  draw_title(graphical[["main"]], graphical, outer = TRUE, cex.main = size)
  foot <- c(graphics::grconvertX(0.5, "ndc"), graphics::grconvertY(0, "ndc"))
  draw_legend(legend_layers(figure), foot, diff(graphics::grconvertX(0:1, "ndc")))
}

# col, lty and lwd apply to the estimate's curve, where a panel has just one.
restyled <- function(figure, looks) {
  if (any(lengths(looks) != 1)) refuse("col, lty and lwd take one value each.")
  if (!is.null(looks[["lwd"]])) looks$lwd <- looks$lwd / LWD_PER_POINT
  if (is.numeric(looks[["lty"]])) looks$lty <- c("blank", LINE_TYPES)[looks$lty + 1]
  figure$panels <- lapply(figure$panels, function(panel) {
    is_curve <- function(layer) layer$kind == "line" && identical(layer$role, "estimate")
    curve <- which(vapply(panel$layers, is_curve, NA))
    if (length(curve) != 1) {
      refuse(names(looks)[1], " = styles the estimate's curve, and this figure has not just one.")
    }
    panel$layers[[curve]][LINE_OPTIONS[names(looks)]] <- looks
    panel
  })
  figure
}

draw_panel <- function(panel, graphical, keys) {
  if (panel$y$kind == "category") {
    margins <- graphics::par("mai")
    widest <- max(graphics::strwidth(panel$y$labels, "inches")) + 0.4
    margins[2] <- max(margins[2], min(widest, graphics::par("fin")[1] / 2))
    before <- graphics::par(mai = margins)
    on.exit(graphics::par(before))
  }
  draw_axes(panel, graphical[names(graphical) != "main"])
  layers <- drawn_layers(panel)
  for (layer in layers) draw_layer(within_reach(layer))

  # Above the panel stand its notes, then the legend, then the title.
  line <- if ("notes" %in% vapply(layers, `[[`, "", "kind")) 1 else 0.2
  if (length(keys)) {
    inches <- graphics::grconvertY(1, "npc", "inches") + line * graphics::par("csi")
    foot <- c(graphics::grconvertX(0.5, "npc"), graphics::grconvertY(inches, "inches"))
    line <- line + 0.75 * draw_legend(keys, foot, diff(graphics::par("usr")[1:2])) + 0.6
  }
  title <- graphical[["main"]] %||% panel$title
  size <- if (is.null(graphical[["main"]])) 1 else graphical[["cex.main"]] %||% 1.1
  draw_title(title, graphical, line = min(line + 0.2, 3.1), cex.main = size)
}

draw_title <- function(title, graphical, ...) {
  look <- graphical[intersect(TITLE_OPTIONS, names(graphical))]
  do.call(graphics::title, c(list(title, ...), look), quote = TRUE)
}

draw_axes <- function(panel, graphical) {
  kinds <- c(x = panel$x$kind, y = panel$y$kind)
  own <- names(kinds)[kinds %in% c("percent", "date", "category")]
  own <- own[!sprintf("%saxt", own) %in% names(graphical) & !"axes" %in% names(graphical)]
  ranges <- list(panel_range(panel, "x"), panel_range(panel, "y"))
  settings <- list(
    xlab = panel$x$title, ylab = panel$y$title, type = "n", bty = "l",
    log = paste(names(kinds)[kinds == "log"], collapse = ""),
    ylim = if (kinds[["y"]] == "category") rev(ranges[[2]]) else ranges[[2]]
  )
  settings[sprintf("%saxt", own)] <- "n"
  if (!is.null(panel$y$limits) && is.null(graphical[["ylim"]])) settings$yaxs <- "i"
  settings <- c(graphical, settings[setdiff(names(settings), names(graphical))])
  do.call(graphics::plot.default, c(ranges, settings), quote = TRUE)
  for (axis in own) draw_own_axis(panel, axis, graphical)
}

draw_own_axis <- function(panel, axis, graphical) {
  side <- match(axis, c("x", "y"))
  scale <- panel[[axis]]
  look <- graphical[intersect(TICK_OPTIONS, names(graphical))]
  if (scale$kind == "category") look$las <- look$las %||% 1
  draw <- function(at, labels) do.call(graphics::axis, c(list(side, at, labels), look))
  if (scale$kind == "category") {
    draw(seq_along(scale$labels) - 1, scale$labels)
  } else if (scale$kind == "percent") {
    draw(graphics::axTicks(side), percent_text(graphics::axTicks(side)))
  } else { # R's own axis may have one tick in a year
    dates <- Find(is.object, lapply(drawn_layers(panel), function(layer) layer$data[[axis]]))
    ticks <- pretty(`mostattributes<-`(panel_range(panel, axis), attributes(dates[1:2])))
    draw(ticks, attr(ticks, "labels"))
  }
}

# Positions as numbers, with infinite ones just beyond the panel's edge.
within_reach <- function(layer) {
  edges <- list(
    x = sort(graphics::grconvertX(c(-1, 2), "npc")), y = sort(graphics::grconvertY(c(-1, 2), "npc"))
  )
  for (axis in names(edges)) {
    for (column in columns_along(layer, axis)) {
      values <- as.double(layer$data[[column]])
      infinite <- is.infinite(values)
      layer$data[[column]] <- replace(values, infinite, edges[[axis]][1 + (values[infinite] > 0)])
    }
  }
  layer
}

draw_layer <- function(layer) {
  data <- layer$data
  stroke <- function(draw, ...) {
    draw(..., col = shade(layer, "colour"), lty = layer$line, lwd = LWD_PER_POINT * layer$width)
  }
  switch(layer$kind,
    line = stroke(graphics::lines, data$x, data$y),
    ribbon = draw_ribbon(data, shade(layer, "fill")),
    intervals = if (is_level(layer)) {
      stroke(graphics::segments, data$lower, data$y, data$upper, data$y)
    } else {
      stroke(graphics::segments, data$x, data$lower, data$x, data$upper)
    },
    bars = draw_bars(layer, stroke),
    vlines = stroke(graphics::abline, v = data$x),
    hlines = stroke(graphics::abline, h = data$y),
    rug = graphics::rug(data$x, 0.02, side = 3, col = layer$colour, quiet = TRUE),
    notes = graphics::axis(
      3, data$x, note_texts(data, diff(graphics::par("usr")[1:2])),
      tick = FALSE, mgp = c(0, 0.2, 0), cex.axis = 0.75, col.axis = "grey30", gap.axis = 0.5
    )
  )
  if (!is.null(layer$marker)) {
    graphics::points(
      marker_points(layer),
      pch = marker_shape(layer), cex = layer$size / MARKER_POINTS * 0.8,
      col = shade(layer, "colour"), bg = shade(layer, "fill")
    )
  }
}

draw_ribbon <- function(data, colour) {
  known <- stats::complete.cases(data)
  for (part in split(data[known, ], cumsum(!known)[known])) {
    outline <- list(x = c(part$x, rev(part$x)), y = c(part$lower, rev(part$upper)))
    graphics::polygon(outline, col = colour, border = NA)
  }
}

draw_bars <- function(layer, stroke) {
  base <- if (graphics::par("ylog")) graphics::grconvertY(0, "npc") else 0
  outline <- bar_outline(layer$data, base)
  for (piece in split(outline, outline$piece)) {
    graphics::polygon(piece$x, piece$y, col = shade(layer, "fill"), border = NA)
    stroke(graphics::lines, piece$x, piece$y)
  }
}

shade <- function(layer, part) {
  colour <- layer[[part]]
  if (is.null(colour)) NA_character_ else grDevices::adjustcolor(colour, layer$opacity)
}

# Draws the legend above the point `foot`, in as few rows as fit in `room`, and returns how many.
draw_legend <- function(keys, foot, room) {
  if (!length(keys)) {
    return(0)
  }
  looks <- do.call(rbind, lapply(keys, legend_look))
  draw <- function(rows, plot) {
    columns <- ceiling(length(keys) / rows)
    widths <- abs(graphics::strwidth(paste0(names(keys), "m"), cex = 0.75))
    widths <- tapply(widths, (seq_along(keys) - 1) %/% ceiling(length(keys) / columns), max)
    widths <- if (getRversion() >= "4.2" && length(widths) == columns) c(widths) else max(widths)
    graphics::legend(
      foot[1], foot[2], names(keys),
      col = looks$col, pt.bg = looks$bg, pch = looks$pch, pt.cex = looks$cex, lty = looks$lty,
      lwd = looks$lwd, pt.lwd = 1, ncol = columns, xjust = 0.5, yjust = 0, bty = "n", xpd = NA,
      text.width = widths, cex = 0.75, seg.len = 1.6, plot = plot
    )
  }
  fits <- function(rows) abs(draw(rows, FALSE)$rect$w / room) <= 1.1
  rows <- Find(fits, seq_along(keys)) %||% length(keys)
  draw(rows, TRUE)
  rows
}

legend_look <- function(layer) {
  area <- layer$kind %in% c("ribbon", "bars")
  data.frame(
    col = shade(layer, if (layer$kind == "ribbon") "fill" else "colour"),
    bg = shade(layer, "fill"),
    pch = if (area) 22 else if (layer$kind == "rug") 124 else unname(SHAPES[layer$marker %||% ""]),
    cex = if (area) 2 else 0.9,
    lty = if (area || layer$kind %in% c("points", "rug")) "blank" else layer$line,
    lwd = LWD_PER_POINT * layer$width
  )
}
