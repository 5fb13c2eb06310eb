# Figures in base graphics, drawn from the frames that Python returns.

COLOURS <- c("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9") # Okabe and Ito's

plot.rdmultidr <- function(x, kind = "effect", level = 0.95, ...) {
  check_fit(x)
  draw <- list(
    effect = plot_effect, curves = plot_curves, "first-stage" = plot_first_stage,
    overlap = plot_overlap, balance = plot_balance, ignorability = plot_ignorability
  )
  invisible(draw[[check_choice(kind, "kind", names(draw))]](x, level, ...))
}

plot_effect <- function(.fit, .level, ...) {
  label <- paste(if (.fit$fuzzy) "Compliers' effect on" else "Effect on", .fit$outcome)
  plot_band(.fit, "effect", .level, label, ...)
}

plot_first_stage <- function(.fit, .level, ...) {
  plot_band(.fit, "first-stage", .level, "Effect of eligibility on take-up", ...)
}

plot_band <- function(.fit, .curve, .level, .label, ...) {
  band <- conf_band(.fit, curve = .curve, level = .level)
  canvas(band$x, c(band$band_lower, band$band_upper, band$estimate), .fit$running, .label, ...)
  ribbon(band$x, band$band_lower, band$band_upper, COLOURS[1], 0.15)
  ribbon(band$x, band$ci_lower, band$ci_upper, COLOURS[1], 0.25)
  guides(.fit, h = 0)
  graphics::lines(band$x, band$estimate, col = COLOURS[1], lwd = 2)
  key(
    c("Estimate", paste0(100 * .level, "% ", c("pointwise", "uniform"))),
    col = c(COLOURS[1], pale(COLOURS[1], 0.36), pale(COLOURS[1], 0.15)), lwd = c(2, 9, 9)
  )
  band
}

plot_curves <- function(.fit, .level, ...) {
  states <- c("treated", "untreated")
  bands <- do.call(rbind, lapply(states, function(state) {
    cbind(curve = state, conf_band(.fit, curve = state, level = .level))
  }))
  heights <- c(bands$ci_lower, bands$ci_upper, bands$estimate)
  canvas(bands$x, heights, .fit$running, paste("Mean of", .fit$outcome), ...)
  guides(.fit)
  for (k in 1:2) interval_curve(bands[bands$curve == states[k], ], COLOURS[k], k)
  labels <- if (.fit$fuzzy) c("Eligible", "Not eligible") else c("Treated", "Untreated")
  key(labels, col = COLOURS[1:2], lty = 1:2, lwd = 2)
  bands
}

plot_overlap <- function(.fit, .level, ...) {
  overlap <- ask(.fit, "overlap")
  ends <- c(overlap$x_lower, overlap$x_upper)
  canvas(ends, 0:1, .fit$running, "Chance of being seen in the state", ...)
  for (k in 1:2) {
    part <- overlap[overlap$state == c("treated", "untreated")[k], ]
    x <- part$x_lower + c(0.4, 0.6)[k] * (part$x_upper - part$x_lower)
    graphics::segments(x, part$p_min, x, part$p_max, col = COLOURS[k])
    graphics::points(x, part$p_median, col = COLOURS[k], pch = 15 + k)
  }
  key(c("Treated: median, range", "Untreated"), col = COLOURS[1:2], pch = 16:17, lty = 1)
  overlap
}

plot_balance <- function(.fit, .level, ...) {
  balance <- ask(.fit, "balance")
  rows <- rev(seq_len(nrow(balance)))
  margins <- graphics::par("mai")
  widest <- max(graphics::strwidth(balance$covariate, "inches")) + 0.4
  margins[2] <- max(margins[2], min(widest, graphics::par("fin")[1] / 2))
  before <- graphics::par(mai = margins)
  on.exit(graphics::par(before))
  differences <- c(balance$smd_before, balance$smd_after, -0.1, 0.1)
  label <- "Standardised difference, treated less untreated"
  canvas(differences, c(0.5, nrow(balance) + 0.5), label, "", yaxt = "n", ...)
  graphics::axis(2, rows, balance$covariate, las = 1)
  graphics::abline(v = c(-0.1, 0, 0.1), col = "grey60", lty = c(3, 1, 3))
  graphics::points(balance$smd_before, rows, col = COLOURS[2], pch = 1)
  graphics::points(balance$smd_after, rows, col = COLOURS[1], pch = 16)
  key(c("Unweighted", "Weighted"), col = COLOURS[2:1], pch = c(1, 16))
  balance
}

plot_ignorability <- function(.fit, .level, ...) {
  gaps <- ask(.fit, "gaps", alpha = alpha_of(.level))
  label <- paste("Adjusted gap in", .fit$outcome)
  canvas(gaps$x, c(gaps$ci_lower, gaps$ci_upper, 0), .fit$running, label, ...)
  guides(.fit, h = 0)
  pairs <- unique(gaps$comparison)
  colours <- rep_len(COLOURS, length(pairs))
  for (part in split(gaps, gaps[c("comparison", "state")], drop = TRUE)) {
    k <- match(part$comparison[1], pairs)
    interval_curve(part, colours[k], k)
  }
  key(pairs, col = colours, lty = seq_along(pairs), lwd = 2)
  gaps
}

# Empty axes. The user's graphical parameters replace ours.
canvas <- function(.x, .y, .xlab, .ylab, ...) {
  settings <- list(xlab = .xlab, ylab = .ylab, type = "n", bty = "l")
  given <- list(...)
  dated <- is.object(.x) && !any(c("xaxt", "axes") %in% names(given))
  if (dated) settings$xaxt <- "n"
  settings <- c(given, settings[setdiff(names(settings), names(given))])
  limits <- list(range(.x), range(.y, finite = TRUE))
  do.call(graphics::plot.default, c(limits, settings), quote = TRUE)
  if (dated) { # R's own axis may have one tick in a year
    ticks <- pretty(limits[[1]])
    graphics::axis(1, ticks, attr(ticks, "labels"))
  }
}

guides <- function(fit, h = NULL) {
  graphics::abline(h = h, col = "grey60")
  graphics::abline(v = unique(fit$cutoffs$cutoff), col = "grey60", lty = 3)
}

interval_curve <- function(frame, colour, lty) {
  ribbon(frame$x, frame$ci_lower, frame$ci_upper, colour, 0.25)
  graphics::lines(frame$x, frame$estimate, col = colour, lty = lty, lwd = 2)
}

ribbon <- function(x, lower, upper, colour, opacity) {
  graphics::polygon(c(x, rev(x)), c(lower, rev(upper)), col = pale(colour, opacity), border = NA)
}

pale <- function(colour, opacity) {
  grDevices::adjustcolor(colour, opacity)
}

# The legend is one row just above the axes, where it hides nothing; it shrinks to fit.
key <- function(labels, ...) {
  draw <- function(cex, plot) {
    widths <- graphics::strwidth(paste0(labels, "m"), cex = cex)
    graphics::legend(
      graphics::grconvertX(0.5, "npc"), graphics::grconvertY(1, "npc"), labels, ...,
      xjust = 0.5, yjust = 0, horiz = TRUE, bty = "n", xpd = NA, cex = cex, plot = plot,
      text.width = if (getRversion() >= "4.2") widths else max(widths), seg.len = 1.5
    )
  }
  room <- diff(graphics::par("usr")[1:2])
  draw(0.85 * min(1, abs(room / draw(0.85, FALSE)$rect$w)), TRUE)
}
