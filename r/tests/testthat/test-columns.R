test_that("a missing value of any type drops its row", {
  full <- transform(d, flag = w1 > 0.5, level = factor(school %% 3), day = .Date(school))
  holed <- full
  holed$school[1:3] <- NA
  holed$flag[4:6] <- NA
  holed$kind[7:9] <- NA
  holed$level[10:12] <- NA
  holed$w1[13:14] <- c(NA, NaN)
  holed$day[15] <- NA
  formula <- y ~ x | school + flag + kind + level + w1 + I(day > as.Date("1970-01-20"))
  expect_no_warning(made <- fit_to(holed, formula))
  expect_identical(nobs(made), 585L)
  expect_same_fit(made, fit_to(full[-(1:15), ], formula))
  expect_identical(rdmultidr:::tidy.rdmultidr(made, component = "scores")$row, 16:600)
})

test_that("the text NA and the level of addNA() are values", {
  other <- transform(d, kind = ifelse(kind == "a", "NA", kind))
  other$level <- addNA(factor(d$kind, c("a", "b")))
  expected <- fit_to(formula = y ~ x | kind)
  expect_same_fit(fit_to(other, y ~ x | factor(kind)), expected)
  expect_same_fit(fit_to(other, y ~ x | level), expected)
})

test_that("a value that first occurs late in a column is kept", {
  long <- simulated(1500)
  long <- long[order(long$region, long$kind), ]
  long$kind[1400:1500] <- c(NA, rep("late", 100))
  coded <- transform(long, kind = factor(kind))
  expect_same_fit(fit_to(long, y ~ x | kind), fit_to(coded, y ~ x | kind))
  students <- rd_data("scholarship")
  expect_setequal(students$parents, c("primary", "secondary", "college", NA))
})

test_that("tibbles and labelled columns work, and a labelled number stays a number", {
  skip_if_not_installed("haven")
  labelled <- tibble::as_tibble(d)
  labelled$region <- haven::labelled(1 + (d$region == "south"), c(north = 1, south = 2))
  labelled$y <- haven::labelled(d$y, c(refused = haven::tagged_na("r")))
  labelled$x <- haven::labelled(d$x, c(top = 10))
  labelled$w1 <- scale(d$w1)
  made <- fit_to(labelled)
  expect_same_fit(made, fit)
  expect_identical(made$cutoffs$group, c("north", "south"))
  expect_true(is_plain(made))
  expect_same_fit(fit_to(labelled, cutoffs = c(`2` = 7, `1` = 3)), fit)

  labelled$w2 <- haven::labelled_spss(c(-9, 99, d$w2[-(1:2)]), na_values = -9, na_range = c(90, 99))
  expect_same_fit(fit_to(labelled), fit_to(d[-(1:2), ]))
  labelled$kind <- haven::labelled(match(d$kind, letters), c(a = 1L, b = 2L, c = 3L))
  expect_warning(made <- fit_to(labelled, y ~ x | kind), "enters as 3 categories")
  expect_same_fit(made, fit_to(formula = y ~ x | kind))
})

test_that("64-bit identifiers stay distinct", {
  skip_if_not_installed("bit64")
  long <- transform(d, school = bit64::as.integer64("9007199254740993") * 100L + school)
  expect_same_fit(fit_to(long, cluster = "school"), fit_to(cluster = "school"))
})

test_that("groups of any type meet their cutoffs", {
  south <- d$region == "south"
  expect_same_fit(fit_to(group = south, cutoffs = c(`TRUE` = 7, `FALSE` = 3)), fit)
  expect_same_fit(fit_to(group = 1L + south, cutoffs = list(`1` = 3L, `2` = 7)), fit)
  expect_same_fit(fit_to(group = factor(d$region, c("south", "north")), cutoffs = c(7, 3)), fit)
  expect_same_fit(fit_to(group = NULL, cutoffs = ~ ifelse(south, 7, 3)), fit)
  expect_same_fit(fit_to(cutoffs = tapply(3 + 4 * south, d$region, max)), fit)
  # Python would put "9" before "10", and R does not.
  expect_same_fit(fit_to(group = ifelse(south, "9", "10"), cutoffs = c(3, 7)), fit)

  latin <- iconv(ifelse(south, "S\u00fcd", "Nord"), "UTF-8", "latin1")
  made <- fit_to(group = latin, cutoffs = setNames(c(7, 3), c("S\u00fcd", "Nord")))
  expect_same_fit(made, fit)
  expect_identical(made$cutoffs$group, c("Nord", "S\u00fcd"))
})

test_that("dates and times go in, and come back", {
  start <- as.Date("2020-01-01")
  days <- fit_to(
    transform(d, x = start + 100 * x),
    cutoffs = start + c(north = 300, south = 700), bandwidth = as.difftime(250, units = "days")
  )
  expect_equal(unname(coef(days)), unname(coef(fit)), tolerance = 1e-8)
  expect_identical(days$at, start + 100 * 3:7)
  expect_identical(conf_band(days, start + 400)$x, start + 400)
  expect_output(print(days), "north = 2020-10-27")
  cost <- function(day) ifelse(day > start + 500, 100, 0)
  expect_lte(optimal_threshold(days, cost)$threshold, start + 700)
  expect_gt(optimal_threshold(days, cost)$threshold, start + 690)

  noon <- as.POSIXct("2020-06-01 12:00", tz = "Asia/Tokyo")
  times <- fit_to(
    transform(d, x = noon + 86400 * x),
    cutoffs = noon + 86400 * c(north = 3, south = 7)
  )
  expect_equal(unname(coef(times)), unname(coef(fit)), tolerance = 1e-8)
  expect_identical(times$at, noon + 86400 * 3:7)
})

test_that("columns that cannot be used are named", {
  odd <- d
  odd$items <- as.list(d$x)
  odd$both <- cbind(d$w1, d$w2)
  odd$broken <- rep(c("caf\xe9", "tea"), 300)
  Encoding(odd$broken) <- "UTF-8"
  odd$w1[5] <- Inf
  expect_refusal(fit_to(odd, y ~ x | items), "The column items is")
  expect_refusal(fit_to(odd, y ~ x | both), "has 2 columns")
  expect_refusal(fit_to(odd, y ~ x | broken), "'caf<e9>' is not valid UTF-8")
  expect_refusal(fit_to(odd), "first in row 5")
  expect_refusal(fit_to(cbind(d, w1 = 1)), "Several columns")
  expect_refusal(fit_to(d[0, ]), "no rows")
  expect_refusal(fit_to(as.matrix(d)), "must be a data frame")
})

test_that("a fit changes neither the data nor R's random numbers", {
  data <- simulated()
  data$w1[1] <- NA
  before <- serialize(list(data, .Random.seed), NULL)
  fit_to(data, seed = NULL)
  expect_identical(serialize(list(data, .Random.seed), NULL), before)
})
