# fixtures/format-1.rds was written by release 0.1.0, with fixtures/make.R. Users hold such files,
# so it is never written again: a new format gets a new file beside it.

test_that("a fit of format 1 gives its saved results, and is made again for new ones", {
  saved <- readRDS(test_path("fixtures", "format-1.rds"))
  expect_output(print(saved), "effect(5)", fixed = TRUE)
  expect_identical(nobs(saved), 197L)
  expect_identical(conf_band(saved), saved$stored$band)
  expect_no_warning(again <- predict(saved, saved$stored$band$x))
  expect_equal(again, saved$stored$band$estimate, tolerance = 1e-8)
  expect_output(print(summary(saved)), "outside population", ignore.case = TRUE)
})

test_that("a new fit still has the parts of format 1", {
  saved <- readRDS(test_path("fixtures", "format-1.rds"))
  expect_identical(fit$format, saved$format)
  expect_identical(lapply(unclass(fit), class), lapply(unclass(saved), class))
  expect_named(fit$request, names(saved$request))
})

test_that("a bootstrap with a drawn seed is the same after saving", {
  made <- fit_to(cov_type = "bootstrap", n_boot = 10, seed = NULL)
  before <- vcov(made)
  expect_equal(vcov(reloaded(made)), before, tolerance = 1e-10)
})

test_that("a refit repeats no warning, but says when its estimates have moved", {
  made <- suppressWarnings(fit_to(cluster = "kind"))
  expect_no_warning(vcov(reloaded(made)))
  made$coefficients <- made$coefficients + 0.01
  expect_warning(vcov(reloaded(made)), "differ from the saved ones", class = "rdmultidr_warning")
})

test_that("a later format is refused", {
  later <- fit
  later$format <- 2L
  expect_refusal(print(later), "This fit has format 2")
  expect_refusal(conf_band(later), "This fit has format 2")
})

test_that("Python lets old fits go, but not those of the table that it is making", {
  bridge <- rdmultidr:::bridge()
  before <- bridge$MOST_ROWS
  on.exit(bridge$MOST_ROWS <- before)
  bridge$MOST_ROWS <- 2 * nrow(d)
  fits <- lapply(c(2, 3, 4), function(bandwidth) fit_to(bandwidth = bandwidth))
  expect_named(reticulate::py_to_r(python_fits()), c(fits[[2]]$id, fits[[3]]$id))
  expect_match(rd_table(fits, format = "markdown"), "2.00[ |]+3.00[ |]+4.00")
})
