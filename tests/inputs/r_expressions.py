"""Terms that use each function of the formula language, and the data that they are computed on."""

from itertools import product

import numpy as np
import pandas as pd


def make_frame(n=61):
    """a, f, g, flag, day and t have missing values. Most of z is 0, and most of m is 2."""
    rng = np.random.default_rng(0)
    a, b = rng.normal(size=(2, n)).round(2)
    days = pd.to_timedelta(rng.integers(400, size=(2, n)).ravel(), "D")
    hours = pd.to_timedelta(rng.integers(96, size=(2, n)).ravel(), "h")
    frame = pd.DataFrame({"a": a, "b": b, "p": rng.lognormal(size=n).round(2) + 0.25})
    frame["k"] = rng.integers(1, 6, n)
    frame["z"] = np.where(rng.random(n) < 0.7, 0, frame.p)
    frame["m"] = np.where(rng.random(n) < 0.6, 2, 2 + frame.b)
    frame["f"] = pd.Categorical.from_codes(
        rng.choice([0, 2, 3], n), ["low", "unused", "mid", "high"]
    )
    frame["o"] = pd.Categorical.from_codes(
        rng.choice([0, 2, 3], n), ["poor", "fair", "good", "best"], True
    )
    frame["rank"] = pd.Categorical(rng.integers(1, 6, n), [5, 4, 3, 2, 1], ordered=True)
    frame["g"] = rng.choice(["left", "right", "centre"], n)
    frame["flag"] = pd.array(rng.random(n) < 0.5, "boolean")
    frame["day"] = pd.Timestamp("2020-01-15") + days[:n]
    frame["born"] = pd.Timestamp("1969-06-01") + days[n:]
    frame["t"] = pd.Timestamp("2020-02-27") + hours[:n]
    frame["local"] = pd.Timestamp("2020-02-27", tz="America/Bogota") + hours[n:]
    frame["wait"] = pd.to_timedelta(rng.integers(1, 48, n), "h")
    frame["written"] = frame.day.dt.strftime("%d/%m/%Y")
    frame["stamp"] = frame.t.dt.strftime("%Y-%m-%d %H:%M")
    for row, name in enumerate(["a", "f", "g", "flag", "day", "t"]):
        frame[name] = frame[name].mask(frame.index.isin([row, row + 1, row + 20]))
    frame["utc"] = frame.t.dt.tz_localize("UTC")
    frame.loc[30, "day"] = pd.Timestamp("2020-06-01")  # on a break
    return frame.set_axis(frame.index + 1)


def each(template, *choices):
    """Fill the template with every combination. Choices are separated by semicolons."""
    options = [[option.strip() for option in choice.split(";")] for choice in choices]
    return [template.format(*chosen).replace(", )", ")") for chosen in product(*options)]


NUMBERS = "a; k; flag"
TIMES = "day; born; t; local"
CATEGORIES = "f; g; o; k; flag; rank"
MARCH = "as.Date('2020-03-01')"
BREAKS = "as.Date(c('2020-01-01', '2020-06-01', '2020-09-01', '2021-01-01'))"

