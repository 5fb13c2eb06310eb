two <- transform(d, v = replace(w1 + sin(school), 1:9, NA))
both <- fit_to(two, c(y, v) ~ x | w1 + w2)

test_that("each outcome is an ordinary fit, which can be saved alone", {
  expect_named(both, c("y", "v"))
  expect_same_fit(both$y, fit)
  expect_identical(both["v"], both[["v"]])
  expect_identical(nobs(both), c(y = 600L, v = 591L))
  expect_false("y" %in% names(both$v$request$data))
  expect_same_fit(reloaded(both$v), fit_to(two, v ~ x | w1 + w2))
  expect_output(print(both), "591 to 600.*\nv +-?[0-9]")
  expect_true(is_plain(both))
  expect_refusal(average_effect(both), 'fit[["y"]]')
  expect_refusal(predict(both), 'fit[["y"]]')
  expect_refusal(residuals(both), 'fit[["y"]]')
  expect_refusal(both["w"], "outcomes are y, v")
  expect_refusal(average_effects(fit), "use average_effect()")
})

test_that("outcomes are listed in three ways, and are never each other's covariates", {
  columns <- two[c("y", "v", "x", "w1", "w2", "region")]
  for (formula in list(cbind(y, v) ~ x | w1 + w2, y + v ~ x | .)) {
    made <- fit_to(columns, formula)
    expect_equal(lapply(made, coef), lapply(both, coef))
  }
  expect_equal(coef(update(made$y)), coef(fit))
  ranked <- update(both, c(y, rank(w2)) ~ . - w2)
  expect_equal(coef(ranked[[2]]), coef(fit_to(formula = rank(w2) ~ x | w1)))
})

test_that("the joint results are about the average effects, also after saving", {
  found <- average_effects(both, level = 0.9)
  each <- do.call(rbind, lapply(both, average_effect, level = 0.9))
  columns <- c("estimate", "std_error", "ci_lower", "ci_upper", "pvalue")
  expect_equal(found[columns], each[columns], ignore_attr = TRUE)
  expect_equal(coef(both), setNames(each$estimate, c("y", "v")))
  expect_equal(unname(sqrt(diag(vcov(both)))), each$std_error)
  expect_equal(unname(confint(both, level = 0.9)[, 2]), each$ci_upper)
  expect_equal(test_zero_effect(both)$p.value, min(found$pvalue_adjusted))
  expect_true(all(conf_band(both, level = 0.9)$band_upper > each$ci_upper))
  upper <- average_effect(both$v, lower = 5)$estimate
  expect_equal(conf_band(both, lower = 5)$estimate[2], upper)
  expect_refusal(conf_band(fit, lower = 5), "For a curve, give x")
  expect_output(print(summary(both)), "Romano")
  pdf(NULL)
  on.exit(dev.off())
  expect_length(unique(plot(both, at = 3:7)$panel), 2)

  saved <- unserialize(serialize(both, NULL))
  python_fits()$clear()
  expect_no_warning(expect_equal(average_effects(saved, level = 0.9), found))
  saved$v <- fit
  expect_refusal(average_effects(saved), "has been edited")
})

test_that("a comparison knows whether its samples are separate", {
  halves <- lapply(split(d, d$school %% 2), function(half) fit_to(`row.names<-`(half, NULL)))
  apart <- rd_compare(halves[[1]], halves[[2]])
  expect_equal(coef(apart), coef(halves[[1]]) - coef(halves[[2]]))
  expect_equal(vcov(apart), vcov(halves[[1]]) + vcov(halves[[2]]))

  # Twice the outcome, less the outcome, is the outcome.
  same <- rd_compare(fit_to(formula = I(2 * y) ~ x | w1 + w2), fit)
  expect_equal(average_effect(same), average_effect(fit), ignore_attr = TRUE)
  expect_equal(conf_band(same, 4:5)$ci_lower, conf_band(fit, 4:5)$ci_lower)
  expect_equal(predict(same, data.frame(x = 4)), predict(fit, 4))
  expect_equal(test_zero_effect(same)$statistic, test_zero_effect(fit)$statistic)
  expect_refusal(conf_band(same, curve = "treated"), "For a comparison")
})

test_that("the main table has a column for each outcome, and takes the new options", {
  rows <- list(Controls = c("Some", "Many"), Year = 1998)
  text <- rd_table(
    both,
    format = "text", kind = "main", digits = 3, decimal = ",", rows = rows, notes = FALSE
  )
  cells <- chartr(".", ",", sprintf("%.3f", abs(coef(both))))
  expect_match(text, paste0("Average effect +", cells[1], " +.?", cells[2]))
  expect_match(text, "Controls +Some +Many")
  expect_match(text, "Year +1998 +1998")
  expect_no_match(text, "FALSE|False|Standard errors are")
})
