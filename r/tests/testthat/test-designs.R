test_that("a comparison group is a word or an infinite cutoff", {
  none <- transform(d, y = y - (region == "south") * z * (1 + x / 2))
  made <- fit_to(none, cutoffs = c(north = 3, south = "never"))
  expect_output(print(made), "north = 3, south = never treated")
  expect_gt(max(made$at), 9)
  expect_lt(max(abs(predict(made, 5:8) - (1 + 5:8 / 2))), 0.7)
  by_row <- ifelse(d$region == "north", 3, Inf)
  for (cutoffs in list(list(north = 3, south = "never"), c(3, Inf), by_row)) {
    expect_identical(coef(fit_to(none, cutoffs = cutoffs)), coef(made))
  }
  always <- fit_to(cutoffs = c(north = "always", south = 7), fit = FALSE)
  expect_output(print(always), "north = always treated")
})

test_that("groups may be combinations, with their cutoffs in a frame", {
  years <- transform(d, year = 2010L + school %% 2L)
  laws <- data.frame(year = c(2010, 2011), region = rep(c("north", "south"), each = 2))
  laws$from <- c(3, 4, 6, 7)
  years$from <- laws$from[match(paste(years$region, years$year), paste(laws$region, laws$year))]
  expected <- coef(fit_to(years, group = NULL, cutoffs = "from"))
  made <- fit_to(years, group = ~ region + year, cutoffs = laws)
  expect_equal(coef(made), expected)
  expect_equal(coef(update(reloaded(made))), expected)
  expect_output(print(made), "north/2010 = 3, north/2011 = 4")
  named <- setNames(laws$from, paste0(laws$region, "/", laws$year))
  groups <- function(...) fit_to(years, ..., fit = FALSE)$cutoffs
  expect_identical(rd(y ~ x, years, c(region, year), named, fit = FALSE)$cutoffs, made$cutoffs)
  expect_identical(groups(group = ~ region^year, cutoffs = "from"), made$cutoffs)
  expect_refusal(groups(group = ~ region + year, cutoffs = laws[-1]), "columns region, year")
  expect_refusal(groups(group = ~ region + year, cutoffs = laws[c(1:4, 1), ]), "Row 5")
})

test_that("fixed effects are absorbed", {
  shifted <- transform(d, y = y + 10 * sin(school) + (kind == "a") * (region == "north"))
  made <- fit_to(shifted, y ~ x | w1 + w2 | school + kind^region)
  expect_equal(coef(made), coef(update(made, data = d)), tolerance = 1e-6)
  expect_match(rd_table(made, statistic = "ci"), "Fixed effects")
})

test_that("a frequency stands for that many rows", {
  counted <- transform(d, n = school %% 3)
  made <- fit_to(counted, frequency = n)
  expanded <- fit_to(d[rep(1:600, counted$n), ])
  expect_same_fit(made, expanded)
  expect_identical(nobs(made), nobs(expanded))
  expect_equal(residuals(made), residuals(expanded)[paste(which(counted$n > 0))])
})

test_that("a centred running variable is put back, and a treatment may be an amount", {
  distances <- transform(d, x = x - ifelse(region == "south", 7, 3))
  expect_equal(coef(fit_to(distances, centred = TRUE)), coef(fit))
  expect_equal(coef(fit_to(treatment = 4 * taken)), coef(fit_to(treatment = taken)) / 4)
})

test_that("cumulative cutoffs give a design, and say why there is no curve", {
  steps <- transform(d, y = w1 + 2 * (x > 3) + 5 * (x > 7))
  design <- rd(y ~ x, steps, cutoffs = c(3, 7), cumulative = TRUE, cluster = school)
  expect_output(print(design), "Cutoffs: +3, 7\nMethod: +none")
  expect_refusal(coef(design), "no curve is identified")
  expect_error(update(design, method = "dr-drift"), class = "rdmultidr_no_curve")
  skip_if_not(reticulate::py_module_available("rdrobust"))
  jump <- coef(lm(y ~ I(x > 7) * I(x - 7), steps, abs(x - 7) <= 1.5))[[2]]
  expect_equal(cutoff_effects(design, h = 1.5, kernel = "uniform")$estimate[2], jump)
})

test_that("dr-drift has its scale and its checks", {
  bent <- transform(d, y = y + (region == "south") * x / 3)
  made <- rd(y ~ x | w1 + w2, bent, region, c(north = 3, south = 7), method = "dr-drift")
  average <- average_effect(made)
  parallel <- average_effect(update(made, drift_scale = 0))
  expect_equal(parallel$estimate, average$estimate)
  expect_equal(drift(made)$variance_share, 1 - (parallel$std_error / average$std_error)^2)
  test <- test_cutoffs(made)
  expect_s3_class(test, "htest")
  expect_identical(nrow(test$differences), 2L)
  detectable <- minimum_detectable_effect(fit, power = 0.9, level = 0.9)
  expected <- sum(qnorm(c(0.9, 0.95))) * average_effect(fit)$std_error
  expect_equal(detectable, expected, tolerance = 1e-3)
})

test_that("a fuzzy design has its first stage, and tests take-up too", {
  partly <- transform(d, taken = ifelse(school %% 6 == 0, 1 - z, z))
  made <- fit_to(partly, treatment = taken)
  take_up <- suppressWarnings(fit_to(partly, taken ~ x | w1 + w2)) # of few events
  expect_equal(average_effect(made)$first_stage, average_effect(take_up)$estimate)
  expect_equal(test_parallel(made)$take_up$p.value, test_parallel(take_up)$p.value)
})

test_that("a capacity limits the share that is treated", {
  best <- optimal_threshold(fit, capacity = "current")
  expect_equal(best$current_share_treated, mean(d$z))
  expect_lte(mean(d$x > best$threshold), mean(d$z))
  expect_output(print(best), "Share treated: .* of a capacity of .*today")
  chosen <- group_thresholds(fit, capacity = 0.4)
  expect_lte(mean(d$x > chosen$threshold[match(d$region, chosen$group)]), 0.4)
})

test_that("the RD plot shows the estimate that the table reports", {
  skip_if_not(reticulate::py_module_available("rdrobust"))
  pdf(NULL)
  on.exit(dev.off())
  widths <- c(north = 2, south = 1.5)
  drawn <- rd_plot(fit, h = widths, covs = TRUE)
  ends <- drawn[drawn$kind == "line" & abs(drawn$x - 7) < 1e-9, "y"]
  expect_equal(abs(diff(ends)), cutoff_effects(fit, h = widths, covs = TRUE)$estimate[2])
})
