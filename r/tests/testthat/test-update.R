test_that("a dot stands for its own part of the formula", {
  updated <- function(formula, from = fit) deparse1(update(from, formula, evaluate = FALSE)$formula)
  expect_identical(updated(y ~ x | w1), "y ~ x | w1")
  expect_identical(updated(taken ~ .), "taken ~ x | w1 + w2")
  expect_identical(updated(. ~ . - w2), "y ~ x | w1")
  expect_identical(updated(~ . + kind), "y ~ x | w1 + w2 + kind")
  expect_identical(updated(exp(.) ~ . | . + w1:w2), "exp(y) ~ x | w1 + w2 + w1:w2")
  expect_identical(updated(. ~ I(. - 1) | .), "y ~ I(x - 1) | w1 + w2")
  expect_identical(updated(". ~ . - w1 - w2"), "y ~ x")
  expect_identical(updated(y ~ x), "y ~ x")
  expect_identical(updated(. ~ . + w1, fit_to(formula = y ~ x)), "y ~ x | w1")
  fixed <- function(formula) {
    deparse1(rdmultidr:::update_formula(quote(y ~ x | w1 | school + kind^region), formula, d))
  }
  expect_identical(fixed(. ~ . - w1), "y ~ x | 1 | school + kind^region")
  expect_identical(fixed(z ~ . | . + w2), "z ~ x | w1 + w2 | school + kind^region")
  expect_identical(fixed(. ~ . | . | . - kind^region + year), "y ~ x | w1 | school + year")
  expect_identical(fixed(. ~ . | . | 1), "y ~ x | w1")
  expect_identical(fixed(y ~ x | w2), "y ~ x | w2")
  expect_identical(updated(. ~ . | . | school), "y ~ x | w1 + w2 | school")
  expect_refusal(update(fit, "naive"), "Name any other option")
})

test_that("an updated fit is the fit of the new formula", {
  expect_same_fit(update(fit, y ~ x | w1), fit_to(formula = y ~ x | w1))
  expect_same_fit(update(fit, . ~ . - w2), fit_to(formula = y ~ x | w1))
  expect_same_fit(update(fit, school ~ . + kind), fit_to(formula = school ~ x | w1 + w2 + kind))
  others <- fit_to(d[c("y", "x", "region", "w1", "w2")], y ~ x | .)
  expect_same_fit(update(others, . ~ . - w2), fit_to(formula = y ~ x | w1))
  power <- 2
  computed <- fit_to(formula = y ~ x | w1 + rank(w2) + I(w2^power))
  expect_identical(update(computed, . ~ . - rank(w2) - I(w2^power))$request$formula, "y ~ x | w1")
  holed <- fit_to(transform(d, w2 = replace(w2, 1:9, NA)))
  expect_identical(nobs(update(holed, . ~ . - w2)), 600L)
})

test_that("fits made in a loop keep their own outcome, data and settings", {
  fits <- list()
  for (k in 1:2) {
    outcome <- c("y", "school")[k]
    part <- d[d$kind != c("a", "b")[k], ]
    formula <- as.formula(paste(outcome, "~ x | w1"))
    fits[[k]] <- list(
      rd(formula, part, "region", c(3, 7), bandwidth = 1.5 + k),
      rd(get(outcome) ~ x | w1, d, "region", c(3, 7), bandwidth = 2.5, subset = kind != letters[k]),
      rd(part[[outcome]] ~ x | I(w1^k), part, "region", c(3, 7), bandwidth = 2.5)
    )
  }
  first <- d[d$kind != "a", ]
  for (made in fits[[1]]) {
    expect_same_fit(update(made, method = "naive"), fit_to(first, y ~ x | w1, method = "naive"))
    expect_same_fit(update(made, . ~ . + w2), fit_to(first))
    expect_same_fit(update(reloaded(made)), fit_to(first, y ~ x | w1))
  }
  other <- simulated(seed = 2)
  expected <- fit_to(other[other$kind != "a", ], y ~ x | w1)
  expect_same_fit(update(fits[[1]][[2]], data = other), expected)
  expect_refusal(update(fits[[1]][[3]], data = other), "came from outside the data")
  # What is written in update() itself takes today's values.
  expect_same_fit(update(fits[[1]][[2]], get(outcome) ~ .), fit_to(first, school ~ x | w1))
})

test_that("an R function keeps the constants that it had", {
  shift <- 1
  made <- fit_to(working_variance = function(mean) shift + mean^2)
  best <- optimal_threshold(fit, function(x) 3 * shift)
  before <- rd_table(best)
  shift <- 100
  python_store()$RESULTS$clear()
  expect_equal(predict(update(made), 4, "treated"), predict(made, 4, "treated"))
  expect_identical(rd_table(best), before)
})

test_that("options are replaced, removed and carried over", {
  south <- plogis(0.6 * d$w1)
  made <- fit_to(weights = ~ I(2 * w2), propensity = cbind(south), subset = w2 > 1.2, seed = NULL)
  rows <- d$w2 > 1.2
  expect_same_fit(
    update(made, cluster = school, weights = NULL),
    fit_to(d[rows, ], propensity = south[rows], cluster = "school")
  )
  expect_same_fit(update(made, subset = NULL, propensity = NULL), fit_to(weights = "w2"))
  expect_refusal(update(made, subset = w2 > 2), "propensity came from outside the data")
  expect_identical(update(made, weights = d$w2)$request$options[c("weights", "seed")],
    list(weights = "(weights)", seed = made$request$options$seed))
  expect_identical(update(made, method = "ipw", evaluate = FALSE)$method, "ipw")
  targeted <- update(fit_to(formula = y ~ x | w1, target = d[1:400, ]), . ~ . + w2)
  expect_same_fit(targeted, fit_to(target = d[1:400, ]))
})

test_that("a saved fit takes further columns only from the data that it was made from", {
  data <- d
  saved <- reloaded(rd(y ~ x | w1, data, "region", c(3, 7), bandwidth = 2.5, subset = -1))
  expect_same_fit(update(saved, . ~ . + w2), fit_to(d[-1, ]))
  data <- simulated(seed = 2)
  expect_same_fit(update(saved, . ~ . - w1), fit_to(d[-1, ], y ~ x))
  expect_refusal(update(saved, . ~ . + w2), "holds only the columns in use")
  expect_refusal(update(saved, . ~ . + rank(w2)), "holds only the columns in use")
  expect_refusal(update(saved, weights = 2 * w2), "holds only the columns in use")
  other <- tryCatch(update(saved, method = "not found"), error = conditionMessage)
  expect_no_match(other, "holds only")
  expect_refusal(update(saved, subset = x > 1), "only the rows of its subset")
})
