# These tests need the real fixest, mice and modelsummary. CI's release step runs them.
source(file.path("..", "testthat", "helper.R"), local = TRUE)
