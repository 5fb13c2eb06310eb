"""The public results of a release, which later releases must reproduce.

    python tests/released/record.py f64b8ac

Run it with that release installed. It uses public names only, and a stored file is never rewritten.
"""

import contextlib
import io
import json
import sys
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import rdmulti
from rdmulti.cli import main

OF_MODEL = ("treated", "propensity", "outcome", "link", "family", "weights", "treatment")
POINTS = [2.0, 3.1, 4.4, 6.0]
FOUR = (2.0, 3.0, 4.5, 6.0)
TWENTY, FORTY = (tuple(np.linspace(2, 6, count)) for count in (20, 40))


def draw(cutoffs=(2.0, 6.0), n=1500, below=False):
    """RandomState's stream is frozen across NumPy's releases."""
    rng = np.random.RandomState(1)
    x = rng.uniform(0, 8, n)
    w1, w2, noise = rng.normal(size=(3, n))
    odds = np.exp(np.outer(0.1 * (x - 4) + 0.8 * w1 - 0.5 * w2, np.linspace(0, 1, len(cutoffs))))
    shares = (odds / odds.sum(axis=1, keepdims=True)).cumsum(axis=1)[:, :-1]
    region = (rng.uniform(size=(n, 1)) > shares).sum(axis=1)
    cutoff, school = np.array(cutoffs)[region], rng.randint(40, size=n)
    z = (x < cutoff) if below else (x > cutoff)
    took = rng.uniform(size=n) < 0.1 + 0.7 * z
    base = x / 2 + 2 * w1 + w2 + rng.normal(0, 0.5, 40)[school]
    effect = 1 + np.sin(1.5 * x) + 0.5 * w1
    mean = base + z * effect
    columns = {
        "y": mean + noise,
        "taken": base + took * effect + noise,
        "binary": 1.0 * (rng.uniform(size=n) < 1 / (1 + np.exp((2.5 - mean) / 3))),
        "count": rng.poisson(np.exp(1 + mean / 6)),
        "weight": rng.uniform(0.3, 3, n),
        "nested": 35 * region + rng.randint(35, size=n),
    }
    known = {"x": x, "w1": w1, "w2": w2, "region": region, "cutoff": cutoff, "school": school}
    return pd.DataFrame(columns | known | {"took": 1.0 * took})


def build(y="y", cutoffs=(2.0, 6.0), n=1500, **options):
    data = draw(cutoffs, n, below=options.get("treated", ">").startswith("<"))
    return rdmulti.rd(f"{y} ~ x | w1 + w2", data, group="region", cutoffs="cutoff", **options)


def analyse(y="y", cutoffs=(2.0, 6.0), n=1500, **options):
    of_model = {name: options.pop(name) for name in OF_MODEL if name in options}
    if options.get("target") == "outside":
        options["target"] = draw(n=700)[["x", "w1", "w2"]].eval("w1 = w1 + 0.3")
    fit = build(y, cutoffs, n, **of_model).fit(**options)
    average, test = fit.average_effect(), fit.test_ignorability()
    found = {
        "tidy": fit.tidy(),
        "covariance": fit.cov_params().to_numpy(),
        "bandwidths": [fit.bandwidths, fit.bandwidths_bc],
        "average": numbers_of(average),
        "ignorability": [test.stat, test.pval, test.df, test.gaps],
        "wald": float(fit.wald_test().pvalue),
        "balance": fit.balance(),
        "overlap": fit.overlap().iloc[::5],
        "scores": fit.scores.iloc[:4],
        "table": rdmulti.table(fit, stars=True).to_frame().iloc[:12],
    }
    if options.get("cov_type") == "bootstrap":
        return found
    for curve in ("effect", "treated", "untreated"):
        found[curve] = fit.conf_band(POINTS, curve)
    found["tests"] = [
        [t.stat, t.pval] for t in (fit.test_zero_effect(), fit.test_constant_effect())
    ]
    if fit.method == "constant-gap":
        found["sensitivity"] = fit.sensitivity(0.1)
    else:
        found["theorem"] = [fit.asymptotic_variance(POINTS), fit.asymptotic_bias(POINTS)]
    if "treatment" in of_model:
        found["anderson_rubin"] = fit.anderson_rubin()
    for name, limits in {"free": {}, "budget": {"budget": 0.1}}.items():
        best = fit.optimal_threshold(1.0, **limits)
        numbers = [best.threshold, best.gain, best.gain_std_error, best.spending]
        found[f"threshold, {name}"] = [*numbers, best.conf_set]
    return found


