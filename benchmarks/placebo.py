"""The size of the placebo tests on simulated data, and the time that a report takes.

python benchmarks/placebo.py size [--reps 400] [--jobs -1]
python benchmarks/placebo.py time [--data FOLDER]

The exit status is 1 if a target is missed.
"""

import os
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from targets import Targets, hardware
from trials import arguments, number_first

import rdmulti

LEVEL, MOST_REJECTED, MOST_SECONDS = 0.05, 0.08, 60
SAMPLES = 400
DESIGNS = {
    "2 cutoffs, n = 16,000": {"n": 16_000},
    "2 cutoffs, n = 2,000": {"n": 2000},
    "2 cutoffs, n = 600": {"n": 600},
    "Whole-number running variable, n = 3,000": {"n": 3000, "whole": True},
    "60 clusters, n = 3,000": {"n": 3000, "groups": 60, "shock": 0.5},
    "200 cutoffs, n = 6,000": {"n": 6000, "groups": 200, "cutoffs": 200},
}
ICFES = " + ".join(f"icfes_{name}" for name in ("female", "age", "urm", "stratum", "famsize"))
REAL = {
    "acces_two_cutoffs": ("ingresa_u3 ~ icfes_puesto", {"treated": ">="}),
    "spp_three_cutoffs": ("spadies_any ~ sisben_score", {"group": "sisben_area", "treated": ">="}),
    "spp_with_covariates": (
        f"spadies_any ~ sisben_score | {ICFES}",
        {"group": "sisben_area", "treated": ">=", "treatment": "received"},
    ),
    "probation_three_campuses": (
        "nextGPA ~ gpa1 | hsgrade_pct + totcredits_year1 + age_at_entry + male + bpl_north_america",
        {"group": "campus", "treated": "<"},
    ),
    "p900_seven_cutoffs": (
        "dcas92 ~ x88 | ncas88 + indice90",
        {"group": "cmb_regn", "treated": "<", "treatment": "p90"},
    ),
    "stroke_trial_six_countries": (
        "dead_or_dep6m ~ AGE | male + alert + tacs + RSBP",
        {"group": "COUNTRY", "treated": ">="},
    ),
}


def simulated(seed, n, groups=2, cutoffs=2, whole=False, shock=0.0):
    """Nothing jumps but the outcome. Covariates are normal, skewed and binary, and move with x."""
    rng = np.random.default_rng(seed)
    group = rng.integers(groups, size=n)
    cutoff = np.linspace(40, 60, cutoffs)[group % cutoffs]
    x = rng.normal(50, 20, n).round(0 if whole else 12)
    shocks = shock * rng.normal(size=(2, groups))[:, group]
    w = np.sin(x / 20) + (cutoff - 50) / 40 + shocks[0] + rng.normal(size=n)
    income = rng.lognormal(x / 100, 0.8)
    minority = 1.0 * (rng.random(n) < 0.2 + 0.05 * np.tanh(x / 30 - 1))
    y = 0.05 * x + w + 0.1 * income + 2 * (x >= cutoff) + shocks[1] + rng.normal(size=n)
    columns = {"y": y, "x": x, "w": w, "income": income, "minority": minority}
    data = pd.DataFrame({**columns, "group": group, "cutoff": cutoff})
    formula = "y ~ x | w + income + minority"
    return rdmulti.rd(formula, data, group="group", cutoffs="cutoff", treated=">=")


def rejections(design, rng):
    model = simulated(rng, **design)
    cluster = "group" if design.get("shock") else None
    density = model.test_density(by_cutoff=design.get("cutoffs", 2) <= 10, progress=False)
    covariates = model.covariate_effects(cluster=cluster, progress=False)
    found = {}
    for name, frame in {"density": density, "covariates": covariates}.items():
        found[f"{name}, each"] = (frame["pvalue"].dropna() < LEVEL).mean()
        found[f"{name}, any"] = (frame["pvalue_adjusted"] < LEVEL).any()
    for method in ("dr", "dr-gaps"):
        checks = model.fit(method, cluster=cluster).robustness("placebo", progress=False)
        found[f"placebo, {method}"] = (checks["pvalue"][1:].dropna() < LEVEL).mean()
    return found


def size(run, targets):
    print(f"Share of true null hypotheses rejected at {LEVEL:.0%}, in {run.count(SAMPLES)} samples")
    for name, design in DESIGNS.items():
        rates = run(partial(rejections, design), SAMPLES).mean()
        print(
            f"{name}: " + "; ".join(f"{test} {rate:.3f}" for test, rate in rates.items()),
            flush=True,
        )
        targets.check("  Highest rate", rates.max(), high=MOST_REJECTED)


def real_model(folder, name):
    data = rdmulti.read_data(folder / f"{name}.csv")
    if "aspirin" in data:  # a trial: keep the patients whose arm agrees with invented cutoffs
        data["cutoff"] = np.array([65, 72, 80])[pd.factorize(data["COUNTRY"], sort=True)[0] % 3]
        data = data[(data["AGE"] >= data["cutoff"]) == (data["aspirin"] == 1)]
    formula, options = REAL[name]
    return rdmulti.rd(formula, data, cutoffs="cutoff", **options)


def timings(run, targets):
    folder = run.options.data
    models = {name: real_model(Path(folder), name) for name in REAL} if folder else {}
    models["200 cutoffs, n = 20,000 (simulated)"] = simulated(0, 20_000, 200, 200)
    for name, model in models.items():
        res = model.fit()
        with tempfile.TemporaryDirectory() as out:
            clock, processor = time.perf_counter(), time.process_time()
            report = res.report(out, progress=False)
            clock, processor = time.perf_counter() - clock, time.process_time() - processor
        skipped = ", ".join(report.skipped) or "nothing"
        print(f"{name}: {clock:.0f} s ({processor:.0f} s of CPU); skipped {skipped}", flush=True)
        targets.check("  Seconds", clock, high=MOST_SECONDS)


if __name__ == "__main__":
    known = {"size": size, "time": timings}
    data = {"default": os.environ.get("RDMULTI_PUBLIC_DATA")}
    parts, run = arguments(__doc__, list(known), number_first, data=data)
    warnings.simplefilter("ignore", rdmulti.RDWarning)
    print(hardware())
    targets = Targets()
    for part in parts:
        known[part](run, targets)
    raise SystemExit(targets.missed)
