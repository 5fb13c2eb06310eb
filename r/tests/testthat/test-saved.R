# Each file in fixtures/ was written by the release of its format, with fixtures/make.R. Users hold
# such files, so none is ever written again: a new format gets a new file.

test_that("a fit of format 1 gives its saved results, and is made again for new ones", {
  saved <- readRDS(test_path("fixtures", "format-1.rds"))
  expect_output(print(saved), "effect(5)", fixed = TRUE)
  expect_identical(nobs(saved), 197L)
  expect_identical(conf_band(saved), saved$stored$band)
  expect_no_warning(again <- predict(saved, saved$stored$band$x))
  expect_equal(again, saved$stored$band$estimate, tolerance = 1e-8)
  expect_output(print(summary(saved)), "outside population", ignore.case = TRUE)
})

test_that("a fit of format 1 answers the methods that it was not saved for", {
  saved <- readRDS(test_path("fixtures", "format-1.rds"))
  expect_identical(row.names(model.frame(saved)), paste(4:200))
  expect_length(residuals(saved), 197)
  expect_equal(coef(suppressWarnings(update(saved))), coef(saved), tolerance = 1e-8)
  shorter <- suppressWarnings(update(saved, . ~ . - kind))
  expect_identical(nobs(shorter), 198L)
  expect_identical(shorter$request$data$`(weights)`, saved$request$data$`(weights)`)
})

test_that("a fit of format 2 is made again, and has the parts of a new one", {
  saved <- readRDS(test_path("fixtures", "format-2.rds"))
  expect_identical(fit$format, saved$format)
  expect_identical(lapply(unclass(fit), class), lapply(unclass(saved), class))
  expect_setequal(names(fit$stored), names(saved$stored))
  expect_no_warning(again <- predict(saved))
  expect_equal(again, coef(saved), tolerance = 1e-8)
  expect_equal(coef(suppressWarnings(update(saved))), coef(saved), tolerance = 1e-8)
})

test_that("a fit that waited for its standard errors keeps them once it is summarised", {
  made <- fit_to()
  expect_null(made$stored$vcov)
  text <- summary(made)$text
  saved <- reloaded(made)
  expect_identical(summary(saved)$text, text)
  expect_equal(vcov(saved), vcov(fit))
  expect_length(reticulate::py_to_r(python_fits()), 0)
})

test_that("a saved fit holds no column that it does not use", {
  secret <- transform(d, name = "confidential")
  made <- fit_to(secret, y ~ x | rank(secret$w1), weights = ~ I(2 * w2), subset = w2 > 1.1)
  expect_length(grepRaw("confidential", serialize(made, NULL)), 0)
  id <- made$id
  rm(made)
  gc()
  expect_false(exists(id, rdmultidr:::session$frames))
})

test_that("a bootstrap with a drawn seed is the same after saving", {
  made <- fit_to(cov_type = "bootstrap", n_boot = 10, seed = NULL)
  before <- conf_band(made, 4)
  expect_equal(conf_band(reloaded(made), 4), before, tolerance = 1e-10)
})

test_that("a refit repeats no warning, but says when its estimates have moved", {
  made <- suppressWarnings(fit_to(cluster = "kind"))
  expect_no_warning(predict(reloaded(made)))
  made$coefficients <- made$coefficients + 0.01
  expect_warning(predict(reloaded(made)), "differ from the saved ones", class = "rdmultidr_warning")
})

test_that("a later format is refused", {
  later <- fit
  later$format <- 3L
  expect_refusal(print(later), "This fit has format 3")
  expect_refusal(conf_band(later), "This fit has format 3")
})

test_that("Python lets old fits go, but not those of the table that it is making", {
  bridge <- reticulate::import("rdmulti._r.store")
  before <- bridge$MOST_ROWS_KEPT
  on.exit(bridge$MOST_ROWS_KEPT <- before)
  bridge$MOST_ROWS_KEPT <- 2 * nrow(d)
  fits <- lapply(c(2, 3, 4), function(bandwidth) fit_to(bandwidth = bandwidth))
  expect_named(reticulate::py_to_r(python_fits()), c(fits[[2]]$id, fits[[3]]$id))
  expect_match(rd_table(fits, format = "markdown", statistic = "ci"), "2.00[ |]+3.00[ |]+4.00")
})
