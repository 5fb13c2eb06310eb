# These tests are too slow for every run. CI's release step runs them.
source(file.path("..", "testthat", "helper.R"), local = TRUE)
