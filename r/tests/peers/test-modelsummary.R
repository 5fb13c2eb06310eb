cells <- function(models, ...) {
  modelsummary::modelsummary(models, output = "data.frame", fmt = 5, ...)
}
column <- function(table, statistic, k = 4) table[table$statistic == statistic, k]

test_that("modelsummary prints our numbers, of every kind of result", {
  results <- list(
    fit, cutoff_effects(fit, h = 2), project(fit, ~kind), rd_pool(list(fit, fit)),
    rd_compare(fit, fit_to(method = "naive")), fit_to(formula = c(y, w2) ~ x | w1)
  )
  for (result in results) {
    table <- expect_no_warning(cells(result, statistic = "conf.int"))
    bounds <- confint(result)
    expect_identical(column(table, "estimate"), sprintf("%.5f", coef(result)))
    expect_identical(column(table, "conf.int"), sprintf("[%.5f, %.5f]", bounds[, 1], bounds[, 2]))
  }
})

test_that("a custom covariance is the one that is printed", {
  expected <- sprintf("(%.5f)", 10 * sqrt(diag(vcov(fit))))
  for (backend in c("easystats", "broom")) {
    withr::local_options(modelsummary_get = backend)
    expect_identical(column(cells(fit, vcov = list(100 * vcov(fit))), "std.error"), expected)
  }
  given <- cells(fit, vcov = function(model, ...) 100 * vcov(model))
  expect_identical(column(given, "std.error"), expected)
})

test_that("standard errors that only a refit gives are refused", {
  advice <- "update\\(fit,\\s+cluster"
  expect_error(cells(fit, vcov = ~school), advice)
  expect_error(cells(fit, vcov = "HC1"), advice)
  expect_error(suppressWarnings(cells(fit, vcov = "robust", cluster = "school")), advice)
  warnings <- capture_warnings(expect_error(cells(fit, standardize = "refit")))
  expect_match(warnings, "no option 'standardize'", all = FALSE)
})
