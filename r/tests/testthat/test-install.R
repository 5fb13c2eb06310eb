test_that("a path or a URL becomes what pip takes", {
  requirement <- function(source) rdmultidr:::pip_requirement(source, c("ml", "rd"))
  for (url in c("https://example.org/rd.git@v1", "git+https://example.org/rd.git@v1")) {
    expect_identical(requirement(url), "rdmulti-dr[ml,rd] @ git+https://example.org/rd.git@v1")
  }
  expect_identical(
    requirement("git@example.org:us/rd.git"),
    "rdmulti-dr[ml,rd] @ git+ssh://git@example.org/us/rd.git"
  )
  for (url in c("file:///srv/rd", "git+file:///srv/rd", "file://localhost/srv/rd")) {
    expect_identical(requirement(url), "rdmulti-dr[ml,rd] @ git+file://localhost/srv/rd")
  }
  expect_refusal(requirement(tempdir()), "is not a clone of the project")
})

test_that("a failed installation leaves nothing behind", {
  skip_on_os("windows")
  home <- tempfile()
  before <- Sys.getenv("WORKON_HOME", NA)
  on.exit(if (is.na(before)) Sys.unsetenv("WORKON_HOME") else Sys.setenv(WORKON_HOME = before))
  Sys.setenv(WORKON_HOME = home)
  python <- tempfile() # passes for a Python until it is to make an environment
  script <- c("#!/bin/sh", '[ "$1" = -c ] && exit 0', 'mkdir -p "$3"; echo No venv; exit 1')
  writeLines(script, python)
  Sys.chmod(python, "755")
  expect_refusal(suppressMessages(rd_install(python, python)), "No venv")
  expect_identical(list.files(home), character())
  expect_refusal(rd_install(python, "no-such-python"), "is not Python 3.11 or later")

  dir.create(file.path(home, "r-rdmulti"))
  expect_refusal(rd_install(python), "holds no working Python")
  expect_identical(list.files(home), "r-rdmulti")
})
