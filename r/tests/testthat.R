library(rdmultidr)

testthat::test_check("rdmultidr")