ARITHMETIC = [
    *each("{}({})", "exp; expm1; abs; sign; floor; ceiling; trunc; round; sin; cos", NUMBERS),
    *each("{}({})", "tan; atan; tanh; asinh; plogis; I; is.na; as.integer; as.double", NUMBERS),
    *each("{}({})", "sqrt; log; log2; log10; log1p", "p; k; x = a + 5"),
    *each("log({})", "p, 2; p, base = 3; base = 10, p; p, k + 1; b = 5, x = p"),
    *each("floor(log({0}^k, {0}))", "10; 2"),
    *each("round({}, {})", "a; 100 * b; k / 2 + 0.05", "1; -1; digits = 0; d = 2"),
    *each("plogis(a, {})", "1; 1, 2; scale = p; lower.tail = FALSE; 0, 1, FALSE, TRUE"),
    *each("qlogis(k / 6, {})", "; 1, 2; scale = p; lower.tail = FALSE"),
    "qlogis(-p, log.p = TRUE)",
    *each("{}(a, {})", "pmin; pmax", "0; b, flag; b, na.rm = TRUE; NA, na.rm = TRUE"),
    *each("I({} {} {})", "a; k", "+; -; *; /; %%; %/%", "p; -2; 0.1"),
    *each("I({} {} {})", "a; flag", "<; <=; ==; !=; &; |", "0; b; TRUE"),
    *each("I({} %in% {})", "k; a; flag", "1; c(1, NA); -1:2; c(TRUE, 3)"),
    "I(k %in% c('1', '2'))",
    *each("I(k %in% seq({}))", "3; 2, 4; 5, 1, -2; to = 5, by = 2; 2, length.out = 2; 3, 4, 0.1"),
    *each("I(k %in% seq({}))", "1, 5, length = 3; to = 4, by = 2, length.out = 2; by = 3, 1, 5"),
    *each("ifelse({}, {})", "a > 0; flag; k - 2", "a, 0; b, NA; flag, FALSE; no = p, yes = k"),
    *each("ifelse(test = flag, {})", "g, 'none'; g, 0; g, NA; day, 0; t, 0; day, born"),
    *each("ifelse(k > 2, {})", "as.character(f), 0; as.numeric(f), 0; wait, 0"),
    *each("as.logical({})", "k - 2; flag; a > 0"),
]
SUMMARIES = [
    *each("I({0} - {1}({0}, na.rm = TRUE))", NUMBERS, "mean; median; min; max; sum; sd; var"),
    *each("I(b - {})", "mean(b, 0.1); mean(b, trim = 0.5); sd(a, TRUE); median(a, TRUE)"),
    *each("I(b - quantile(b, {}, type = {}))", "0; 0.25; 0.5; 0.93; 1", ";".join("123456789")),
    "I(b - quantile(a, 0.3, TRUE, FALSE))",
    *each("cut(b, quantile(b, seq(0, 1, {})), include.lowest = TRUE)", "0.1; 0.05; 1 / 3"),
    *each("scale({}, {})", "a; flag; day; t", "; FALSE; 1, 2; scale = FALSE; center = 1"),
]
FACTORS = [
    *each("{}({})", "factor; as.factor; ordered; as.ordered; as.character; is.na", CATEGORIES),
    *each("{}({}, exclude = {})", "factor; ordered", "f; g; flag; k", "NULL; NA"),
    *each("factor({}, exclude = {})", "f", "'low'; c('low', NA)"),
    *each("factor(k, {})", "exclude = 2; exclude = '2'; 5:1; c(3, 1, 9); 1:5, 4:1, 2; nmax = 9"),
    *each("factor(k, {})", "labels = 'L'; labels = c(1, 1, 2, 2, 3); ordered = TRUE"),
    *each("factor(g, {})", "c('right', 'left'); c('right', NA), exclude = NULL"),
    *each("factor(g, {})", "labels = 4:1, exclude = NULL; lev = c('left', 'right'), lab = 1:2"),
    *each("droplevels(f, {})", "; 'low'; exclude = c('mid', NA); exclude = NULL"),
    *each("{}(factor(g, exclude = NULL))", "droplevels; is.na; as.numeric"),
    *each("relevel({})", "f, 'mid'; f, 3; ref = 'right', factor(g); factor(k), '3'"),
    *each("C(factor(k), contr.treatment({}))", "5; 5, 2; 5, base = 3"),
    *each("interaction(f, {}, {})", "g; flag, k > 2", "; sep = ':'; drop = TRUE, lex.order = TRUE"),
    *each("as.numeric({})", "f; o; factor(f); droplevels(o); as.ordered(o); relevel(f, 'mid')"),
    *each("as.numeric({})", "factor(as.character(f)); interaction(f, g, drop = TRUE); cut(b, 3)"),
    *each("I(o {} 'good')", "<; <=; >; >=; ==; !="),
    *each("I(rank {} {})", "<; >=; ==", "2; '2'; ordered(k, 5:1); k"),
    *each("I({})", "2 > rank; 'fair' < o; f == 'low'; g != 'left'; f %in% c('low', NA)"),
    *each(
        "cut({}, {}, {})", "a; k", "3; c(5, 1, -1, 2); c(-Inf, 1.5, NA, 0, Inf)", "; right = FALSE"
    ),
    *each("cut(k, c(1, 3, 5), {})", "NULL, TRUE; NULL, TRUE, FALSE; FALSE; c('x', 'y'); 2:1"),
    *each("cut(b, 2, {})", "ordered_result = TRUE; dig.lab = 1; NULL, FALSE, TRUE, 5, TRUE"),
    "I(cut(b, 3, c('x', 'y', 'z'), ordered_result = TRUE) >= 'y')",
    "relevel(cut(b, c(-9, 0.12345, 9), dig.lab = 5), '(0.12345,9]')",
]
DATES = [
    *each("{}({})", "as.numeric; as.integer; is.na", TIMES + "; wait"),
    *each("as.numeric({}({}))", "as.Date; round; trunc; factor", TIMES),
    *each("factor(as.Date({}))", "t; local; stamp; t + 7200; local, 'America/Bogota'"),
    *each(
        "as.numeric(as.Date({}))", "t, tz = 'Asia/Tokyo'; written, '%d/%m/%Y'; stamp, '%F %H:%M'"
    ),
    *each("as.numeric(as.Date({}))", "written, format = '%d/%m/%Y'; k, origin = '1960-01-01'"),
    *each("as.numeric({} {} {})", TIMES, "+; -", "3600; k"),
    *each(
        "as.numeric({})",
        "ifelse(k > 2, utc, local); k + t; t + wait; t - wait * 2; +t; t + (day - born)",
    ),
    *each(
        "as.numeric({})",
        "day - born; pmin(utc, local); pmax(day, born, na.rm = TRUE); t + (utc - local)",
    ),
    *each("I({0} > {1}({0}, na.rm = TRUE))", TIMES, "mean; median; min"),
    *each("I(as.numeric({0}) / {1}({0}, na.rm = TRUE))", "day; t", "sd; var"),
    *each("I(day {} {})", "<; >=; ==", f"'2020-06-01'; {MARCH} + 92; born + 18500"),
    *each("I({} {} {})", "t; utc", "<; >=", "'2020-02-29'; '2020-02-28 13:00'; t + 3600"),
    "I(local < utc + 3600)",
    *each("I({})", "t + 3600 * k - 3600 == t; day - born > 18500; as.numeric(day) > 18400"),
    *each("I(day %in% {})", f"{BREAKS}; c({MARCH}, NA); seq({MARCH}, {MARCH} + 200, 1)"),
    f"as.numeric(pmax(day, {MARCH}))",
    *each("cut({}, {})", f"day, {BREAKS}; born, 3", "; right = TRUE; include.lowest = TRUE"),
    *each(
        "cut({}, {})", "day; born", "'4 weeks'; 'month'; 'quarter'; 'year'; '30 days'; '2 months'"
    ),
    *each("cut({})", "day, '3 weeks', start.on.monday = FALSE; day, 'month', labels = FALSE"),
    "cut(t + 86400, 'week')",
    *each("cut({}, {})", "t; local", "3; 'day'; 'month'; '2 DSTdays'"),
    *each("cut(day, seq({}, {}))", f"{MARCH}; {MARCH} + 30", "by = 'month', length.out = 6"),
    *each(f"cut(day, seq({MARCH}, {MARCH} + 300, {{}}))", "'quarter'; '5 weeks'; 50; len = 4"),
    "cut(local, quantile(local), include.lowest = TRUE)",
    "cut(day, quantile(day, na.rm = TRUE, type = 1))",
    f"factor(pmax(pmin(day, {MARCH} + 92), {MARCH} + 91), levels = as.character({MARCH} + 92:91))",
]
BASES = [
    *each("poly({}, {})", "b; k; born; local", "1; 3; degree = 2, simple = TRUE"),
    *each("poly({}, {}, raw = TRUE)", "a; flag; day; t", "1; 2"),
    *each("bs({}, {})", "a; m; day; t", "; 5; df = 6, degree = 2; 5, intercept = TRUE"),
    *each("bs(a, {})", "knots = c(1, 0); NULL, 0, 1; knots = c(0, 0); 9, 0; 4, NULL, 3, FALSE"),
    *each("bs(a, {}, Boundary.knots = {})", "5; knots = 0", "c(-1, 1); c(5, -5)"),
    *each("bs({})", f"day, knots = {MARCH}; day, knots = 18400; t, knots = 1582900000"),
]
# The columns differ from R's, and span the same functions.
SPANS = [
    *each("ns({}, {})", "a; z; m; day; t", "; 2; 4; df = 3, intercept = FALSE; 4, NULL, TRUE"),
    *each("ns(a, {}, Boundary.knots = {})", "3; knots = c(0.5, 0)", "c(-1, 1); c(5, -5)"),
    *each("ns({}):p", "a, 3; a, 3, intercept = TRUE; m, 4; m, 5, intercept = TRUE"),
    *each("bs({}, {})", "z; -z", "df = 4; 7; knots = 0"),
    "bs(z, 4, degree = 1)",
    *each("ifelse({}, f, 'none')", "k > 2; !is.na(f)"),
]
EQUAL = ARITHMETIC + SUMMARIES + FACTORS + DATES + BASES


def random_expression(rng, depth):
    """Nest operators and functions, without brackets where precedence is to decide."""
    if not depth:
        return rng.choice(["a", "b", "k", "p", "flag", "2", "0.5"])
    one, two, three = (random_expression(rng, rng.integers(depth)) for _ in range(3))
    operator = rng.choice(["+", "-", "*", "/", "%%", "%/%", "&", "|"])
    comparison = rng.choice(["<", "<=", "==", "!=", ">"])
    function = rng.choice(["abs", "floor", "round", "sign", "is.na", "as.integer", "tanh", "-"])
    shapes = [f"{one} {operator} {two}"] * 4 + [f"({one} {comparison} ({two}))", f"(!{one})"]
    shapes += [f"{function}({one})", f"-{one}^2", f"ifelse(b > ({one}), {two}, {three})"]
    return rng.choice([*shapes, f"pmax({one}, {two}, na.rm = TRUE)", f"{one} %in% c(1, 2)"])
