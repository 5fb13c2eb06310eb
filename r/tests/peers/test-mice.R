holed <- transform(d[c("y", "x", "w1", "w2", "school")], w1 = replace(w1, 1:120, NA))
holed$cutoff <- ifelse(d$region == "south", 7, 3)
imputed <- mice::mice(holed, m = 4, maxit = 1, seed = 1, printFlag = FALSE)

test_that("with() fits each imputed data set", {
  fits <- with(imputed, rd(y ~ x | w1 + w2, cutoffs = cutoff, bandwidth = 2.5))
  third <- fit_to(mice::complete(imputed, 3), group = NULL, cutoffs = "cutoff")
  expect_same_fit(fits$analyses[[3]], third)
  expect_equal(coef(rd_pool(fits)), rowMeans(sapply(fits$analyses, coef)))
})

test_that("mice::pool() of ordinary RD estimates keeps their robust intervals", {
  found <- with(imputed, cutoff_effects(rd(y ~ x, cutoffs = cutoff, fit = FALSE), h = 2))
  pooled <- summary(suppressWarnings(mice::pool(found)), conf.int = TRUE)
  expect_equal(pooled$conf.high, found$analyses[[1]]$ci_upper, tolerance = 1e-6) # y is complete
})

test_that("mice::pool() gives the intervals of rd_pool()", {
  analyses <- list(
    with(imputed, rd(y ~ x | w1 + w2, cutoffs = cutoff, bandwidth = 2.5)),
    with(imputed, rd(y ~ x | w1 + w2, cutoffs = cutoff, method = "dr-drift")),
    with(imputed, rd(y ~ x | w1, cutoffs = cutoff, cluster = school, cov_type = "robust"))
  )
  for (fits in analyses) {
    pooled <- suppressWarnings(mice::pool(fits)) # "Large sample assumed", as it is
    theirs <- summary(pooled, conf.int = TRUE)
    ours <- confint(rd_pool(fits))
    expect_equal(cbind(theirs$conf.low, theirs$conf.high), unname(ours), tolerance = 1e-6)
  }
})
