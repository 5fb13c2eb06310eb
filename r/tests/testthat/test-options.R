test_that("a role is a name, a formula or a vector", {
  expected <- fit_to(weights = "w2", cluster = "school", treatment = "taken")
  formulas <- fit_to(group = ~region, weights = ~w2, cluster = ~school, treatment = ~taken)
  expect_same_fit(formulas, expected)
  values <- fit_to(weights = ~ I(2 * w2), cluster = d$school, treatment = d$taken == 1)
  expect_same_fit(values, expected)
  expect_identical(rdmultidr:::glance.rdmultidr(expected)$n.clusters, 40L)
  expect_refusal(fit_to(weights = ~ w1 + w2), "takes one column")
  expect_refusal(fit_to(cluster = ~ school + kind + region), "or two for two-way errors")
  expect_refusal(fit_to(weights = 1:3), "one value for each of the 600 rows")
})

test_that("a bare name is a column, unless a variable has that name", {
  named <- transform(d, weights = w2, cutoff = ifelse(region == "south", 7, 3))
  expected <- fit_to(weights = "w2", cluster = "school", treatment = "taken")
  bare <- rd(
    y ~ x | w1 + w2, named, region, cutoff,
    bandwidth = 2.5, weights = weights, cluster = school, treatment = taken
  )
  expect_same_fit(bare, expected)
  expect_same_fit(fit_to(weights = 2 * w2, cluster = school, treatment = taken == 1), expected)
  kind <- "school"
  expect_same_fit(fit_to(weights = "w2", cluster = kind, treatment = "taken"), expected)
  expect_refusal(fit_to(cluster = shcool), "Did you mean 'school'?")
  expect_error(fit_to(cluster = stop("its own error")), "its own error")
})

test_that("two-way clusters are a sum, two names or two columns", {
  paired <- transform(d, year = rep(1:30, 20))
  made <- fit_to(paired, cluster = c("school", "year"))
  expect_gt(max(abs(vcov(made) / vcov(fit_to(cluster = "school")) - 1)), 0.01)
  expect_identical(vcov(fit_to(paired, cluster = ~ school + year)), vcov(made))
  expect_identical(vcov(fit_to(paired, cluster = c(school, year))), vcov(made))
  expect_identical(vcov(update(fit_to(cluster = paired[c("school", "year")]))), vcov(made))
})

test_that("subset keeps the rows that lm() keeps", {
  holed <- transform(d, flag = replace(w2 > 1.4, 1:20, NA))
  rows <- which(holed$flag)
  expected <- fit_to(d[rows, ])
  made <- fit_to(holed, subset = flag == 1)
  expect_same_fit(made, expected)
  expect_identical(names(fitted(made)), names(fitted(lm(y ~ x, holed, subset = flag == 1))))
  expect_identical(generics::tidy(made, component = "scores")$row, rows)
  for (subset in list(rows, -setdiff(1:600, rows), holed$flag, paste(rows), ~flag)) {
    expect_identical(coef(fit_to(holed, subset = subset)), coef(expected))
  }
  twice <- c(rows, rows)
  expect_identical(coef(fit_to(subset = twice)), coef(fit_to(d[twice, ])))
  through_dots <- function(limit) fit_to(holed, subset = flag & w2 > limit)
  expect_identical(coef(through_dots(0)), coef(expected))

  south <- plogis(0.6 * d$w1)
  expect_same_fit(
    fit_to(holed, y ~ x | rank(w2), subset = flag, weights = d$w2, propensity = south),
    fit_to(transform(d, r = rank(w2))[rows, ], y ~ x | r, weights = "w2", propensity = south[rows])
  )
  expect_refusal(fit_to(transform(d, w1 = replace(w1, 500, Inf)), subset = 301:600), "in row 500")
  expect_refusal(fit_to(subset = w1 > 100), "keeps no rows")
  expect_refusal(fit_to(subset = c(TRUE, FALSE)), "one value for each of the 600 rows")
  expect_refusal(fit_to(subset = taken), "must be a condition")
  expect_refusal(fit_to(subset = 601), "must be a condition")
})

