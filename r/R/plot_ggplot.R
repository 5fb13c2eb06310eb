# Draws a figure's record with ggplot2.

MM_PER_POINT <- 25.4 / 72
LINEWIDTH_PER_POINT <- 0.47 # ggplot2's unit of line width is about 0.75 mm
CATEGORY_STRIDE <- 1e4 # sets apart the categories of different panels, which share one scale

as_ggplot <- function(figure) {
  if (utils::packageVersion("ggplot2") < "3.4") refuse("autoplot() needs ggplot2 3.4 or later.")
  panels <- figure$panels
  several <- length(panels) > 1
  strips <- factor(seq_along(panels), labels = make.unique(strip_titles(panels), " "))
  plot <- ggplot2::ggplot()
  for (k in seq_along(panels)) {
    panel <- if (several) as_facet(panels[[k]], k) else panels[[k]]
    for (layer in drawn_layers(panel)) {
      plot <- plot + geoms_of(layer, panel, if (several) strips[k])
    }
  }
  layout <- if (several) {
    ggplot2::facet_wrap(~panel, ncol = figure$columns, scales = "free")
  } else {
    panel <- panels[[1]]
    list(
      ggplot2::coord_cartesian(view_of(panel, "x"), view_of(panel, "y")),
      if (nzchar(panel$title)) ggplot2::ggtitle(panel$title)
    )
  }
  plot + layout + scale_of(panels, "x") + scale_of(panels, "y") +
    ggplot2::labs(x = shared_title(panels, "x"), y = shared_title(panels, "y")) +
    legend_of(figure) + figure_theme()
}

shared_title <- function(panels, axis) {
  titles <- unique(vapply(panels, function(panel) panel[[axis]]$title, ""))
  titles <- titles[nzchar(titles)]
  if (length(titles) == 1) titles
}

# Facets share their axes' titles, so one that differs joins the panel's own.
strip_titles <- function(panels) {
  unshared <- Filter(function(axis) is.null(shared_title(panels, axis)), c("y", "x"))
  vapply(panels, function(panel) {
    words <- c(panel$title, vapply(panel[unshared], `[[`, "", "title"))
    paste(unique(words[nzchar(words)]), collapse = ": ")
  }, "")
}

# Facets cannot have limits of their own, so what lies beyond them is moved to the edge.
as_facet <- function(panel, k) {
  panel$layers <- lapply(panel$layers, function(layer) {
    for (axis in c("x", "y")) {
      scale <- panel[[axis]]
      for (column in columns_along(layer, axis)) {
        values <- layer$data[[column]]
        if (scale$kind == "category") {
          values <- values + (k - 1) * CATEGORY_STRIDE
        } else if (!is.null(scale$limits) && !is.object(values)) {
          values[which(values < scale$limits[1])] <- -Inf
          values[which(values > scale$limits[2])] <- Inf
        }
        layer$data[[column]] <- values
      }
    }
    layer
  })
  panel
}

view_of <- function(panel, axis) {
  scale <- panel[[axis]]
  if (scale$kind != "category") {
    return(if (scale$kind != "date") scale$limits)
  }
  if (axis == "y") rev(panel_range(panel, axis)) else panel_range(panel, axis)
}

# `strip` names the facet, and is NULL in a figure of one panel.
geoms_of <- function(layer, panel, strip) {
  geom <- function(draw, mapping, ..., data = layer$data) {
    data$panel <- rep(strip, nrow(data))
    mapping <- do.call(ggplot2::aes, lapply(mapping, as.name))
    draw(mapping = mapping, data = data, ..., na.rm = TRUE, show.legend = FALSE)
  }
  stroke <- function(...) {
    width <- LINEWIDTH_PER_POINT * layer$width
    geom(..., colour = shade(layer, "colour"), linetype = layer$line, linewidth = width)
  }
  xy <- c(x = "x", y = "y")
  upright <- c(x = "x", ymin = "lower", ymax = "upper")
  marks <- switch(layer$kind,
    line = stroke(ggplot2::geom_path, xy),
    ribbon = geom(ggplot2::geom_ribbon, upright, fill = shade(layer, "fill")),
    intervals = stroke(
      ggplot2::geom_linerange,
      if (is_level(layer)) c(y = "y", xmin = "lower", xmax = "upper") else upright
    ),
    bars = stroke(
      ggplot2::geom_polygon, c(xy, group = "piece"),
      fill = shade(layer, "fill"), data = bar_outline(layer$data)
    ),
    vlines = stroke(ggplot2::geom_vline, c(xintercept = "x")),
    hlines = stroke(ggplot2::geom_hline, c(yintercept = "y")),
    rug = stroke(ggplot2::geom_rug, c(x = "x"), sides = "t", length = grid::unit(0.02, "npc")),
    notes = if (!is.null(strip)) { # one panel has them on its top axis
      geom(
        ggplot2::geom_text, c(x = "x", label = "short"),
        y = Inf, hjust = -0.1, vjust = 1.3, size = 2.7, colour = "grey30", check_overlap = TRUE
      )
    }
  )
  markers <- if (!is.null(layer$marker)) {
    geom(
      ggplot2::geom_point, xy,
      shape = marker_shape(layer), size = MM_PER_POINT * layer$size * 1.1,
      colour = shade(layer, "colour"), fill = shade(layer, "fill"), data = marker_points(layer)
    )
  }
  list(marks, markers)
}

