# Writes formula_data.csv, and R's model.matrix for each line of formulas.txt.
# Run it in this folder: Rscript model_matrices.R
library(splines)
invisible(Sys.setlocale("LC_CTYPE", "C.UTF-8"))
set.seed(1)

n <- 40
normal <- function() round(rnorm(n), 2)
positive <- function() round(rlnorm(n), 2) + 0.25
draw <- function(values) sample(rep_len(values, n))
d <- data.frame(
  y = normal(), x = rep(0:9, 4) + 0.5, region = rep(c("north", "south"), each = n / 2),
  a = normal(), b = normal(), p = positive(), k = draw(1:5),
  f = factor(draw(c("low", "mid", "high")), levels = c("low", "unused", "mid", "high")),
  g = draw(c("left", "right")),
  o = ordered(draw(c("poor", "good", "best")), levels = c("poor", "fair", "good", "best")),
  flag = draw(c(TRUE, FALSE)), day = as.Date("2020-01-01") + sample(60, n),
  test.score = positive(), yield = positive(), lambda = normal(), `family income` = positive(),
  `2019` = normal(), `a-b` = normal(), C = normal(), I = normal(), log = positive(),
  scale = normal(), check.names = FALSE
)
d[["a\u00f1o"]] <- normal()
d$y[3] <- d$a[c(5, 17)] <- d$p[c(8, 17)] <- d$f[12] <- d$g[26] <- d$flag[33] <- NA
d$`family income`[21] <- NA
write.csv(d, "formula_data.csv", row.names = FALSE, fileEncoding = "UTF-8")

reference <- function(terms) {
  formula <- as.formula(paste("y ~", terms))
  # rdmulti drops incomplete rows before a function learns from a column, so R gets those rows.
  learns <- any(c("poly", "mean") %in% all.names(formula))
  used <- d[names(d) %in% all.vars(formula)]
  kept <- if (learns) na.omit(used) else model.frame(formula, d)
  columns <- model.matrix(formula, d[rownames(kept), ])
  columns <- columns[, colnames(columns) != "(Intercept)", drop = FALSE]
  json <- list(terms = jsonlite::unbox(terms), rows = as.integer(rownames(columns)))
  json$columns <- unname(t(signif(columns, 12)))
  jsonlite::toJSON(json, digits = NA)
}
formulas <- readLines("formulas.txt", encoding = "UTF-8")
writeLines(vapply(formulas, reference, ""), "model_matrices.jsonl", useBytes = TRUE)