def benchmarks():
    model = build()
    parametric = model.fit_parametric()
    return {
        "parametric": [parametric.params, parametric.std_errors],
        "ordinary": model.cutoff_effects(h=1.0).to_frame(),
    }


def numbers_of(average):
    return [average.estimate, average.std_error, average.pvalue, *average.conf_int()]


def further(y="y", cutoffs=(2.0, 6.0), n=1500, **options):
    """What the second release added to a fit."""
    of_model = {name: options.pop(name) for name in OF_MODEL if name in options}
    fit = build(y, cutoffs, n, **of_model).fit(**options)
    parallel, projection = fit.test_parallel(), fit.project("w1 + I(w2 > 0)")
    found = {
        "tidy": fit.tidy(),
        "band": fit.conf_band(fit.at),
        "average": numbers_of(fit.average_effect()),
        "parameters": fit.effective_parameters,
        "gaps": fit.gaps().iloc[:8],
        "parallel": [parallel.stat, parallel.pval, parallel.df, parallel.gaps],
        "projection": [projection.tidy(), float(projection.wald_test().pvalue)],
        "table": rdmulti.table(fit, stars=True).to_frame(),
    }
    if fit.method == "dr-gaps":
        found["sensitivity"] = [fit.sensitivity(0.1), fit.sensitivity(0.1, "average")]
    if "estimand" not in options:
        found["thresholds"] = [fit.group_thresholds(1.0, safe=s).iloc[:4] for s in (False, True)]
    return found


def pooling():
    data, rng = draw(), np.random.RandomState(2)
    copies = [data.assign(w1=data["w1"] + rng.normal(0, 0.2, len(data))) for _ in range(3)]
    models = [rdmulti.rd("y ~ x | w1 + w2", each, cutoffs="cutoff") for each in copies]
    pooled = rdmulti.pool([model.fit() for model in models])
    return {
        "tidy": pooled.tidy(),
        "band": pooled.conf_band(POINTS),
        "average": numbers_of(pooled.average_effect()),
        "wald": float(pooled.wald_test().pvalue),
    }


def at_the_cutoffs():
    model, fuzzy = build(), build("taken", treatment="took")
    return {
        "means": model.describe(),
        "ordinary": model.cutoff_effects().to_frame(),
        "adjusted": model.cutoff_effects(covs=True, cluster="school").to_frame(),
        "fuzzy": fuzzy.cutoff_effects(h=1.5).to_frame(),
        "density": model.test_density(),
        "covariates": model.covariate_effects(),
        "robustness": model.fit().robustness(["bandwidth", "donut", "placebo"]),
    }


def shell(*flags):
    """The JSON, less the version and the sentences, which may be reworded."""
    design = ["y ~ x | w1 + w2", "--group", "region", "--cutoffs", "north=2,south=6"]
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        main(["fit", "paper", *design, "--json", *flags])
    document = json.loads(printed.getvalue())
    document["curve"] = document["curve"][::10]
    return {k: v for k, v in document.items() if k not in ("rdmulti_version", "notes", "warnings")}


