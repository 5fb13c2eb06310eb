fuzzy <- fit_to(treatment = "taken", bandwidth = "cv")
kinds <- names(reticulate::import("rdmulti.plots")$KINDS)

grDevices::pdf(NULL)

test_that("each figure is drawn around its data, and leaves the margins as they were", {
  margins <- par("mai")
  covers <- function(y) length(y) && all(y >= par("usr")[3] & y <= par("usr")[4])
  expect_true(covers(plot(fit)$band_upper))
  expect_true(covers(plot(fit, "curves")$estimate))
  expect_named(plot(fit, "overlap"), names(overlap(fit)))
  expect_true(covers(plot(fit, "ignorability")$estimate))
  expect_true(covers(plot(fuzzy, "first-stage")$band_lower))
  expect_true(covers(plot(optimal_threshold(fit, 3))$ci_upper))
  expect_identical(plot(fit, "balance")$covariate, c("x", "w1", "w2"))
  expect_true(covers(na.omit(plot(fuzzy, "bandwidth")$y)))
  expect_identical(par("mai"), margins)
  plot(fit, ylim = c(-20, 20), yaxs = "i", ylab = expression(tau(x)), main = "Title")
  expect_identical(par("usr")[3:4], c(-20, 20))
  expect_refusal(plot(fit, bnad = FALSE), "Did you mean 'band'?")
})

test_that("the figure of the curves has each group's binned means", {
  drawn <- plot(fit, "curves", bins = 1)
  means <- drawn[drawn$kind == "points", ]
  inside <- d[d$x >= min(drawn$x, na.rm = TRUE) & d$x <= max(drawn$x, na.rm = TRUE), ]
  expected <- aggregate(y ~ region + z, inside, mean)$y
  expect_equal(sort(means$y), sort(expected))
})

test_that("ggplot2 draws every kind of figure, with the values of Python's record", {
  skip_if_not_installed("ggplot2", "3.4")
  for (kind in kinds) {
    figure <- rdmultidr:::figure_of(fuzzy, list(kind = kind))
    expect_no_warning(built <- ggplot2::ggplot_build(rdmultidr:::as_ggplot(figure)))
    shown <- unlist(lapply(built$data, function(part) part[grep("^[xy]", names(part))]))
    record <- rdmultidr:::figure_frame(figure)
    wanted <- unlist(record[intersect(c("x", "y", "lower", "upper"), names(record))])
    # A category's axis is reversed, and a logarithmic one is stored as such.
    shown <- signif(c(shown, -shown, 10^shown), 8)
    expect_true(all(signif(wanted[is.finite(wanted)], 8) %in% shown), label = kind)
  }
  band <- conf_band(fit, 3:7, level = 0.9)
  plot <- ggplot2::autoplot(fit, at = 3:7, level = 0.9)
  shown <- ggplot2::ggplot_build(plot)$data
  expect_equal(list(shown[[1]]$ymax, shown[[2]]$ymin), list(band$band_upper, band$ci_lower))
  expect_identical(plot$labels[c("x", "y")], list(x = "x", y = "Effect on y"))
})

test_that("dates are drawn as dates", {
  skip_if_not_installed("ggplot2", "3.4")
  for (start in list(as.Date("2020-01-01"), as.POSIXct("2020-06-01 12:00", tz = "Asia/Tokyo"))) {
    day <- if (inherits(start, "Date")) 1 else 86400
    dated <- fit_to(transform(d, x = start + day * x), cutoffs = start + day * c(3, 7))
    plot(dated)
    expect_equal(mean(par("usr")[1:2]), as.double(start + day * 5))
    plot <- ggplot2::autoplot(optimal_threshold(dated, 3))
    expect_no_warning(built <- ggplot2::ggplot_build(plot))
    expect_match(class(built$layout$panel_scales_x[[1]])[1], "Date")
  }
  expect_no_warning(grid::grid.draw(ggplot2::ggplot_gtable(built)))
})

test_that("a figure of several panels restores the layout, and becomes facets", {
  before <- par(c("mfrow", "mar", "oma"))
  drawn <- rd_plot(fit, bins = 1, main = "Title")
  expect_identical(par(names(before)), before)
  expect_length(unique(drawn$panel), 2)
  expect_equal(sort(drawn$y[drawn$kind == "points"]), sort(aggregate(y ~ region + z, d, mean)$y))

  skip_if_not_installed("ggplot2", "3.4")
  skip_if_not(reticulate::py_module_available("rddensity"))
  tests <- test_density(fit, h = 2)
  built <- ggplot2::ggplot_build(ggplot2::autoplot(tests))
  expect_identical(nrow(built$layout$layout), 3L)
  labels <- unlist(lapply(built$data, `[[`, "label"))
  expect_identical(labels, sprintf("p = %.3f", tests$pvalue))
})

test_that("a figure takes further fits, and the ordinary RD estimates", {
  naive <- fit_to(method = "naive")
  drawn <- plot(fit, at = 3:7, compare = list(Naive = naive), label = "Robust")
  expect_equal(drawn$y[drawn$label %in% "Naive"], unname(coef(naive)))
  expect_equal(drawn$y[drawn$label %in% "Robust"], unname(coef(fit)))
  expect_refusal(plot(fit, compare = naive), "a named list")

  skip_if_not(reticulate::py_module_available("rdrobust"))
  ordinary <- cutoff_effects(fit, h = 2)
  drawn <- plot(fit, cutoff_effects = ordinary)
  expect_equal(drawn$y[drawn$kind == "points"], ordinary$estimate[1:2])
})

grDevices::dev.off()
