test_that("the parametric model is the regression that lm() fits", {
  made <- fit_parametric(fit, degree = 1)
  model <- lm(y ~ I(z * (7 - x) / 4) + I(z * (x - 3) / 4) + x + w1 + w2, d)
  shared <- coef(made)[c("effect(3)", "effect(7)", "w1")]
  expect_equal(unname(shared), unname(coef(model)[c(2, 3, 5)]))
  design <- model.matrix(model)
  bread <- solve(crossprod(design))
  sandwich <- function(by) bread %*% crossprod(rowsum(design * resid(model), by)) %*% bread
  expect_equal(unname(vcov(made)[1:2, 1:2]), unname(sandwich(1:600)[2:3, 2:3]))
  margins <- qnorm(c(0.05, 0.95)) * sqrt(vcov(made)["w1", "w1"])
  expect_equal(c(confint(made, "w1", 0.9)), coef(made)[["w1"]] + margins)
  expect_output(print(made), "w1")
  expect_identical(nobs(made), 600L)

  clustered <- fit_parametric(fit, 1, cluster = school)
  expect_equal(vcov(clustered)["w1", "w1"], sandwich(d$school)[5, 5] * 40 / 39 * 599 / 594)
  own <- fit_to(cluster = "school")
  expect_equal(vcov(fit_parametric(own, 1)), vcov(clustered))
  expect_equal(vcov(fit_parametric(own, 1, cluster = NULL)), vcov(made))
})

test_that("the ordinary RD estimates are local linear jumps", {
  skip_if_not(reticulate::py_module_available("rdrobust"))
  found <- cutoff_effects(fit, h = 2, kernel = "uniform", level = 0.9)
  near <- d[d$region == "north" & abs(d$x - 3) <= 2, ]
  expect_equal(found$estimate[1], coef(lm(y ~ z * I(x - 3), near))[["zTRUE"]])
  expect_identical(found$cutoff, c("3", "7", "weighted", "pooled"))
  wider <- cutoff_effects(fit, h = 2, kernel = "uniform")
  widths <- function(frame) frame$ci_upper - frame$ci_lower
  expect_equal(widths(found) / widths(wider), rep(qnorm(0.95) / qnorm(0.975), 4))
  expect_identical(class(found[1:2, ]), "data.frame")
  by_name <- cutoff_effects(fit, h = c(north = 2, "7" = 1, pooled = 2), kernel = "uniform")
  expect_identical(by_name$bandwidth[1:2], c(2, 1))
  beside <- rd_table(list(fit, found), statistic = "ci", digits = 4)
  expect_match(beside, sprintf("%.4f", found$estimate[1]))

  # The covariate is no part of the fit, which holds only some rows.
  placebo <- covariate_effects(fit_to(subset = -1), ~ sqrt(school), h = 2, kernel = "uniform")
  jump <- coef(lm(sqrt(school) ~ z * I(x - 3), near[row.names(near) != "1", ]))[["zTRUE"]]
  expect_equal(placebo$estimate[1], jump)
  expect_refusal(cutoff_effects(fit, kernal = "uniform"), "Did you mean 'kernel'?")
})

test_that("restrictions are tested on the bias-corrected estimates", {
  centres <- generics::tidy(fit)$estimate.bc
  restrictions <- rbind(c(1, 0, -1, 0, 0), c(0, 0, 1, 0, -1))
  gaps <- drop(restrictions %*% centres)
  spread <- restrictions %*% vcov(fit, bias_corrected = TRUE) %*% t(restrictions)
  expected <- pchisq(drop(gaps %*% solve(spread, gaps)), 2, lower.tail = FALSE)
  expect_equal(wald_test(fit, restrictions)$p.value, expected)
  expect_equal(wald_test(fit, "effect(3) = effect(5) = effect(7)")$p.value, expected)
  each <- rd_t_test(fit, restrictions, level = 0.9)
  expect_equal(each$ci_upper, gaps + qnorm(0.95) * sqrt(diag(spread)))
  expect_named(wald_test(fit_to(cluster = "school"))$parameter, c("df1", "df2"))
  tests <- generics::tidy(fit, component = "tests")
  expect_identical(test_zero_effect(fit)$p.value, tests$p.value[1])
  expect_identical(test_constant_effect(fit)$p.value, tests$p.value[2])
})

test_that("the two models' coefficients are those of glm() and lm()", {
  propensity <- generics::tidy(fit, component = "propensity")
  expected <- coef(summary(glm(region == "south" ~ x + w1 + w2, binomial, d)))["w1", ]
  found <- unlist(propensity[propensity$term == "w1", 2:5])
  expect_equal(found, expected, tolerance = 1e-4, ignore_attr = TRUE)
  outcome <- generics::tidy(fit, component = "outcome")
  treated <- coef(lm(y ~ poly(x, 3) + w1 + w2, d, subset = z))[["w2"]]
  expect_equal(outcome$estimate[outcome$state == "treated" & outcome$term == "w2"], treated)
})

