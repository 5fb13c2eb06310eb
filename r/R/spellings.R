# What users of fixest and lm() write. Where it would mean something else here, or nothing, it is
# refused with our spelling.

ON_ERRORS <- paste(
  "For clusters, write cluster = ~school, and for another kind of standard error, cov_type =.",
  "The default is robust to heteroskedasticity."
)
ON_SPLITS <- "Fit each part with subset =, as in subset = male == 1, and test with rd_compare()."
ON_LAGS <- "Make each lag, lead or difference a column of the data."
ON_STEPS <- "Fit each model in turn, with update()."

THEIR_OPTIONS <- c(
  vcov = ON_ERRORS, se = ON_ERRORS, se_type = ON_ERRORS, ssc = ON_ERRORS, clusters = ON_ERRORS,
  split = ON_SPLITS, fsplit = ON_SPLITS, split.keep = ON_SPLITS, split.drop = ON_SPLITS,
  fixef = "Fixed effects are the formula's third part, as in y ~ x | w | school.",
  fixed_effects = "Fixed effects are the formula's third part, as in y ~ x | w | school.",
  fml = "Give the formula first, or as formula =.",
  fuzzy = "Name the column of take-up as treatment =.",
  covs = "Covariates follow a bar in the formula, as in y ~ x | w1 + w2.",
  na.action = "Rows with missing values are dropped, unless you pass missing = \"raise\".",
  nthreads = "For the bootstrap and learners, write n_jobs =.",
  offset = "Subtract it from the outcome, as in I(y - base) ~ x.",
  panel.id = paste(ON_LAGS, "For errors by unit, write cluster = ~unit.")
)

THEIR_FUNCTIONS <- c(
  i = "Write factor(year), or factor(year):w for a slope in each year.",
  l = ON_LAGS, f = ON_LAGS, d = ON_LAGS,
  sw = ON_STEPS, sw0 = ON_STEPS, csw = ON_STEPS, csw0 = ON_STEPS, mvsw = ON_STEPS
)

check_option_names <- function(given) {
  for (name in intersect(given, names(THEIR_OPTIONS))) {
    refuse("rd() has no option '", name, "'. ", THEIR_OPTIONS[[name]])
  }
  python("check_options", given = as.list(given))
}

check_no_instruments <- function(formula) {
  if (is_call_to(formula, "~") && length(formula) == 3 && is_call_to(formula[[2]], "~")) {
    refuse(
      "The formula has a second ~, as for an instrument. The cutoff rule is the instrument here: ",
      "drop that part, and name the column of take-up as treatment =."
    )
  }
}

# A user's own function or vector of the same name is R's to evaluate.
check_not_fixest <- function(expr, reader, inside) {
  written <- function() deparse1(expr)
  if (is_call_to(expr, c("[", "[[")) && is.symbol(expr[[2]])) {
    name <- as.character(expr[[2]])
    if (name == ".") {
      refuse(written(), " is fixest's way to build a formula. Build it first, with fixest::xpd().")
    }
    if (!inside && has_column(reader$data, name)) {
      slope <- c(all.vars(expr)[-1], "w")[1]
      refuse(
        written(), " would pick rows of ", name, " by number. For fixest's varying slopes, write ",
        "factor(", name, ") * ", slope, " among the covariates. To pick rows, wrap it in I()."
      )
    }
  }
  name <- sub("^fixest::", "", deparse1(expr[[1]]))
  if (name %in% names(THEIR_FUNCTIONS)) {
    fun <- get0(name, reader$env, mode = "function")
    if (is.null(fun) || identical(environmentName(environment(fun)), "fixest")) {
      refuse(written(), " is fixest's, and has no meaning here. ", THEIR_FUNCTIONS[[name]])
    }
  }
}
