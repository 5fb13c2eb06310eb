library(fixest)
setFixest_nthreads(1)
terms <- transform(d, term = rep(1:3, 200))

test_that("school^term has the clusters that fixest finds", {
  theirs <- feols(y ~ x, terms, cluster = ~ school^term)
  ours <- fit_to(terms, cluster = ~ school^term)
  expect_equal(broom::glance(ours)$n.clusters, fitstat(theirs, "g", simplify = TRUE))
})

test_that("fixest's functions are refused with ours when fixest is attached", {
  expect_refusal(fit_to(formula = y ~ x | i(kind)), "Write factor(year)")
  expect_refusal(fit_to(formula = y ~ x | fixest::i(kind, w1)), "Write factor(year)")
  expect_refusal(fit_to(formula = sw(y, w2) ~ x), "in turn")
  expect_refusal(fit_to(formula = y ~ x | f(w1)), "lag")
  controls <- c("w1", "w2")
  expect_same_fit(fit_to(formula = xpd(y ~ x | .[controls])), fit)
})

test_that("a column of fixest has its own errors, clusters and fixed effects", {
  models <- list(
    RD = fit,
    FE = feols(y ~ w1 | kind, terms, cluster = ~school),
    Both = summary(feols(y ~ w1, terms), vcov = ~ school + term),
    IV = feols(y ~ w1 | taken ~ z, terms, vcov = "hetero"),
    Count = fepois(school ~ w1, terms)
  )
  text <- rd_table(models, format = "csv", digits = 5, statistic = c("se", "ci"))
  cells <- read.csv(text = gsub("['\ufeff]", "", text), colClasses = "character")
  row <- function(name, below = 0) paste(cells[match(name, cells[[1]]) + below, -(1:2)])
  errors <- vapply(models[-1], function(model) se(model)[["w1"]], 0)
  expect_identical(row("w1", 1), sprintf("(%.5f)", errors))
  expect_identical(row("Clusters"), c("40", "3 or more", "", ""))
  expect_identical(row("Fixed effects")[1], "kind")
  expect_identical(row("Method"), c("OLS", "OLS", "2SLS", "fepois"))
  expect_identical(
    row("Standard errors"),
    c("Clustered (school)", "Clustered (school & term)", "Robust", "Classical")
  )
})

test_that("each model of a multiple estimation is a column", {
  several <- feols(c(y, w2) ~ w1, d)
  text <- rd_table(list(fit, several), format = "text", statistic = "ci")
  expect_match(text, "Outcome +y +y +w2")
})