test_that("the bandwidths and the bias are those of the fit", {
  expect_identical(bandwidths(fit)$bandwidth, rep(2.5, 3))
  spline <- bandwidths(update(fit, smoother = "spline", bandwidth = NULL))
  expect_true(all(is.na(spline$bandwidth) & spline$effective_parameters >= 2))
  # With no noise, the effect x^2 has the bias h^2 / 5 under Epanechnikov's kernel.
  exact <- fit_to(transform(d, y = z * x^2), bandwidth = 1.5)
  expect_equal(asymptotic_bias(exact, 5), data.frame(x = 5, bias = 1.5^2 / 5), ignore_attr = TRUE)
})

test_that("the gaps between groups are found, and tested", {
  shifted <- transform(d, y = y + 3 * (region == "south"))
  made <- fit_to(shifted, method = "dr-gaps", gap_window = 2.5)
  unshifted <- update(made, data = d)
  expect_equal(coef(made), coef(unshifted))
  expect_equal(sort(abs(gaps(made)$estimate - gaps(unshifted)$estimate)), c(0, 0, 3, 3))
  expect_equal(test_parallel(made)$p.value, test_parallel(unshifted)$p.value)
  bounds <- sensitivity(made, 0, "average")
  expect_equal(bounds$lower, average_effect(made)$estimate)
})

test_that("a design that is not fitted gives what needs no fit", {
  design <- fit_to(fit = FALSE, cluster = "school")
  expect_output(print(design), "not fitted")
  expect_equal(vcov(fit_parametric(reloaded(design))), vcov(fit_parametric(fit, cluster = school)))
  expect_refusal(coef(design), "update(design, fit = TRUE)")
  expect_same_fit(update(design, fit = TRUE, cluster = NULL), fit)
  expect_refusal(fit_to(fit = FALSE, treatd = ">"), "Did you mean 'treated'?")
})

test_that("the description has the means by group and treatment status", {
  means <- rd_describe(fit)
  south <- means[means$group == "south" & means$state == "treated", ]
  expect_equal(south$w1, mean(d$w1[d$region == "south" & d$z]))
})

test_that("a projection regresses the pseudo-outcomes on any column of the data", {
  scores <- generics::tidy(fit, component = "scores")
  model <- lm(scores$score_effect ~ kind + rank(w2), d, subset = x > 3 & x <= 7)
  made <- project(fit, ~ kind + rank(w2))
  expect_equal(unname(coef(made)), unname(coef(model)))
  expect_equal(unname(sqrt(diag(vcov(made)))), generics::tidy(made)$std.error)
  expect_equal(wald_test(made)$parameter, c(df = 3))

  by_kind <- project(fit, "kind")
  means <- tapply(scores$score_effect, d$kind, mean, na.rm = TRUE)
  expect_equal(effects(by_kind)$estimate, as.vector(means))
  expect_equal(effects(by_kind, d[match("b", d$kind), ])$estimate, means[["b"]])
  expect_match(rd_table(list(by_kind, made), digits = 4), sprintf("%.4f", means[["a"]]))
  expect_refusal(project(fit, ~knid), "Did you mean 'kind'?")
})

test_that("pooled fits follow Rubin's rules", {
  copies <- lapply(1:3, function(k) transform(d, y = y + sin(k * school)))
  fits <- lapply(copies, fit_to, bias_correction = FALSE)
  pooled <- rd_pool(fits)
  estimates <- sapply(fits, coef)
  within <- rowMeans(sapply(fits, function(each) diag(vcov(each))))
  expect_equal(coef(pooled), rowMeans(estimates))
  expect_equal(diag(vcov(pooled)), within + 4 / 3 * apply(estimates, 1, var))
  expect_equal(predict(pooled), coef(pooled))
  predicted <- predict(pooled, data.frame(x = 4), interval = "confidence")
  expect_equal(predicted[, -1], confint(pooled)[2, ], ignore_attr = TRUE)
  averages <- sapply(fits, function(each) average_effect(each)$estimate)
  expect_equal(average_effect(pooled)$estimate, mean(averages))
  expect_refusal(rd_pool(fit), "a list of at least two fits")
})

test_that("each group's cutoff answers to the cost", {
  expect_identical(group_thresholds(fit, -100)$threshold, c(3, 3))
  expect_identical(group_thresholds(fit, function(x) 100, safe = TRUE)$threshold, c(7, 7))
})

test_that("a robustness check is a refit, and a report records R's call", {
  checks <- robustness(fit, "bandwidth", x = 5)
  expect_equal(checks$point_estimate[checks$choice == "Half"], predict(fit_to(bandwidth = 1.25), 5))

  width <- 2.5
  made <- do.call(rd, list(y ~ x, d, "region", c(north = 3, south = 7), bandwidth = quote(width)))
  expect_identical(
    deparse1(rdmultidr:::recorded_call(made)),
    paste(
      'rd(formula = y ~ x, data = data, group = "region", cutoffs = c(north = 3, south = 7),',
      "bandwidth = 2.5)"
    )
  )
  folder <- tempfile()
  on.exit(unlink(folder, recursive = TRUE))
  dir.create(folder)
  writeLines("The user's own", file.path(folder, "report.tex"))
  expect_refusal(rd_report(made, folder, "Title", labels = c(y = "Pay")), "report.tex")
})