METHODS = ("dr", "ipw", "naive", "dr-paper", "ipw-paper", "naive-paper", "constant-gap")
OPTIONS = {
    **{method: {"method": method} for method in METHODS},
    "four cutoffs": {"cutoffs": FOUR},
    "four cutoffs, ipw": {"cutoffs": FOUR, "method": "ipw", "weights": "weight"},
    "twenty cutoffs": {"cutoffs": TWENTY, "n": 4000},
    "large": {"n": 60_000},
    "below": {"cutoffs": FOUR, "treated": "<="},
    "clusters": {"cluster": "school"},
    "nested clusters": {"cluster": "nested"},
    "clusters, four cutoffs": {"cluster": "school", "cutoffs": FOUR},
    "weights": {"weights": "weight"},
    "group target": {"target": 1, "cutoffs": FOUR},
    "outside target": {"target": "outside"},
    "fuzzy": {"y": "taken", "treatment": "took"},
    "fuzzy, clusters": {"y": "taken", "treatment": "took", "cluster": "school"},
    "binomial, probit": {"y": "binary", "family": "binomial", "link": "probit"},
    "poisson": {"y": "count", "family": "poisson", "working_variance": "power"},
    "own models": {"propensity": "w1", "outcome": "x + w2", "clip": 0.1, "kernel": "triangular"},
    "uncorrected": {"bias_correction": False, "bandwidth": "plugin"},
    "asymptotic": {"cov_type": "asymptotic", "bandwidth": 1.5},
    "bootstrap": {"cov_type": "bootstrap", "n_boot": 20},
}
FIRST = {name: partial(analyse, **options) for name, options in OPTIONS.items()}
FIRST |= {"benchmarks": benchmarks, "shell": shell}
FIRST["shell, ipw"] = partial(shell, "--method", "ipw", "--bandwidth", "1.5")

GAPS = {"method": "dr-gaps"}
FURTHER_OPTIONS = {
    "gaps": GAPS,
    "gaps, spline": GAPS | {"smoother": "spline", "cutoffs": FOUR, "weights": "weight"},
    "gaps, window": GAPS | {"gap_window": 1.5, "treated": "<="},
    "gaps, fuzzy": GAPS | {"y": "taken", "treatment": "took"},
    "gaps, binomial": GAPS | {"y": "binary", "family": "binomial"},
    "gaps, clusters": GAPS | {"cluster": "school", "smoother": "spline"},
    "gaps, forty cutoffs": GAPS | {"cutoffs": FORTY, "n": 6000},
    "gaps, treated": GAPS | {"estimand": "treated", "cutoffs": FOUR},
    "local quadratic": {"smoother": "local-quadratic"},
    "spline": {"smoother": "spline"},
    "untreated": {"estimand": "untreated"},
    "overlap": {"estimand": "overlap", "smoother": "spline"},
    "ordered logit": {"link": "ordered", "cutoffs": FOUR},
    "jackknife": {"cluster": "school", "cov_type": "jackknife"},
    "two-way clusters": {"cluster": ["school", "nested"]},
}
SECOND = {name: partial(further, **options) for name, options in FURTHER_OPTIONS.items()}
SECOND |= {"pooling": pooling, "at the cutoffs": at_the_cutoffs}
SECOND["shell, gaps"] = partial(shell, "--method", "dr-gaps", "--smoother", "spline")
RELEASES = {"f63da66": FIRST, "f64b8ac": SECOND}


def plain(value):
    if isinstance(value, pd.DataFrame):
        return {name: plain(column) for name, column in value.items()}
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | pd.Series | np.ndarray):
        return [plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return float(f"{value:.10g}") if isinstance(value, float) else value


def run(release, name):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rdmulti.RDWarning)
        return plain(RELEASES[release][name]())


def stored_at(release):
    return Path(__file__).with_name(f"{release}.json")


if __name__ == "__main__":
    release = sys.argv[1]
    lines = [f"{json.dumps(name)}: {json.dumps(run(release, name))}" for name in RELEASES[release]]
    with stored_at(release).open("x") as file:
        file.write("{\n" + ",\n".join(lines) + "\n}\n")
