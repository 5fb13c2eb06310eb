# Several fits' effects in one figure.

FIT_COLOURS <- c("#14375f", "#c8641e", "#1b9e77", "#a23b72", "#6b6b6b")
FIT_LINES <- c("solid", "dashed", "dotdash", "longdash", "twodash")
OWN_ROLES <- c("estimate", "centre", "interval", "band") # the layers that differ between fits

comparison_figure <- function(fit, kind, level, options) {
  check_choice(kind, "With compare or label, kind", c("effect", "first-stage"))
  others <- options[["compare"]]
  if (is.object(others) || length(others) >= length(FIT_COLOURS)) {
    refuse("compare takes a named list of up to four fits, as in list(Naive = other).")
  }
  names <- c(options[["label"]] %||% check_fit(fit)$method, names(check_names(others, "compare")))
  options <- options[!names(options) %in% c("compare", "label")]
  bridge() # a fit of format 1 would else be drawn from its saved band, with no roles
  figures <- lapply(c(list(fit), others), fit_figure, kind, level, options)
  panels <- lapply(figures, function(figure) figure$panels[[1]])

  layers <- unlist(Map(in_own_colour, panels, names, seq_along(panels)), recursive = FALSE)
  figure <- figures[[1]]
  shared <- Filter(function(layer) !layer$role %in% OWN_ROLES, panels[[1]]$layers)
  figure$panels[[1]]$layers <- c(unname(layers), shared)
  figure$panels[[1]]$y$limits <- range(unlist(lapply(panels, panel_range, "y")))
  figure
}

# The legend names each fit by its line, and explains the other marks for the first alone.
in_own_colour <- function(panel, name, k) {
  lapply(Filter(function(layer) layer$role %in% OWN_ROLES, panel$layers), function(layer) {
    layer[c("colour", "fill")] <- FIT_COLOURS[k]
    if (layer$kind == "ribbon") layer$opacity <- if (layer$role == "band") 0.08 else 0.2
    if (layer$role == "estimate") {
      layer[c("label", "line")] <- list(name, FIT_LINES[k])
    } else if (k > 1) {
      layer["label"] <- list(NULL)
    }
    layer
  })
}
