# The estimator written from its definition with glm() and lm(), sharing no code with Python.

in_base_r <- function(d, response, at, h, weights = rep(1, nrow(d))) {
  d$response <- d[[response]]
  d$weights <- weights
  control <- glm.control(epsilon = 1e-15, maxit = 100)
  model <- glm(region == "south" ~ x + w1 + w2, quasibinomial, d, weights, control = control)
  south <- fitted(model)
  p_treated <- (1 - south) * (d$x > 3) + south * (d$x > 7)
  clip <- 5 / (sqrt(nrow(d)) * log(nrow(d)))
  score <- function(seen, chance) {
    delta <- predict(lm(response ~ poly(x, 3) + w1 + w2, d[seen, ], weights = weights), d)
    delta + seen * (d$response - delta) / pmax(chance, clip)
  }
  treated <- score(d$z, p_treated)
  untreated <- score(!d$z, 1 - p_treated)
  smooth <- function(score, rows) {
    vapply(at, function(point) {
      kernel <- rows * weights * pmax(0, 1 - ((d$x - point) / h)^2)
      coef(lm(score ~ I(d$x - point), weights = kernel))[[1]]
    }, 0)
  }
  between <- d$x > 3 & d$x <= 7
  list(
    effect = smooth(treated - untreated, between),
    treated = smooth(treated, d$x > 3),
    untreated = smooth(untreated, d$x <= 7),
    average = weighted.mean((treated - untreated)[between], weights[between])
  )
}

expect_within <- function(actual, expected) expect_lt(max(abs(actual - expected)), 1e-8)

at <- seq(3, 7, by = 0.5)

test_that("the three curves and the average equal those of base R", {
  expected <- in_base_r(d, "y", at, 2.5)
  for (curve in c("effect", "treated", "untreated")) {
    expect_within(predict(fit, at, curve), expected[[curve]])
  }
  expect_within(average_effect(fit)$estimate, expected$average)
})

test_that("so do they with sampling weights", {
  expected <- in_base_r(d, "y", at, 1.5, d$w2)
  weighted <- fit_to(weights = "w2", bandwidth = 1.5)
  expect_within(predict(weighted, at), expected$effect)
  expect_within(average_effect(weighted)$estimate, expected$average)
})

test_that("a fuzzy design is the ratio of two such curves", {
  ratio <- in_base_r(d, "y", at, 2.5)$effect / in_base_r(d, "taken", at, 2.5)$effect
  expect_within(predict(fit_to(treatment = "taken"), at), ratio)
})
