test_that("tables take one fit, a named list or a frame", {
  path <- tempfile(fileext = ".tex")
  on.exit(unlink(path))
  fits <- list(`A & B` = fit, Naive = fit_to(method = "naive"))
  table <- function(...) rd_table(..., statistic = "ci")
  text <- table(fits, path, labels = c(y = "Pay"), digits = 4, notes = "A note.")
  for (part in c("A \\& B & Naive", "Pay", sprintf("%.4f", coef(fit)[[2]]), "A note.")) {
    expect_match(text, part, fixed = TRUE)
  }
  expect_identical(readLines(path), strsplit(text, "\n")[[1]])
  expect_identical(capture.output(text), readLines(path))
  expect_match(table(fit, standalone = TRUE), "\\begin{document}", fixed = TRUE)
  expect_match(table(fit, tempfile(fileext = ".html"), level = 0.9), "<td.*90%")
  expect_match(rd_table(data.frame(a = "b"), format = "markdown"), "| b", fixed = TRUE)
  expect_refusal(rd_table(fit, fit), "as one list")
  expect_refusal(rd_table(list(fit, 3)), "cannot show an object of class 'numeric'")
  expect_refusal(rd_table(fit, file.path(path, "inside.tex"), statistic = "ci"), "inside.tex")
})

cells_of <- function(...) {
  lines <- rd_table(..., format = "csv", digits = 5)
  read.csv(text = gsub("['\ufeff]", "", lines), check.names = FALSE, colClasses = "character")
}

test_that("an lm, a glm and a model that broom knows stand beside a fit", {
  models <- list(
    RD = fit, OLS = lm(y ~ z + w1 + I(2 * w1), d), Logit = glm(kind == "a" ~ w1, binomial, d),
    NLS = nls(y ~ a + w1 * x, d[c("x", "y")], list(a = 1, w1 = 1))
  )
  cells <- suppressMessages(cells_of(models, statistic = c("ci", "p"), level = 0.9))
  row <- match("w1", cells[[1]])
  numbers <- function(text) as.double(strsplit(gsub("[][]", "", text), ", ")[[1]])
  expected <- list(
    OLS = confint(models$OLS, "w1", 0.9), Logit = confint.default(models$Logit, "w1", 0.9)
  )
  for (name in names(expected)) {
    expect_equal(numbers(cells[row + 1, name]), round(c(expected[[name]]), 5))
  }
  for (name in names(models)[-1]) {
    expect_equal(numbers(cells[row, name]), round(coef(models[[name]])[["w1"]], 5))
  }
  expect_equal(numbers(cells[row + 2, "Logit"]), round(coef(summary(models$Logit))["w1", 4], 3))
  expect_identical(paste(cells[cells[[1]] == "Observations", -1]), rep("600", 4))
  expect_identical(cells[cells[[1]] == "Method", "OLS"], "OLS")
})

test_that("the results of a fit go into tables with their headings", {
  expect_false("smd_after" %in% names(cells_of(balance(fit))))
  expect_true("smd_after" %in% names(cells_of(data.frame(smd_after = 1))))
  expect_match(rd_table(test_ignorability(fit)), "Null hypothesis")
  cutoffs <- lapply(c(Cheap = -100, Dear = 100), optimal_threshold, fit = fit)
  expect_identical(paste(cells_of(cutoffs)[1, c("Cheap", "Dear")]), c("3", "7"))
})

test_that("average effects stand side by side, at the table's level", {
  halves <- list(Low = average_effect(fit, upper = 5), High = average_effect(fit, lower = 5))
  cells <- cells_of(halves)
  expect_identical(cells[1, "High"], sprintf("%.5f", halves$High$estimate))
  expect_identical(cells[cells[[1]] == "Range", "Low"], "3 to 5")
  expect_refusal(rd_table(halves, level = 0.9), "has level 0.95")
})