scale_of <- function(panels, axis) {
  panel <- panels[[1]]
  scale <- panel[[axis]]
  settings <- list()
  if (length(panels) == 1) {
    if (!is.null(view_of(panel, axis))) settings$expand <- c(0, 0)
    notes <- Find(function(layer) layer$kind == "notes", drawn_layers(panel))
    if (axis == "x" && !is.null(notes)) {
      texts <- note_texts(notes$data, diff(panel_range(panel, "x")))
      settings$sec.axis <- ggplot2::dup_axis(
        name = NULL, breaks = notes$data$x, labels = texts,
        guide = ggplot2::guide_axis(check.overlap = TRUE)
      )
    }
  }
  if (scale$kind == "percent") settings$labels <- percent_text
  if (scale$kind == "category") {
    labels <- lapply(panels, function(panel) panel[[axis]]$labels)
    starts <- (rep(seq_along(labels), lengths(labels)) - 1) * CATEGORY_STRIDE
    settings$breaks <- starts + sequence(lengths(labels)) - 1
    settings$labels <- unlist(labels)
    if (length(panels) > 1) settings$expand <- c(0, 0.6)
  }
  ending <- switch(scale$kind,
    log = "log10",
    date = if (is.null(scale$zone)) "date" else "datetime",
    category = if (axis == "y") "reverse" else "continuous",
    "continuous"
  )
  do.call(getExportedValue("ggplot2", paste("scale", axis, ending, sep = "_")), settings)
}

# One legend for marks of all kinds. An empty layer maps each label to its number, as a size, and
# the key with that number is drawn in the look of the label's own layer.
legend_of <- function(figure) {
  keys <- legend_layers(figure)
  if (!length(keys)) {
    return(NULL)
  }
  placed <- Find(function(layer) !is.null(layer$data[["x"]]), drawn_layers(figure$panels[[1]]))
  entries <- data.frame(
    x = (placed$data$x %||% 0)[NA_integer_], y = NA_real_, entry = factor(names(keys), names(keys))
  )
  mapping <- do.call(ggplot2::aes, lapply(c(x = "x", y = "y", size = "entry"), as.name))
  glyph <- function(data, params, size) key_grob(keys[[data$size]])
  rows <- ceiling(sum(nchar(names(keys)) + 8) / 85)
  list(
    ggplot2::geom_point(mapping, entries, key_glyph = glyph, na.rm = TRUE),
    ggplot2::scale_size_manual(
      name = NULL, values = seq_along(keys), guide = ggplot2::guide_legend(nrow = rows)
    )
  )
}

key_grob <- function(layer) {
  look <- legend_look(layer)
  line <- grid::gpar(col = look$col, lty = look$lty, lwd = look$lwd)
  marker <- grid::gpar(col = look$col, fill = look$bg, fontsize = 10 * look$cex)
  grid::grobTree(
    grid::segmentsGrob(0.05, 0.5, 0.95, 0.5, gp = line),
    if (!is.na(look$pch)) grid::pointsGrob(0.5, 0.5, look$pch, default.units = "npc", gp = marker)
  )
}

figure_theme <- function() {
  ggplot2::theme_classic() + ggplot2::theme(
    legend.position = "bottom",
    legend.key.width = grid::unit(1.6, "lines"),
    axis.line.x.top = ggplot2::element_blank(),
    axis.ticks.x.top = ggplot2::element_blank(),
    strip.background = ggplot2::element_blank()
  )
}
