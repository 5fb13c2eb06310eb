terms <- transform(d, term = rep(1:3, 200))
clusters_of <- function(fit) generics::glance(fit)$n.clusters

test_that("fixest's school^term is each combination, however it is written", {
  expected <- fit_to(terms, cluster = paste(terms$school, terms$term))
  expect_identical(clusters_of(expected), nrow(unique(terms[c("school", "term")])))
  made <- fit_to(terms, cluster = ~ school^term)
  expect_same_fit(made, expected)
  codes <- function(...) fit_to(terms, ..., fit = FALSE)$request$data[["school^term"]]
  expect_identical(codes(cluster = school^term), made$request$data[["school^term"]])
  expect_identical(codes(cluster = ~ school:term + kind), made$request$data[["school^term"]])
  expect_identical(codes(cluster = "school^term"), made$request$data[["school^term"]])
  expect_same_fit(update(reloaded(made), data = terms[600:1, ]), expected)
  two_way <- fit_to(terms, cluster = school + term, fit = FALSE)
  expect_identical(two_way$request$options$cluster, c("school", "term"))
  expect_identical(
    rdmultidr:::combinations(c("1^1", "1", NA), c("1", "1^1", "1")) == c('"1^1"^"1"'),
    c(TRUE, FALSE, NA)
  )
})

test_that("arithmetic on two labels is refused, unless it is asked for", {
  expect_refusal(fit_to(terms, cluster = ~ school / term), "write ~ school^term")
  expect_refusal(fit_to(terms, cluster = school * term), "write ~ school^term")
  expect_refusal(fit_to(terms, group = ~ region / term), "write ~ region^term")
  expect_refusal(fit_to(terms, cluster = ~ school^trem), "Did you mean 'term'?")
  design <- fit_to(terms, cluster = ~ I(school / term), weights = ~ w2 / term, fit = FALSE)
  expect_equal(design$request$data$`(cluster)`, terms$school / terms$term)
  expect_equal(design$request$data$`(weights)`, terms$w2 / terms$term)
})

test_that("fixest's terms and options are refused with ours", {
  expect_refusal(fit_to(formula = y ~ x | school[w2]), "factor(school) * w2")
  expect_refusal(fit_to(formula = y ~ x | w1 | school[[w2]]), "factor(school) * w2")
  expect_refusal(fit_to(formula = y ~ x | i(kind)), "Write factor(year)")
  expect_refusal(fit_to(formula = y ~ x | csw(w1, w2)), "in turn")
  expect_refusal(fit_to(formula = y ~ x | l(w1, 1)), "lag")
  expect_refusal(fit_to(formula = y ~ x | .[controls]), "xpd()")
  expect_refusal(fit_to(formula = y ~ x | w1 | taken ~ z), "treatment =")
  expect_refusal(fit_to(vcov = ~school), "no option 'vcov'. For clusters, write cluster = ~school")
  expect_refusal(fit_to(split = ~kind), "no option 'split'. Fit each part with subset =")
  expect_refusal(update(fit, fsplit = kind), "no option 'fsplit'")
  expect_refusal(fit_to(clustr = school), "Did you mean 'cluster'?")
  expect_refusal(fit_to(kernel = ~school), "The value of kernel is")

  prices <- c(a = 1, b = 5, c = 2)
  f <- function(v) v^2
  own <- fit_to(formula = y ~ x | prices[kind] + f(w1), fit = FALSE)$request$data
  expect_equal(own[c("prices[kind]", "f(w1)")], list(prices[d$kind], d$w1^2), ignore_attr = TRUE)
})

test_that("without data, the variables are found as lm() finds them", {
  cutoffs <- c(north = 3, south = 7)
  bare <- with(d, rd(y ~ x | w1 + w2, group = region, cutoffs = cutoffs, bandwidth = 2.5))
  expect_identical(coef(bare), coef(fit))
  expect_identical(bare$request$options$group, "region")
  quoted <- with(d, rd(
    y ~ x, group = "region", cutoffs = cutoffs, bandwidth = 2.5, propensity = ~ x + w1,
    outcome = "x + w2", cluster = ~school, subset = kind != "a"
  ))
  expected <- fit_to(
    d[d$kind != "a", ], y ~ x,
    propensity = ~ x + w1, outcome = ~ x + w2, cluster = "school"
  )
  expect_same_fit(quoted, expected)
  expect_refusal(rd(nothing ~ nowhere), "needs a formula and a data frame")
})

test_that("cutoffs may have a value for each row", {
  each <- c(north = 3, south = 7)[d$region]
  expect_identical(coef(fit_to(cutoffs = each)), coef(fit))
  expect_identical(coef(fit_to(group = NULL, cutoffs = unname(each))), coef(fit))
})

test_that("Python's functions see the subset, and R's see all rows", {
  means <- function(formula) {
    design <- fit_to(formula = formula, subset = w2 > 2, fit = FALSE)
    rd_describe(design, by_group = FALSE)[[5]]
  }
  kept <- d[d$w2 > 2, ]
  above <- function(limit) as.vector(tapply(kept$y > limit, kept$z, mean))
  expect_equal(means(I(y > median(y)) ~ x), above(median(kept$y)))
  middle <- function(values) median(values)
  expect_equal(means(I(y > middle(y)) ~ x), above(median(d$y)))
})

test_that("a labelled code for a missing value is named, with R's remedy", {
  skip_if_not_installed("haven")
  coded <- transform(d, y = haven::labelled(replace(y, 1:30, -99), c(Refused = -99)))
  remedy <- "is.na(data$y) <- data$y %in% c(-99)"
  expect_warning(fit_to(coded, fit = FALSE), remedy, fixed = TRUE, class = "rdmultidr_warning")
  data <- coded
  eval(str2lang(remedy))
  expect_identical(nobs(fit_to(data, fit = FALSE)), 570L)
})
