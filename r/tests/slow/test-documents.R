test_that("a table is written for Word", {
  path <- withr::local_tempfile(fileext = ".docx")
  rd_table(fit, path, kind = "main", digits = 4, labels = c(y = "Pay & <tips>"))
  body <- utils::unzip(path, "word/document.xml", exdir = withr::local_tempdir())
  text <- paste(readLines(body, warn = FALSE), collapse = "")
  average <- sprintf("%.4f", average_effect(fit)$estimate)
  for (part in c("<w:tbl>", "Pay &amp; &lt;tips&gt;", average)) {
    expect_match(text, part, fixed = TRUE)
  }
  expect_refusal(rd_table(fit, format = "docx"), "needs file =")
})

test_that("a design and several outcomes have a report, which records R's call", {
  page <- function(made, ...) {
    folder <- withr::local_tempdir()
    rd_report(made, folder, progress = FALSE, ...)
    gsub("\\s+", " ", paste(readLines(file.path(folder, "report.html")), collapse = " "))
  }
  design <- rd(y ~ x | w1, d, cutoffs = c(3, 7), cumulative = TRUE)
  text <- page(design, cluster = school)
  expect_match(text, "cumulative = TRUE, cluster = &quot;school.*rd_report")
  expect_match(text, "[Cc]lustered by school")
  expect_refusal(page(fit, cluster = school), "update(fit, cluster")
  expect_match(page(fit_to(formula = c(y, w2) ~ x | w1)), "c(y, w2) ~ x | w1", fixed = TRUE)
})
