# Writes generated files into the working folder, and beside each what R makes of it.
# A date is given as seconds since 1970 in UTC, so that no text has to be parsed.
library(haven)
set.seed(17)
n <- 200
answer <- function(columns, file) {
  text <- lapply(columns, function(v) if (is.character(v)) v else sprintf("%.17g", as.numeric(v)))
  write.csv(as.data.frame(text, check.names = FALSE), paste0(file, ".csv"), row.names = FALSE)
}
seconds <- function(v) if (inherits(v, "Date")) 86400 * floor(as.numeric(v)) else as.numeric(v)
gaps <- function(v) replace(v, sample(n, 5), NA)
draw <- function(low, high) gaps(round(runif(n, low, high)))
formatted <- function(values, attribute) {
  columns <- Map(function(v, f) `attr<-`(v, attribute, f), values, names(values))
  tibble::as_tibble(setNames(columns, paste0("v", seq_along(columns))))
}

# Stata. haven reads only days and milliseconds as dates, so R's calendar gives the periods.
days <- draw(-1e5, 1e5) + sample(c(0, 0.5), n, TRUE)
clock <- draw(-2e12, 3e12)
periods <- draw(-400, 400)
start <- as.numeric(as.POSIXct("1960-01-01", "UTC"))
moments <- c(outer(as.numeric(.leap.seconds), c(-1, 0, 1), "+"), round(runif(n, -1e9, 2e9)))[1:n]
leaps <- vapply(moments, function(m) sum(as.numeric(.leap.seconds) <= m), 0)
month <- function(k) ISOdatetime(1960 + k %/% 12, k %% 12 + 1, 1, 0, 0, 0, "UTC")
stata <- list(
  `%td` = days, `%tdDD/NN/CCYY` = days, `%d` = days, `%dD_m_Y` = days, `%tc` = clock,
  `%tcHH:MM` = clock, `%ty` = draw(1900, 2100), `%tyYY` = draw(1900, 2100), `%tb` = periods,
  `%tg` = periods, `%9.0g` = periods, `%-td` = days, `%-tc` = clock,
  `%tC` = 1000 * (moments - start + leaps), `%tw` = periods, `%tm` = periods, `%-tm` = periods,
  `%tmMon_CCYY` = periods, `%tq` = periods, `%tqCCYY!qq` = periods, `%th` = periods
)
write_dta(formatted(stata, "format.stata"), "dates.dta")
right <- setNames(lapply(read_dta("dates.dta"), seconds), names(stata))
right[c("%-td", "%-tc")] <- right[c("%td", "%tc")]
right[["%tC"]] <- moments
right[["%tw"]] <- month(12 * (periods %/% 52)) + 7 * 86400 * (periods %% 52)
right[c("%tm", "%-tm", "%tmMon_CCYY")] <- list(month(periods))
right[c("%tq", "%tqCCYY!qq")] <- list(month(3 * periods))
right[["%th"]] <- month(6 * periods)
answer(right, "dates.dta")

# SPSS. The formats that haven leaves as seconds count from the same day as the others.
stamps <- draw(8e9, 15e9) + 0.25
each <- function(formats, values) setNames(rep(list(values), length(formats)), formats)
periodic <- c("QYR6", "QYR8", "MOYR6", "MOYR8", "WKYR8", "WKYR10")
spss <- c(
  each(c("DATE9", "DATE11", "ADATE8", "ADATE10", "EDATE8", "EDATE10", "JDATE5", "JDATE7"), stamps),
  each(c("SDATE8", "SDATE10", periodic, "DATETIME17", "DATETIME23.2", "YMDHMS19"), stamps),
  each(c("TIME5", "TIME11.2", "DTIME12", "MTIME8.2", "F8.2"), draw(-1e5, 4e5)),
  each(c("WKDAY3", "MONTH3"), draw(1, 7))
)
write_sav(formatted(spss, "format.spss"), "dates.sav")
right <- setNames(lapply(read_sav("dates.sav"), seconds), names(spss))
right[periodic] <- right["DATE9"]
right["YMDHMS19"] <- right["DATETIME17"]
answer(right, "dates.sav")

# R's own dates and times.
instants <- c(1604208600 + 1800 * (0:5), draw(-1e9, 2e9) + 0.5)[1:n] # New York's repeated hour
dates <- data.frame(
  date = .Date(days), whole = .Date(as.integer(periods)), utc = .POSIXct(instants, "UTC"),
  unset = .POSIXct(instants), zoned = .POSIXct(instants, "Asia/Kolkata"),
  hours = as.difftime(periods, units = "hours"), time = hms::hms(periods)
)
dates$fields <- as.POSIXlt(.POSIXct(instants, "America/New_York"))
saveRDS(dates, "dates.rds")
answer(lapply(dates, function(v) if (is.list(v)) as.POSIXct(v) else as.numeric(v)), "dates.rds")

# Vectors that R stores as recipes. Each is saved before anything expands it.
reals <- gaps(signif(rnorm(n) * 10^sample(-20, 20, n, TRUE), sample(1:12, n, TRUE)))
odd <- c(0, 1e5, 123456, 1e-4, 1e-5, 0.1 + 0.2, 1 / 3, 1e15, NaN, Inf, -Inf, NA, -0, 100000.5)
odd <- rep_len(odd, n)
from <- sample(-300:300, 6)
recipes <- c(
  setNames(lapply(from, function(k) k:(k + n - 1)), paste0("up", 1:6)),
  setNames(lapply(from, function(k) k:(k - n + 1)), paste0("down", 1:6)),
  list(
    real_up = as.numeric(1:n), real_down = as.numeric(n:1), large = (3e9 + n):(3e9 + 1),
    sorted = sort(rnorm(n)), sorted_whole = sort(sample(n)), sorted_text = sort(paste0("a", 1:n)),
    wrapped = .Internal(wrap_meta(n:1, 0L, 0L)), dated = .Date(n:1),
    text_down = as.character(n:1), text_whole = as.character(gaps(100000L * (1:n))),
    text_real = as.character(reals), text_odd = as.character(odd),
    text_fixed = local({
      old <- options(scipen = 6)
      on.exit(options(old))
      as.character(10^(1:n %% 24 - 12))
    }),
    text_levels = factor(rep_len(c(0.1 + 0.2, 1e5, 2.5), n))
  )
)
saveRDS(structure(recipes, class = "data.frame", row.names = c(NA, -n)), "recipes.rds")
answer(lapply(recipes, function(v) if (is.factor(v)) as.character(v) else v), "recipes.rds")

saveRDS(data.frame(rank = 6:1, y = 1:6), "ranks.rds")
saveRDS(structure(list(a = 1:6, b = 1:4), class = "data.frame", row.names = 1:6), "ragged.rds")
saveRDS(data.frame(t = .POSIXct(0:1, "UTC+3"), u = .POSIXct(0:1, "Nowhere")), "zones.rds")