test_that("knitr shows a table as a table", {
  skip_if_not_installed("knitr")
  knit <- function(code, to = NULL, results = "markup") {
    knitr::opts_knit$set(rmarkdown.pandoc.to = to)
    on.exit(knitr::opts_knit$restore())
    header <- sprintf("```{r, echo = FALSE, results = '%s'}", results)
    knitr::knit(text = c(header, code, "```"), quiet = TRUE)
  }
  expect_match(knit("rd_table(fit, format = 'markdown', statistic = 'ci')"), "\n\\| Effect at x")
  expect_match(knit("rd_table(fit, statistic = 'ci')", "html"), "\n\\| Effect at x = 3")
  expect_match(knit("rd_table(fit, statistic = 'ci')", "latex"), "```\\{=latex\\}\n.*toprule")
  expect_identical(knitr::knit_meta()[[1]]$name, "booktabs")

  loop <- "for (k in 1:2) print(rd_table(data.frame(cell = k)))"
  for (to in c("html", "docx")) {
    expect_match(knit(loop, to, "asis"), "\n\\| *cell.*\\| +1 .*\n\n\\| *cell.*\\| +2 ")
  }
  expect_match(knit(loop, "latex", "asis"), "```\\{=latex\\}\n.*toprule")
  expect_identical(knitr::knit_meta()[[1]]$name, "booktabs")
  edited <- knit("sub('cell', 'edited', rd_table(data.frame(cell = 1)))", "html")
  expect_match(edited, "edited")
  expect_no_match(edited, "cell")
})

test_that("tidy() and glance() take the calls that modelsummary makes", {
  tidied <- broom::tidy(fit, conf.int = TRUE, conf.level = 0.9, shape = NULL)
  expect_identical(
    names(tidied)[1:7],
    c("term", "estimate", "std.error", "statistic", "p.value", "conf.low", "conf.high")
  )
  expect_type(tidied$term, "character")
  expect_identical(broom::tidy(fit, conf.int = FALSE, conf.level = NULL)$p.value, tidied$p.value)
  expect_identical(nrow(broom::glance(fit, gof_map = NULL)), 1L)

  theirs <- rdmultidr:::model_parameters.rdmultidr(fit, ci = 0.9, effects = "all", verbose = FALSE)
  expect_identical(list(theirs$CI_low, theirs$p), list(tidied$conf.low, tidied$p.value))
  expect_false("CI_low" %in% names(rdmultidr:::model_parameters.rdmultidr(fit, ci = NULL)))
})

test_that("the ordinary RD estimates are tidied at any level, under the names of a fit's effects", {
  ordinary <- cutoff_effects(fit, h = 2, level = 0.8)
  expected <- cutoff_effects(fit, h = 2, level = 0.99)
  tidied <- broom::tidy(ordinary, conf.level = 0.99)
  expect_identical(tidied$term[1:2], names(coef(fit))[c(1, 5)])
  expect_identical(tidied$term[3:4], c("Weighted over cutoffs", "Pooled over cutoffs"))
  expect_equal(c(tidied$conf.low, tidied$conf.high), c(expected$ci_lower, expected$ci_upper))
  expect_equal(2 * pnorm(-abs(tidied$statistic)), expected$pvalue)
  expect_identical(rdmultidr:::model_parameters.rdmultidr(ordinary)$SE, expected$std_error)
  expect_equal(
    broom::glance(ordinary), data.frame(nobs = 600, method = "ordinary RD", vcov.type = "robust")
  )
  clustered <- cutoff_effects(fit, h = 2, cluster = "school")
  expect_identical(broom::glance(clustered)$vcov.type, "clustered")
})

test_that("the foot of modelsummary's table is rounded, and says what the stars rest on", {
  foot <- rdmultidr:::model_performance.rdmultidr(fit, metrics = "common", verbose = FALSE)
  row <- broom::glance(fit)
  expect_identical(foot$average.effect, sprintf("%.3f", row$average.effect))
  expect_identical(foot$assumption.p.value, sprintf("%.3f", row$assumption.p.value))
  expect_identical(foot$bias.correction, "intervals and stars only")
  expect_false(any(c("caveats", "n.clusters") %in% names(foot)))

  shifted <- transform(d, y = y + 3 * (region == "south"))
  doubtful <- fit_to(shifted, bandwidth = "cv", smoother = "local-quadratic")
  foot <- rdmultidr:::model_performance.rdmultidr(doubtful)
  expect_identical(foot$caveats, "see the summary")
  expect_null(foot[["bias.correction"]])
})
