"""Placebo laws: real groups get invented cutoffs, so that the true effect is zero.

    RDMULTI_PUBLIC_DATA=FOLDER python benchmarks/placebo_laws.py [coverage] [safety] [--reps N]

--reps is the number of laws of each kind for each file: 40 for coverage, and 5 for safety.
docs/accuracy.md says where the files come from. The exit status is 1 if a target is missed.
"""

from __future__ import annotations

import os
import sys
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from targets import Targets, show
from trials import Run, arguments

import rdmulti

TARGETS = Targets()
# Every third file in alphabetical order had no part in any choice about the method.
FILES = """census chem cps08 cps88 crash exam food gss hours hsb mich nls prestige probation star
stroke""".split()  # noqa: SIM905
PARTS = {"tuning": [name for name in FILES if name not in FILES[::3]], "held-out": FILES[::3]}
KINDS = ("random", "sorted", "pair", "shuffled")
REAL = list(KINDS[:3])
LEAST_FOR_PAIR = 500  # rows of a group


def read(name: str) -> pd.DataFrame:
    return pd.read_csv(Path(os.environ["RDMULTI_PUBLIC_DATA"]) / "real_groups" / f"{name}.csv.gz")


def draw_law(name: str, kind: str, rng: np.random.Generator) -> rdmulti.MultiRD | None:
    """None if the file has no two groups that are large enough for a pair."""
    rng = np.random.default_rng([rng.integers(2**32), FILES.index(name), KINDS.index(kind)])
    data = read(name)
    if kind == "pair":
        sizes = data["group"].value_counts().sort_index()
        large = sizes.index[sizes >= LEAST_FOR_PAIR]
        if len(large) < 2:
            return None
        data = data[data["group"].isin(rng.choice(large, 2, replace=False))]
    if kind == "shuffled":
        data = data.assign(group=rng.permutation(data["group"].to_numpy()))
    means = data.groupby("group")["y"].mean()
    keys = rng.normal(size=len(means))
    if kind == "sorted":
        keys = rng.choice([-1, 1]) * ((means - means.mean()) / means.std()).to_numpy() + 0.7 * keys
    count = min(rng.choice([2, 2, 3, 4]), len(means))
    ends = data["x"].quantile([rng.uniform(0.15, 0.4), rng.uniform(0.6, 0.85)])
    runs = np.arange(len(means)) * count // len(means)
    cutoffs = dict(zip(means.index[keys.argsort()], np.linspace(*ends, count)[runs], strict=True))
    covariates = " + ".join(data.filter(regex=r"^w\d+$").columns)
    formula = f"y ~ x | {covariates}" if covariates else "y ~ x"
    return rdmulti.rd(formula, data, group="group", cutoffs=cutoffs, treated=">=")


def trial(name: str, kind: str, rng: np.random.Generator) -> dict[Any, float]:
    model = draw_law(name, kind, rng)
    if model is None:
        return {"impossible": 1}
    cluster = "group" if len(model.cutoffs) >= 20 else None
    fits = {
        method: model.fit(
            method, smoother="spline", cluster=None if method == "dr-drift" else cluster
        )
        for method in ("dr", "dr-gaps", "dr-drift")
    }
    found: dict[Any, float] = {}
    for method, results in fits.items():
        average = results.average_effect()
        found[f"{method} covers"] = average.pvalue > 0.05
        found[f"{method} square"] = average.estimate**2
        found[f"{method} error"] = average.std_error
    band = results.conf_band()
    found["band"] = ((band["band_lower"] <= 0) & (band["band_upper"] >= 0)).all()
    return found


def decisions(name: str, kind: str, rng: np.random.Generator) -> dict[Any, float]:
    """With no effect and no cost, a safe cutoff moves only on a false bound."""
    model = draw_law(name, kind, rng)
    if model is None:
        return {}
    results = model.fit("dr-drift", progress=False)
    moved = (results.group_thresholds(safe=True)["gain_lower"] > 0).any()
    return {"moved": moved, "rejects": results.test_cutoffs().pvalue < 0.05}


def figures(laws: pd.DataFrame) -> dict[str, float]:
    """Coverage is a mean over files, and ratios to dr-gaps are geometric means over files."""
    by_file = laws.groupby("file").mean(numeric_only=True)
    found = by_file.mean().to_dict()
    for title, column, power in (("rmse", "square", 0.5), ("width", "error", 1)):
        ratios = (by_file[f"dr-drift {column}"] / by_file[f"dr-gaps {column}"]) ** power
        found[title] = float(np.exp(np.log(ratios).mean()))
    return found


def line(
    title: str, laws: pd.DataFrame, least: float, band: float, widest: float, rmse: float
) -> list[Any]:
    found = figures(laws)
    return [
        title,
        f"{len(laws):,}",
        *(TARGETS.percent(found[f"{method} covers"]) for method in ("dr", "dr-gaps")),
        TARGETS.percent(found["dr-drift covers"], least),
        TARGETS.percent(found["band"], band),
        f"{found['rmse']:.2f}{TARGETS.met(found['rmse'], high=rmse)}",
        f"{found['width']:.2f}{TARGETS.met(found['width'], high=widest)}",
    ]


def coverage(run: Run) -> None:
    frames = [
        run(partial(trial, name, kind), 40).assign(part=part, file=name, kind=kind)
        for part in PARTS
        for name in PARTS[part]
        for kind in KINDS
    ]
    laws = pd.concat(frame for frame in frames if "impossible" not in frame)
    print(f"Laws that some method refused: {laws['band'].isna().sum()} of {len(laws):,}")
    laws = laws.dropna(subset="band")
    real, free = laws[laws["kind"].isin(REAL)], np.inf
    rows = [line("All", real, 0.94, 0.94, 1.55, 1)]
    rows += [line(kind, real[real["kind"] == kind], 0.92, 0.92, free, free) for kind in REAL]
    rows += [line(part, real[real["part"] == part], 0, 0, free, free) for part in PARTS]
    rows += [line("shuffled", laws[laws["kind"] == "shuffled"], 0.92, 0.92, 1.35, free)]
    rows += [line(name, own, 0.8, 0, free, free) for name, own in real.groupby("file")]
    show("Laws | Number | dr | dr-gaps | dr-drift | Band | RMSE | S.E.", rows)


def safety(run: Run) -> None:
    laws = pd.concat(
        run(partial(decisions, name, kind), 5) for name in FILES for kind in REAL
    ).dropna()
    print(f"Of {len(laws):,} laws, test_cutoffs rejects {laws['rejects'].mean():.1%}.")
    TARGETS.check("Laws in which a safe cutoff moves", laws["moved"].mean(), high=0.05)


if __name__ == "__main__":
    MEASURES = {"coverage": coverage, "safety": safety}
    asked, repeat = arguments(__doc__, list(MEASURES))
    for measure in asked:
        MEASURES[measure](repeat)
    sys.exit(TARGETS.missed)
