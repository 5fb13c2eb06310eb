test_that("R's spellings give the columns of model.matrix()", {
  terms <- ~ poly(w1, 2) + I(w2^2) * factor(kind) + splines::ns(w2, df = 3) + I(w1 > 0 & w2 < 2)
  columns <- model.matrix(terms, d)[, -1]
  colnames(columns) <- paste0("m", seq_len(ncol(columns)))
  expect_same_fit(
    fit_to(formula = as.formula(paste("y ~ x |", deparse1(terms[[2]])))),
    fit_to(cbind(d[c("y", "x", "region")], columns), y ~ x | .)
  )
})

test_that("the caller's constants, vectors and functions are found, as lm() finds them", {
  power <- -1
  limit <- 1 / 3
  kinds <- c("a", "c")
  outside <- d$w1^2
  sqrt <- function(v) v^3 # the user's own hides the one that Python knows
  made <- transform(d, a = w2^-1, b = w1 > 1 / 3, c = kind != "b", e = w1^2, f = w1^3, g = rank(w2))
  expect_same_fit(
    fit_to(formula = y ~ x | I(w2^power) + I(w1 > limit) + I(kind %in% kinds) + outside +
      sqrt(w1) + rank(w2) + d$w1),
    fit_to(made, y ~ x | a + b + c + e + f + g + w1)
  )
})

test_that("odd names and text survive, in the C locale too", {
  odd <- d
  names(odd)[match(c("w1", "w2", "x"), names(odd))] <- c("a `b`", "not", "test score")
  odd$kind <- c(a = "\u00e9t\u00e9", b = "say \"x\"\\\n", c = "c")[d$kind]
  first <- "\u00e9t\u00e9"
  formula <- y ~ `test score` | `a \`b\`` + not + I(kind == first) + I(kind == "say \"x\"\\\n")
  expected <- fit_to(formula = y ~ x | w1 + w2 + kind)
  expect_same_fit(fit_to(odd, formula), expected)

  locale <- Sys.getlocale("LC_CTYPE")
  on.exit(Sys.setlocale("LC_CTYPE", locale))
  Sys.setlocale("LC_CTYPE", "C")
  Encoding(odd$kind) <- "unknown" # as read.csv() leaves a UTF-8 file
  expect_same_fit(fit_to(odd, formula), expected)
})

test_that("the two models take formulas, and text stands for a formula", {
  expect_same_fit(fit_to(propensity = ~ x + w1 + w2, outcome = ~ poly(x, 3) + w1 + w2), fit)
  text <- fit_to(formula = "y ~ x", propensity = "x + w1 + w2", outcome = "poly(x, 3) + w1 + w2")
  expect_same_fit(text, fit)
  expect_gt(max(abs(coef(fit_to(outcome = ~x)) - coef(fit))), 0.01)
})

test_that("only the columns in use cross over", {
  wide <- d
  wide$notes <- as.list(d$x)
  made <- fit_to(wide, propensity = ~kind, cluster = ~school)
  expect_setequal(names(made$request$data), c("y", "x", "w1", "w2", "region", "kind", "school"))
})

test_that("a long sum does not exhaust the stack", {
  terms <- paste(rep(c("w1", "w2"), 450), collapse = " + ")
  expect_same_fit(fit_to(formula = as.formula(paste("y ~ x |", terms))), fit)
})

test_that("a formula that cannot be right is refused", {
  one <- 1
  expect_refusal(fit_to(formula = y ~ x | shcool), "Did you mean 'school'?")
  expect_refusal(fit_to(formula = y ~ x | w1 + one), "There is no column 'one'")
  expect_refusal(fit_to(formula = y ~ x | df), "There is no column 'df'")
  expect_refusal(fit_to(formula = y ~ x | offset(w1)), "Offsets are not supported")
  expect_refusal(fit_to(formula = y ~ x | lgo(w2)), "no function lgo()")
  expect_refusal(fit_to(formula = y ~ x | diff(w1)), "has 599 values")
  expect_refusal(fit_to(formula = y ~ x | rank(nothing)), "rank(nothing) cannot be computed")
  expect_refusal(fit_to(formula = rank(y) ~ x | .), "The dot cannot be combined with rank(y)")
  expect_refusal(fit_to(formula = y ~ x + w1), "only one running variable")
  expect_refusal(fit_to(outcome = y ~ x), "only a right-hand side")
  expect_refusal(fit_to(formula = "y ~ x |"), "cannot be read")
  expect_refusal(rd(d, y ~ x), "and the data second")
})