test_that("known probabilities are a vector, a matrix or a frame", {
  south <- setNames(plogis(0.6 * d$w1), rownames(d))
  expected <- fit_to(propensity = south)
  scores <- rdmultidr:::tidy.rdmultidr(expected, component = "scores")
  expect_equal(scores$propensity, ifelse(d$region == "south", south, 1 - south))
  expect_same_fit(fit_to(propensity = unname(cbind(1 - south, south))), expected)
  expect_same_fit(fit_to(propensity = cbind(south, north = 1 - south)), expected)
  expect_same_fit(fit_to(propensity = data.frame(north = 1 - south)), expected)
  expect_same_fit(fit_to(propensity = cbind(north = 1 - south)), expected)
})

test_that("R's families, named numbers and functions are understood", {
  binary <- transform(d, y = y > 4)
  expect_same_fit(fit_to(binary, family = binomial), fit_to(binary, family = "binomial"))
  expect_refusal(fit_to(binary, family = binomial("probit")), "has the logit link")
  expect_named(coef(fit_to(at = c(median = 5))), "effect(5)")
  expect_same_fit(fit_to(bandwidth = list(effect = 2.5, treated = "plugin")), fit)
  expect_same_fit(fit_to(working_variance = function(mean) 2), fit)
  varying <- fit_to(working_variance = function(mean) 1 + mean^2)
  expect_gt(max(abs(predict(varying, 3:7, "treated") - predict(fit, 3:7, "treated"))), 1e-3)
})

test_that("the target is a group, or a frame without an outcome", {
  rows <- d[d$region == "north", c("x", "w1", "w2")]
  rows$notes <- as.list(rows$x)
  outside <- fit_to(target = rows)
  expect_named(outside$request$options$target, c("x", "w1", "w2"))
  expect_output(print(summary(outside)), "outside population", ignore.case = TRUE)
  expect_output(print(summary(fit_to(target = "north"))), "Target: +north")
  expect_refusal(fit_to(target = rows[1:2]), "no column 'w2' in the target")
  expect_refusal(fit_to(target = data.frame(X = 1)), "no column 'x' in the target")
  expect_refusal(fit_to(formula = y ~ x | rank(w1), target = rows), "Make it a column of both")
})

test_that("a learner is built from its name, and is saved with the fit", {
  skip_if_not(reticulate::py_module_available("sklearn"))
  forest <- rd_learner("RandomForestRegressor", n_estimators = 3, max_features = 1)
  expect_output(print(forest), "RandomForestRegressor(n_estimators = 3, max_", fixed = TRUE)
  pipeline <- rd_learner("Pipeline", steps = list(
    list("scale", rd_learner("StandardScaler")), list("logit", rd_learner("LogisticRegression"))
  ))
  made <- fit_to(outcome = forest, propensity = pipeline, folds = 2, seed = NULL)
  expect_true(is_plain(made))
  expect_equal(predict(reloaded(made)), coef(made), tolerance = 1e-10)
  built <- reticulate::py_to_r(python_fits()$get(made$id)$outcome_fits)$treated[[1]]
  expect_identical(list(built$n_estimators, built$max_features), list(3L, 1))

  bagging <- rd_learner("BaggingRegressor", max_samples = 1, n_estimators = 2)
  bagged <- fit_to(outcome = bagging, folds = 2)
  bag <- reticulate::py_to_r(python_fits()$get(bagged$id)$outcome_fits)$treated[[1]]
  expect_identical(bag$max_samples, 1)

  expect_refusal(fit_to(outcome = rd_learner("RandomForestRegresor")), "Did you mean")
  expect_refusal(fit_to(outcome = rd_learner("Ridge", alhpa = 1)), "Did you mean 'alpha'")
  expect_refusal(fit_to(outcome = built), "use rd_learner()")
  expect_refusal(rd_learner("Ridge", 1), "have no name")
})

test_that("Python's errors and warnings are R conditions, in R's spelling", {
  expect_refusal(fit_to(kernal = "uniform"), "Did you mean 'kernel'?")
  expect_refusal(fit_to(cutoffs = NULL), "a named vector such as c(north = 2, south = 6)")
  expect_refusal(fit_to(bias_correction = "no"), "TRUE or FALSE")
  expect_refusal(fit_to(cutoffs = c(north = 3, south = NA)), "The cutoff of 'south' must be")
  expect_refusal(fit_to(cutoffs = c(north = 3, north = 4, south = 7)), "'north' occurs twice")
  expect_refusal(fit_to(cutoffs = c(north = 3, 7)), "have no name")
  expect_refusal(predict(fit, 9), "from 3 to 7 only")
  for (again in 1:2) {
    expect_warning(fit_to(cluster = "kind"), "3 clusters", class = "rdmultidr_warning")
  }
})
