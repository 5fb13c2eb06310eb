# Several outcomes: a list with an ordinary fit for each. Its origin is the request for all of them,
# from which Python has what needs their joint covariance.

as_outcomes <- function(made, request, call, reader, target) {
  fits <- lapply(made$outcomes, one_outcome, request, call, reader, target)
  request$options$seed <- fits[[1]]$request$options[["seed"]]
  joint <- list(
    id = made$id, python_version = fits[[1]]$python_version,
    coefficients = unlist(lapply(fits, `[[`, "coefficients"))
  )
  joint <- as_fit(joint, request, call, reader$data, target)
  if (!is.null(joint$coefficients)) class(joint) <- "rdmultidr"
  with_origin(structure(fits, class = "rdmultidr_outcomes"), joint)
}

# The fit holds no other outcome, and a dot in its formula stands for none.
one_outcome <- function(made, request, call, reader, target) {
  formula <- str2lang(made$formula)
  outcomes <- all.vars(str2lang(request$formula)[[2]])
  others <- setdiff(outcomes, names_in_use(formula, request$options))
  request$formula <- made$formula
  request$data[others] <- request$recipes[others] <- NULL
  call$formula <- replace_names(formula, lapply(request$recipes, `[[`, "expr"))
  data <- reader$data
  if (reader$dot) {
    data <- as.data.frame(data)[!names(data) %in% others]
    listed <- as.call(c(quote(c), lapply(others, as.name)))
    call$data <- call("subset", call$data, select = call("-", listed))
  }
  as_fit(made, request, call, data, target)
}

# What Python takes joint results from.
joint_of <- function(fits) {
  if (!inherits(fits, "rdmultidr_outcomes")) {
    refuse(
      "This needs a fit with several outcomes, as from rd(c(y1, y2) ~ x, ...), not ",
      kind_of(fits), ". For one outcome, use average_effect()."
    )
  }
  check_fit(origin_of(fits))
}

average_effects <- function(fit, lower = NULL, upper = NULL, level = 0.95) {
  ask_of(joint_of(fit), "average_effects", lower = lower, upper = upper, alpha = alpha_of(level))
}

# One outcome is its fit, and several are a plain list of fits.
`[.rdmultidr_outcomes` <- function(x, i) {
  fits <- as.list(x)[i]
  if (anyNA(names(fits))) refuse("The fit's outcomes are ", toString(names(x)), ".")
  if (length(fits) == 1) fits[[1]] else fits
}

as.list.rdmultidr_outcomes <- function(x, ...) {
  check_no_dots("as.list", NO_OPTIONS, ...)
  c(unclass(x))
}

print.rdmultidr_outcomes <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  check_no_dots("print", "It takes digits.", ...)
  fits <- lapply(x, check_design)
  counts <- count_text(unique(range(vapply(fits, stats::nobs, 0))))
  formula <- origin_of(x, edited = TRUE)$request$formula
  print_heading(fits[[1]], formula, paste(counts, collapse = " to "))
  if (!inherits(fits[[1]], "rdmultidr_design")) {
    cat("\n")
    print(do.call(rbind, lapply(fits, stats::coef)), digits = digits)
    caveats <- lapply(fits, known_caveats)
    outcomes <- split(rep(names(fits), lengths(caveats)), as.character(unlist(caveats)))
    print_caveats(sprintf("(%s) %s", vapply(outcomes, toString, ""), names(outcomes)))
  }
  invisible(x)
}

summary.rdmultidr_outcomes <- function(object, level = 0.95, ...) {
  check_no_dots("summary", "It takes level.", ...)
  text <- python("summary", of = joint_of(object), alpha = alpha_of(level))
  as_summary(text, outcomes_table(object, level))
}

# The coefficients of several outcomes are their average effects.
outcomes_table <- function(fits, level = 0.95) {
  found <- average_effects(fits, level = level)
  data.frame(
    term = found$outcome, estimate = found$estimate, std.error = found$std_error,
    statistic = found$estimate / found$std_error, p.value = found$pvalue,
    conf.low = found$ci_lower, conf.high = found$ci_upper, adj.p.value = found$pvalue_adjusted
  )
}

coef.rdmultidr_outcomes <- function(object, ...) {
  check_no_dots("coef", NO_OPTIONS, ...)
  by_term(outcomes_table(object), FALSE)
}

vcov.rdmultidr_outcomes <- function(object, ...) {
  check_no_dots("vcov", NO_OPTIONS, ...)
  as_square(ask_of(joint_of(object), "cov_params"), names(object))
}

confint.rdmultidr_outcomes <- function(object, parm, level = 0.95, ...) {
  check_no_dots("confint", "It takes parm and level.", ...)
  as_bounds(outcomes_table(object, level), parm, level)
}

nobs.rdmultidr_outcomes <- function(object, ...) {
  check_no_dots("nobs", NO_OPTIONS, ...)
  vapply(object, stats::nobs, 0L)
}

tidy.rdmultidr_outcomes <- function(x, conf.int = TRUE, conf.level = 0.95, vcov = NULL, ...) {
  level <- conf.level %||% 0.95
  table <- outcomes_table(x, level)
  if (!is.null(vcov)) table$adj.p.value <- NULL
  as_asked(table, conf.int, level, vcov, ...)
}

glance.rdmultidr_outcomes <- function(x, ...) {
  check_no_dots("glance", NO_OPTIONS, ...)
  first <- glance.rdmultidr(x[[1]])
  row <- data.frame(nobs = max(stats::nobs(x)), n.outcomes = length(x))
  caveats <- unique(unlist(lapply(x, default_result, "caveats")))
  cbind(row, first[c("method", "vcov.type")], caveats = paste(caveats, collapse = " "))
}

formula.rdmultidr_outcomes <- function(x, env = parent.frame(), ...) {
  formula.rdmultidr(origin_of(x), env, ...)
}

plot.rdmultidr_outcomes <- function(x, kind = "effect", level = 0.95, ...) {
  given <- split_options(list(...))
  figure <- outcomes_figure(x, kind, level, given$figure)
  draw_figure(figure, given$graphical)
  invisible(figure_frame(figure))
}

autoplot.rdmultidr_outcomes <- function(object, kind = "effect", level = 0.95, ...) {
  as_ggplot(outcomes_figure(object, kind, level, list(...)))
}

outcomes_figure <- function(fits, kind, level, options) {
  options <- with_points(options)
  figure_of(joint_of(fits), c(list(kind = kind), options), level)
}
