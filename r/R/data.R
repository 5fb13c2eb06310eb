# The simulated data sets that the Python package ships.

rd_data <- function(name = "paper") {
  python("dataset", name = name)
}
