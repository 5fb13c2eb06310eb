# What needs only the design: descriptions, and the checks of the ordinary RD estimates.

rd_describe <- function(fit, by_group = TRUE) {
  python("value", of = of_design(fit, "describe", by_group = check_flag(by_group, "by_group")))
}

rd_plot <- function(fit, kind = "outcome", ...) {
  plot.rdmultidr(fit, check_choice(kind, "kind", DESIGN_KINDS), ...)
}

test_density <- function(fit, ...) {
  as_findings(of_design(fit, "test_density", ...))
}

covariate_effects <- function(fit, covariates = NULL, cluster, level = 0.95, ...) {
  design <- with_clusters(fit, cluster)
  if (!is.null(covariates)) {
    read <- with_terms(design, covariates, "covariates", parent.frame())
    design <- read$fit
    covariates <- read$text
  }
  source <- of_design(
    design, "covariate_effects",
    .clusters = TRUE, covariates = covariates, alpha = alpha_of(level), ...
  )
  python("value", of = source)
}

fit_parametric <- function(fit, degree = 2, cluster) {
  design <- with_clusters(fit, cluster)
  as_estimates(of_design(design, "fit_parametric", .clusters = TRUE, degree = degree))
}

# A member of Python's model.
of_design <- function(.design, .member, ..., .clusters = FALSE) {
  options <- check_names(list(...), paste0("the options of ", .member, "()"))
  options <- lapply(options, by_cutoff)
  if (.clusters) options["cluster"] <- list(.design$request$options[["cluster"]])
  do.call(origin, c(list(check_design(.design), .member), options))
}

# An option with names has a value for each cutoff.
by_cutoff <- function(option) {
  if (is.atomic(option) && !is.null(names(option))) as.list(option) else option
}

# The fit itself, or if the calling function was given `cluster`, its design with those clusters.
with_clusters <- function(fit, cluster) {
  check_design(fit)
  if (missing(cluster)) {
    return(fit)
  }
  env <- parent.frame(2)
  call <- match.call(sys.function(sys.parent()), sys.call(sys.parent()), envir = env)
  request <- with_recipes(fit)
  data <- own_data(fit, request, env)
  explain_absent_column(data, {
    written <- written_arguments(call, env)
    changes <- c(read_options(written, data, cluster = cluster), fit = FALSE)
    formula <- str2lang(request$formula)
    remade <- updated_call(fit$call, NULL, written["cluster"])
    without_warnings(refit(fit, request, formula, data, changes, FALSE, env, remade))
  })
}

# A data frame of results with the figure that shows them. Without an origin, it holds no data.
as_findings <- function(source, origin = NULL) {
  found <- python("findings", of = source)
  class <- c("rdmultidr_findings", "data.frame")
  structure(with_origin(found$frame, origin), figure = boxed(found$figure), class = class)
}

# A part of it is a plain data frame, since a plot or a table would show the whole.
`[.rdmultidr_findings` <- function(x, ...) {
  x <- structure(x, class = "data.frame", figure = NULL, origin = NULL, level = NULL, about = NULL)
  x[...]
}
