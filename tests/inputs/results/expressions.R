# Prints R's model.matrix for each term read from standard input, or null where R refuses it.
# Usage: Rscript expressions.R data.csv
library(splines)
invisible(Sys.setlocale("LC_COLLATE", "C"))
Sys.setenv(TZ = "UTC")
options(contrasts = c("contr.treatment", "contr.treatment"), warn = -1)

d <- read.csv(commandArgs(TRUE)[1], na.strings = "")
d$f <- factor(d$f, c("low", "unused", "mid", "high"))
d$o <- ordered(d$o, c("poor", "fair", "good", "best"))
d$rank <- ordered(d$rank, 5:1)
d$day <- as.Date(d$day)
d$born <- as.Date(d$born)
d$k <- as.numeric(d$k)
d$utc <- d$t <- as.POSIXct(d$t, tz = "UTC")
d$local <- structure(as.POSIXct(d$local, tz = "UTC"), tzone = "America/Bogota")
d$wait <- as.difftime(d$wait, units = "days")

for (term in readLines("stdin")) {
  cat(tryCatch({
    frame <- model.frame(reformulate(term), d, drop.unused.levels = TRUE)
    columns <- model.matrix(terms(frame), frame)[, -1, drop = FALSE]
    stopifnot(nrow(columns) > 1, is.finite(columns))
    numbers <- paste(sprintf("%.17g", columns), collapse = ",")
    sprintf("[[%s],[%s]]", paste(rownames(columns), collapse = ","), numbers)
  }, error = function(error) "null"), "\n")
}
