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
  expect_equal(numbers_of(optimal_threshold(fit, function(x) 3.5)), numbers_of(constant))
  kinked <- optimal_threshold(fit, function(x) pmax(x, 4))$welfare
  expect_equal(optimal_threshold(fit, function(x) max(x, 4))$welfare, kinked)
  expect_equal(optimal_threshold(fit, function(x) if (x > 4) x else 4)$welfare, kinked)

  flat <- function(x) dunif(x, 0, 10)
  expect_equal(
    optimal_threshold(fit, total_cost = function(c) 3.5 * (7 - c) / 10, density = flat)$welfare,
    optimal_threshold(fit, 3.5, density = flat)$welfare
  )
  expect_refusal(optimal_threshold(fit, function(x) stop("no price")), "failed: no price")
  expect_refusal(optimal_threshold(fit, density = function(x) "flat"), "density must take a value")
  expect_refusal(optimal_threshold(fit, function(x) NA), "cost is not finite")
})

test_that("predict() gives intervals in the shape of predict.lm()", {
  band <- conf_band(fit, c(6, 4), "treated", 0.9)
  new <- data.frame(x = c(6, NA, 4))
  pointwise <- predict(fit, new, "treated", interval = "conf", level = 0.9)
  expect_identical(colnames(pointwise), c("fit", "lwr", "upr"))
  expect_equal(c(pointwise[-2, ]), c(band$estimate, band$ci_lower, band$ci_upper))
  expect_true(all(is.na(pointwise[2, ])))
  uniform <- predict(fit, new, "treated", interval = "band", level = 0.9)
  expect_equal(uniform[-2, "upr"], band$band_upper)
  expect_equal(unname(predict(fit, interval = "confidence")[, -1]), unname(confint(fit)))
  expect_null(names(predict(fit, 4)))

  logged <- fit_to(transform(d, v = exp(x)), y ~ log(v) | w1 + w2)
  expect_equal(predict(logged, data.frame(v = exp(4:5))), predict(fit, 4:5))
})

test_that("fitted(), residuals() and model.frame() cover the observations used", {
  holed <- transform(d, w1 = replace(w1, c(2, 5), NA))
  row.names(holed) <- paste0("id", seq_len(nrow(d)))
  made <- fit_to(holed)
  model <- lm(y ~ z * (poly(x, 3) + w1 + w2), holed)
  expect_equal(fitted(made), fitted(model))
  expect_equal(residuals(made), residuals(model))
  expect_equal(model.frame(made), holed[-c(2, 5), c("y", "x", "w1", "w2", "region")])
  expect_equal(formula(made), y ~ x | w1 + w2, ignore_formula_env = TRUE)
  expect_identical(deparse1(formula(fit_to(formula = y ~ x | rank(w1)))), "y ~ x | rank(w1)")
  expect_refusal(fitted(fit_to(method = "naive")), "predict(fit, curve = 'treated')")
})

test_that("print() names groups only where they have names", {
  expect_output(print(fit), "Cutoffs: +north = 3, south = 7\n")
  unnamed <- fit_to(group = NULL, cutoffs = ~ ifelse(region == "south", 7, 3))
  expect_output(print(unnamed), "Cutoffs: +3, 7\n")
})

test_that("print() carries a rejected assumption, and so does the best cutoff", {
  unlike <- fit_to(transform(d, y = y + 3 * (region == "south")))
  expect_output(print(unlike), "Note: .*[Ii]gnorability")
  expect_output(print(optimal_threshold(unlike, 3)), "Note: .*[Ii]gnorability")
  expect_no_match(capture_output(print(fit)), "Note")
})

test_that("an option that would be ignored is refused", {
  expect_refusal(predict(fit, se.fit = TRUE), "no option 'se.fit'")
  expect_refusal(predict(fit, interval = "prediction"), "Use one of")
  expect_refusal(predict(fit, data.frame(score = 4)), "no column 'x'")
  expect_refusal(confint(fit, alpha = 0.1), "no option 'alpha'")
  expect_refusal(confint(fit, "w1"), "effect(3)")
  expect_refusal(conf_band(fit, level = 95), "between 0 and 1")
  expect_refusal(plot(fit, "efect"), "Use one of")
})
