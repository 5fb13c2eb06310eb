test_that("edited ordinary estimates are tabulated and drawn as they now are", {
  skip_if_not(reticulate::py_module_available("rdrobust"))
  pdf(NULL)
  on.exit(dev.off())
  made <- edited <- cutoff_effects(fit, h = 2)
  beside <- function(x) rd_table(list(fit, x), format = "text", statistic = "ci", digits = 3)
  points <- function(x) {
    marks <- rdmultidr:::figure_frame(rdmultidr:::findings_figure(x))
    unlist(marks[marks$kind == "points", c("x", "y")], use.names = FALSE)
  }
  edited$estimate[2] <- 123.456
  expect_match(beside(edited), "123.456")
  expect_match(rd_table(edited, digits = 3), "123.456")
  expect_equal(points(edited), c(3, 7, made$estimate[1], 123.456))
  plot(edited)
  expect_gt(par("usr")[4], 123)
  expect_refusal(vcov(edited), "has been edited")
  expect_true(123.456 %in% plot(fit, cutoff_effects = edited)$y)
  edited$pvalue <- 0.777
  expect_match(rd_table(list(fit, edited), statistic = "p"), "0.777")
  expect_match(rd_table(edited, kind = "main", statistic = "p"), "0.777")
  edited$cutoff[1] <- "North"
  expect_refusal(beside(edited), "under its first label")

  edited <- made
  edited$note <- "a further column"
  expect_identical(beside(edited), beside(made))
  edited$pvalue <- NULL
  expect_refusal(beside(edited), "lost their column 'pvalue'")

  skip_if_not_installed("dplyr")
  fewer <- dplyr::filter(made, cutoff %in% c("7", "pooled"))
  expect_equal(points(fewer), c(7, made$estimate[2]))
  expect_no_match(beside(fewer), "Weighted over")
  expect_match(beside(fewer), sprintf("%.3f", made$estimate[4]))
})

test_that("any other edited result is refused where it would show as it was", {
  test <- test_zero_effect(fit)
  test$p.value <- 0.5
  expect_refusal(rd_table(test), "has been edited")
  best <- optimal_threshold(fit, 3)
  best$welfare$welfare <- 100 * best$welfare$welfare
  expect_refusal(plot(best), "has been edited")
  expect_refusal(rd_table(best), "has been edited")
  checks <- robustness(fit, "kernel")
  checks$choice <- toupper(checks$choice)
  expect_refusal(plot(checks), "has been edited")
  expect_match(rd_table(checks), "UNIFORM")
})

test_that("printing shows an edit", {
  summarised <- summary(fit)
  summarised$coefficients[1, "std.error"] <- 123.456
  expect_output(print(summarised), "123.456")
  by_kind <- project(fit, ~kind)
  by_kind$table$estimate[1] <- 123.456
  expect_output(print(by_kind), "123.456")
  best <- optimal_threshold(fit, 3)
  best$threshold <- 4.25
  expect_output(print(best), "as edited: 4.25")
})
