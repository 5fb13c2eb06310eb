# The simulated data sets: compressed copies of those in the project's data/.

rd_data <- function(name = "paper") {
  check_choice(name, "name", c("paper", "scholarship", "fuzzy"))
  path <- system.file("extdata", paste0(name, ".csv.gz"), package = "rdmultidr", mustWork = TRUE)
  utils::read.csv(path, na.strings = "", encoding = "UTF-8")
}
