# Simulated data with good overlap: north has cutoff 3, south 7, and the effect is 1 + x / 2.
simulated <- function(n = 600, seed = 1) {
  set.seed(seed)
  d <- data.frame(x = runif(n, 0, 10), w1 = rnorm(n), w2 = runif(n, 1, 3))
  d$region <- ifelse(runif(n) < plogis(0.6 * d$w1), "south", "north")
  d$z <- d$x > ifelse(d$region == "south", 7, 3)
  d$y <- sin(d$x) + d$w1 + d$w2 + d$z * (1 + d$x / 2) + rnorm(n)
  d$school <- sample(40, n, replace = TRUE)
  d$kind <- sample(c("a", "b", "c"), n, replace = TRUE)
  d$taken <- as.integer(ifelse(runif(n) < 0.97, d$z, !d$z))
  d
}

d <- simulated()
options(rdmultidr.store_rows = NULL)

fit_to <- function(data = d, formula = y ~ x | w1 + w2, group = "region",
                   cutoffs = c(north = 3, south = 7), bandwidth = 2.5, ...) {
  rd(formula, data, group, cutoffs, bandwidth = bandwidth, ...)
}

fit <- fit_to()

# Later fits compute only what a test asks of them.
options(rdmultidr.store_rows = 0)

expect_same_fit <- function(actual, expected) {
  columns <- c("estimate", "std.error", "conf.low", "conf.high")
  numbers <- function(fit) rdmultidr:::tidy.rdmultidr(fit)[columns]
  expect_equal(numbers(actual), numbers(expected), tolerance = 1e-10)
}

# The numbers of a result, without the call that made it.
numbers_of <- function(result) structure(result, origin = NULL)

expect_refusal <- function(code, words) {
  expect_error(code, words, fixed = TRUE, class = "rdmultidr_error")
}

python_store <- function() reticulate::import("rdmulti._r.store", convert = FALSE)
python_fits <- function() python_store()$FITS

# What a new R process would see: the fit, without its Python object.
reloaded <- function(fit) {
  path <- tempfile(fileext = ".rds")
  on.exit(unlink(path))
  saveRDS(fit, path)
  python_fits()$clear()
  python_store()$RESULTS$clear()
  frames <- rdmultidr:::session$frames
  if (exists(fit$id, frames)) frames[[fit$id]] <- NULL
  readRDS(path)
}

# Whether a value is built from vectors, lists and calls alone, with no class from elsewhere.
is_plain <- function(value) {
  classes <- c("data.frame", "factor", "ordered", "Date", "POSIXct", "POSIXt", "htest", "formula")
  own <- grepl("rdmultidr", oldClass(value))
  all(own | oldClass(value) %in% classes) && if (is.list(value)) {
    all(vapply(value, is_plain, NA))
  } else if (is.environment(value)) {
    identical(parent.env(value), emptyenv()) && is_plain(as.list(value))
  } else {
    is.null(value) || is.language(value) || (is.atomic(value) && !is.raw(value))
  }
}
