# The checks of a fit's assumptions.

test_ignorability <- function(fit) {
  alternative <- "groups with the same treatment status differ, given the covariates"
  as_htest(fit, "test_ignorability", alternative)
}

test_parallel <- function(fit) {
  as_htest(fit, "test_parallel", "the gaps between groups change with the running variable")
}

test_cutoffs <- function(fit) {
  as_htest(fit, "test_cutoffs", "some group's curve misses the jump at its own cutoff")
}

drift <- function(fit, level = 0.95) {
  ask(fit, "drift", alpha = alpha_of(level))
}

gaps <- function(fit, level = 0.95) {
  ask(fit, "gaps", alpha = alpha_of(level))
}

sensitivity <- function(fit, drift, x = NULL, level = 0.95) {
  ask(fit, "sensitivity", drift = drift, x = points_of(fit, x), alpha = alpha_of(level))
}

overlap <- function(fit) {
  ask(fit, "overlap")
}

balance <- function(fit) {
  ask(fit, "balance")
}
