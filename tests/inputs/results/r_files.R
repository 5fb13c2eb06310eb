# Writes one data set in each format, as R saves it. Run it in this folder: Rscript r_files.R
library(haven)
invisible(Sys.setlocale("LC_CTYPE", "C.UTF-8"))
set.seed(2)

n <- 300
south <- runif(n) < 0.5
score <- sample(0:100, n, replace = TRUE)
w <- round(rnorm(n), 2)
pupils <- tibble::tibble(
  y = round(score / 20 + w + 2 * (score >= ifelse(south, 70, 30)) + rnorm(n), 2),
  test.score = score,
  region = factor(ifelse(south, "south", "north"), levels = c("south", "east", "north")),
  w = w,
  siblings = sample(0:3, n, replace = TRUE),
  city = sample(c("Bogot\u00e1", "C\u00facuta", "Cali"), n, replace = TRUE),
  urban = runif(n) < 0.6,
  born = as.Date("2004-01-01") + sample(365, n, replace = TRUE),
  grade = labelled(sample(c(1, 2, 4), n, replace = TRUE), c(low = 1, high = 2, high = 4)),
  cutoff = labelled(ifelse(south, 70, 30), c(lenient = 30, strict = 70))
)
for (k in seq_along(pupils)) pupils[[k]][10 * k] <- NA
pupils$w[5] <- NaN

plain <- as.data.frame(zap_labels(pupils))
write.csv(plain, "pupils.csv", fileEncoding = "UTF-8")
write.csv2(plain, "pupils_semicolons.csv", fileEncoding = "UTF-8")
write.table(plain, "pupils.tsv", sep = "\t", fileEncoding = "UTF-8")
saveRDS(pupils, "pupils.rds")

latin <- plain
latin$city <- iconv(latin$city, "UTF-8", "latin1")
saveRDS(latin, "pupils_version2.rds", version = 2, compress = "xz")

schools <- data.frame(size = c(120L, NA), row.names = c("first", "second"))
schools$id <- bit64::as.integer64(c("9007199254740993", NA))
schools$opened <- as.POSIXct(c("2020-06-01 08:30:00", NA), tz = "America/Bogota")
schools$rank <- ordered(c("top", NA), c("bottom", "top"))
schools$income <- labelled_spss(c(5, 99), c(refused = 99), na_values = 99)
schools$code <- c("NA", NA)
schools$number <- 1:2
schools$teachers <- list(1:2, "a")
note <- "not a frame"
model <- lm(y ~ w, plain[1:4, ])
save(pupils, schools, note, model, file = "pupils.RData")

names(pupils)[2] <- "test_score"
write_sav(pupils, "pupils.sav", compress = "zsav")
pupils$y[10] <- tagged_na("a")
write_dta(pupils, "pupils.dta")
