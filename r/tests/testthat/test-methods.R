test_that("the methods agree with each other", {
  skip_if_not_installed("broom")
  tidied <- broom::tidy(fit, conf.level = 0.9)
  expect_equal(coef(fit), setNames(tidied$estimate, tidied$term))
  expect_equal(predict(fit), coef(fit))
  expect_equal(predict(fit, data.frame(x = c(7, NA, 3))), tidied$estimate[c(5, NA, 1)])
  expect_equal(unname(sqrt(diag(vcov(fit)))), tidied$std.error)
  expect_equal(unname(sqrt(diag(vcov(fit, bias_corrected = TRUE)))), tidied$std.error.bc)
  bounds <- confint(fit, "effect(4)", level = 0.9)
  expect_identical(dimnames(bounds), list("effect(4)", c("5 %", "95 %")))
  expect_equal(c(bounds), tidied$estimate.bc[2] + qnorm(c(0.05, 0.95)) * tidied$std.error.bc[2])
  expect_equal(conf_band(fit, 3:7, level = 0.9)$ci_lower, tidied$conf.low)
  expect_equal(unname(coef(summary(fit, 0.9))[, "conf.high"]), tidied$conf.high)
  expect_false("conf.low" %in% names(broom::tidy(fit, conf.int = FALSE)))
  expect_identical(broom::glance(fit)$nobs, nobs(fit))
  expect_identical(broom::tidy(fit, component = "balance")$covariate, c("x", "w1", "w2"))
  expect_lt(broom::tidy(fit, component = "tests")$p.value[1], 0.001)
  expect_equal(broom::tidy(test_ignorability(fit))$p.value, test_ignorability(fit)$p.value)
})

test_that("update() refits, and the summary's advice is R code", {
  first <- rd(y ~ x | w1 + w2, rd_data("paper"), "region", c(north = 2, south = 6))
  expect_output(print(update(first, method = "ipw")), "Method: +ipw")
  expect_match(gsub("\\s+", " ", summary(first)$text), "plot(fit, 'overlap')", fixed = TRUE)
})

test_that("every result is a plain R object", {
  results <- list(
    fit, summary(fit), conf_band(fit, 4), asymptotic_variance(fit), average_effect(fit),
    optimal_threshold(fit, 3), test_ignorability(fit), rd_table(fit), rd_data("scholarship"),
    anderson_rubin(fit_to(treatment = "taken")), sensitivity(fit_to(method = "constant-gap"), 0.1)
  )
  for (result in results) expect_true(is_plain(result) && length(result) > 0)
})

test_that("costs and densities may be R functions, vectorised or not", {
  constant <- optimal_threshold(fit, 3.5)
  expect_output(print(constant), "95% confidence set: [", fixed = TRUE)
  expect_equal(optimal_threshold(fit, function(x) 3.5), constant)
  kinked <- optimal_threshold(fit, function(x) pmax(x, 4))
  expect_equal(optimal_threshold(fit, function(x) max(x, 4)), kinked)
  expect_equal(optimal_threshold(fit, function(x) if (x > 4) x else 4), kinked)

  flat <- function(x) dunif(x, 0, 10)
  expect_equal(
    optimal_threshold(fit, total_cost = function(c) 3.5 * (7 - c) / 10, density = flat)$welfare,
    optimal_threshold(fit, 3.5, density = flat)$welfare
  )
  expect_refusal(optimal_threshold(fit, function(x) stop("no price")), "failed: no price")
  expect_refusal(optimal_threshold(fit, density = function(x) "flat"), "density must take a value")
  expect_refusal(optimal_threshold(fit, function(x) NA), "cost is not finite")
})

test_that("each figure is drawn around its data, and leaves the margins as they were", {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  margins <- par("mai")
  covers <- function(values) all(values >= par("usr")[3] & values <= par("usr")[4])
  expect_true(covers(plot(fit)$band_upper))
  expect_true(covers(plot(fit, "curves")$ci_lower))
  expect_true(covers(plot(fit, "overlap")$p_max))
  expect_true(covers(plot(fit, "ignorability")$ci_upper))
  expect_true(covers(plot(fit_to(treatment = "taken"), "first-stage")$band_lower))
  expect_true(covers(plot(optimal_threshold(fit, 3))$ci_upper))
  expect_identical(plot(fit, "balance")$covariate, c("x", "w1", "w2"))
  expect_identical(par("mai"), margins)
  plot(fit, ylim = c(-20, 20), yaxs = "i", ylab = expression(tau(x)))
  expect_identical(par("usr")[3:4], c(-20, 20))
})

test_that("tables take one fit, a named list or a frame", {
  path <- tempfile(fileext = ".tex")
  on.exit(unlink(path))
  fits <- list(`A & B` = fit, Naive = fit_to(method = "naive"))
  text <- rd_table(fits, path, labels = c(y = "Pay"), digits = 4, notes = "A note.")
  for (part in c("A \\& B & Naive", "Pay", sprintf("%.4f", coef(fit)[[2]]), "A note.")) {
    expect_match(text, part, fixed = TRUE)
  }
  expect_identical(readLines(path), strsplit(text, "\n")[[1]])
  expect_match(rd_table(fit, standalone = TRUE), "\\begin{document}", fixed = TRUE)
  expect_match(rd_table(fit, format = "html", statistic = "ci", level = 0.9), "90%")
  expect_match(rd_table(data.frame(a = "b"), format = "markdown"), "| b", fixed = TRUE)
  expect_refusal(rd_table(fit, fit), "as one list")
  expect_refusal(rd_table(lm(y ~ x, d)), "a fit made by rd()")
  expect_refusal(rd_table(fit, file.path(path, "inside.tex")), "inside.tex")
})

test_that("an option that would be ignored is refused", {
  expect_refusal(predict(fit, interval = "confidence"), "use conf_band()")
  expect_refusal(predict(fit, data.frame(score = 4)), "no column 'x'")
  expect_refusal(confint(fit, alpha = 0.1), "no option 'alpha'")
  expect_refusal(confint(fit, "w1"), "effect(3)")
  expect_refusal(conf_band(fit, level = 95), "between 0 and 1")
  expect_refusal(plot(fit, "efect"), "Use one of")
})
