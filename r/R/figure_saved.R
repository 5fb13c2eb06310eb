# The figures of results saved in format 1, which hold their data frames and no figure.

saved_effect_figure <- function(fit) {
  band <- fit$stored$band
  saved_figure(
    fit$running, paste(if (fit$fuzzy) "Compliers' effect on" else "Effect on", fit$outcome),
    saved_layer("line", "Estimate", "#14375f", x = band$x, y = band$estimate),
    saved_ribbon("95% pointwise interval", "#a9bacd", 1.2, band$x, band$ci_lower, band$ci_upper),
    saved_ribbon("95% uniform band", "#e0e7ef", 1.1, band$x, band$band_lower, band$band_upper),
    saved_layer("vlines", NULL, "#808080", x = unique(fit$cutoffs$cutoff), .line = "dotted")
  )
}

saved_welfare_figure <- function(best) {
  welfare <- best$welfare
  level <- paste0(100 * best$level, "%")
  saved_figure(
    paste("Common cutoff in", best$running), "Welfare per head",
    saved_layer("line", "Welfare", "#14375f", x = welfare$cutoff, y = welfare$welfare),
    saved_ribbon(
      paste(level, "pointwise interval"), "#e0e7ef", 1.1,
      welfare$cutoff, welfare$ci_lower, welfare$ci_upper
    ),
    saved_layer("vlines", "Best cutoff", "#c8641e", x = best$threshold, .line = "dashed"),
    saved_layer(
      "intervals", paste("Its", level, "confidence set"), "#c8641e",
      y = min(welfare$ci_lower), lower = best$conf_set$lower, upper = best$conf_set$upper
    )
  )
}

saved_figure <- function(x_title, y_title, ...) {
  layers <- list(...)
  x <- list(title = x_title, kind = if (is.object(layers[[1]]$data$x)) "date" else "linear")
  panel <- list(title = "", x = x, y = list(title = y_title, kind = "linear"), layers = layers)
  list(panels = list(panel), columns = 1)
}

saved_ribbon <- function(label, colour, depth, x, lower, upper) {
  saved_layer("ribbon", label, colour, x = x, lower = lower, upper = upper, .depth = depth)
}

saved_layer <- function(.kind, .label, .colour, ..., .line = "solid", .depth = 3) {
  list(
    kind = .kind, label = .label, colour = .colour, fill = .colour, line = .line, width = 1.2,
    size = 6, opacity = 1, depth = .depth, data = data.frame(...)
  )
}
