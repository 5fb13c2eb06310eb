ordinary <- if (reticulate::py_module_available("rdrobust")) cutoff_effects(fit, h = 2)

test_that("no method swallows an argument", {
  skip_if(is.null(ordinary))
  by_kind <- project(fit, ~kind)
  results <- list(
    fit, summary(fit), fit_to(fit = FALSE), by_kind, ordinary, optimal_threshold(fit, 3),
    rd_table(data.frame(a = 1)), rd_learner("Ridge"), rd_pool(list(fit, fit)),
    rd_compare(fit_to(method = "naive"), fit),
    fit_to(formula = c(y, w2) ~ x), structure(list(text = ""), class = "rdmultidr_report")
  )
  registered <- getNamespaceInfo("rdmultidr", "S3methods")
  # The dots of these belong to knitr and modelsummary, or are indices.
  theirs <- c("knit_print", "model_parameters", "model_performance", "get_varcov", "[")
  of_frame <- registered[, 1] == "print" & registered[, 2] == "rdmultidr_ordinary"
  for (k in which(!registered[, 1] %in% theirs & !of_frame)) {
    method <- get(registered[k, 3][[1]], asNamespace("rdmultidr"))
    result <- Find(function(each) inherits(each, registered[k, 2][[1]]), results)
    expect_refusal(method(result, zebra = 1), "no option 'zebra'")
  }
})

test_that("other standard errors are asked of the fit, and harmless arguments pass", {
  advice <- "update(fit, cluster = ~school)"
  expect_refusal(vcov(fit, cluster = ~school), advice)
  expect_refusal(generics::tidy(fit, cluster = ~school), advice)
  expect_refusal(generics::tidy(fit, vcov = ~school), advice)
  expect_refusal(summary(fit, vcov = "hetero"), advice)
  expect_refusal(generics::tidy(fit, exponentiate = TRUE), "no option 'exponentiate'")
  expect_refusal(nobs(fit, 1), "no further option")
  expect_identical(generics::tidy(fit, exponentiate = FALSE), generics::tidy(fit))
  expect_identical(vcov(fit, complete = FALSE), vcov(fit))
  expect_identical(deparse1(as.formula(fit)), "y ~ x | w1 + w2")
})

test_that("bias_corrected gives the estimates at the centre of the intervals", {
  pooled <- rd_pool(list(fit, fit))
  for (result in list(fit, pooled)) {
    expect_equal(coef(result, bias_corrected = TRUE), rowMeans(confint(fit)))
    expect_equal(vcov(result, bias_corrected = TRUE), vcov(fit, TRUE))
  }
  expect_gt(max(abs(coef(fit, bias_corrected = TRUE) - coef(fit))), 0.01)
})

test_that("the user's covariance replaces ours, with the fit's degrees of freedom", {
  clustered <- fit_to(cluster = "school", cov_type = "robust")
  expect_equal(df.residual(clustered), 39)
  expect_identical(df.residual(fit), Inf)
  own <- generics::tidy(clustered)
  shuffled <- 100 * vcov(clustered, TRUE)[5:1, 5:1]
  wider <- generics::tidy(clustered, vcov = shuffled)
  expect_equal(wider$std.error, 10 * own$std.error.bc)
  expect_equal(wider$conf.high - wider$conf.low, 10 * (own$conf.high - own$conf.low))
  expect_equal(wider$p.value, 2 * pt(-abs(own$statistic) / 10, 39))
  expect_refusal(generics::tidy(fit, vcov = diag(2)), "a row for each of effect(3)")
})

test_that("the ordinary RD estimates have coef(), confint() and vcov()", {
  skip_if(is.null(ordinary))
  terms <- generics::tidy(ordinary)$term
  expect_identical(coef(ordinary), setNames(ordinary$estimate, terms))
  expect_equal(c(confint(ordinary)), c(ordinary$ci_lower, ordinary$ci_upper))
  expect_equal(sqrt(diag(vcov(ordinary))), setNames(ordinary$std_error, terms))
  expect_identical(df.residual(ordinary), Inf)
  expect_refusal(residuals(ordinary), "needs a fit made by rd()")
  margins <- qnorm(0.975) * sqrt(diag(vcov(ordinary, bias_corrected = TRUE)))
  expect_equal(unname(coef(ordinary, bias_corrected = TRUE) + margins), ordinary$ci_upper)
})

test_that("R's numbers serve as rdrobust's whole ones", {
  skip_if(is.null(ordinary))
  found <- cutoff_effects(fit, p = 2, q = 3, h = 2, kernel = "uniform")
  near <- d[d$region == "north" & abs(d$x - 3) <= 2, ]
  jump <- coef(lm(y ~ z * poly(x - 3, 2, raw = TRUE), near))[["zTRUE"]]
  expect_equal(found$estimate[1], jump)
  skip_if_not(reticulate::py_module_available("rddensity"))
  expect_identical(test_density(fit, p = 3, h = 2)$pvalue, test_density(fit, p = 3L, h = 2)$pvalue)
})

test_that("a kink is named as one, and its caveat is printed", {
  skip_if(is.null(ordinary))
  kinks <- cutoff_effects(fit, h = 2, deriv = 1)
  expect_identical(names(coef(kinks))[1], "Kink at x = 3")
  expect_output(print(kinks), "change in slope")
})

test_that("the ordered logit's coefficients are those of polr()", {
  skip_if_not_installed("MASS")
  three <- transform(d, cutoff = ifelse(region == "south", 7, ifelse(kind == "a", 5, 3)))
  made <- fit_to(three, group = NULL, cutoffs = "cutoff", link = "ordered")
  model <- MASS::polr(factor(cutoff) ~ x + w1 + w2, three)
  found <- generics::tidy(made, component = "propensity")
  expect_equal(found$estimate, unname(c(coef(model), model$zeta)), tolerance = 1e-3)
})

test_that("a graphical argument is drawn or refused", {
  drawn <- function(...) {
    path <- tempfile(fileext = ".pdf")
    on.exit(unlink(path))
    pdf(path, compress = FALSE)
    tryCatch(plot(fit, ...), finally = dev.off())
    readLines(path, warn = FALSE)
  }
  has <- function(lines, pattern) any(grepl(pattern, lines, useBytes = TRUE))
  styled <- drawn(col = "red", lwd = 8, lty = 2, main = "Title", col.main = "green")
  for (mark in c("^1.000 0.000 0.000 (SCN|RG)", "^6.00 w", "^0.000 1.000 0.000 (scn|rg)")) {
    expect_true(has(styled, mark) && !has(drawn(main = "Title"), mark), label = mark)
  }
  expect_refusal(drawn(pch = 3), "no option 'pch'")
  expect_refusal(drawn("balance", col = "red"), "has not just one")
  expect_refusal(drawn("balance", level = 0.9), "no intervals. Drop level = 0.9")
  expect_refusal(drawn("outcome", level = 0.9), "no intervals")
})
