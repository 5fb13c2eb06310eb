"""Measure coverage under clusters, on simulated designs.

    python benchmarks/clusters.py [PART ...] [--reps 1000] [--jobs -1]

shocks, none    Few clusters and many cutoffs, with and without shocks to the clusters
bunched, curved A running variable that belongs to the cluster, with a flat and a curved effect
subgroups       Projections on a subgroup of a few clusters, and the polynomial on a few

Prints tables of docs/accuracy.md. The exit status is 1 if a target is missed.
"""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from group_designs import Schools, ScoredSchools
from targets import Targets, hardware, show
from trials import Run, arguments, judge

import rdmulti

TARGETS = Targets()
METHODS = ("dr", "dr-gaps")
DESIGNS = {
    "40 clusters, 20 cutoffs": Schools(40, 20, n=3200),
    "100 clusters, a cutoff each": Schools(100, 100, n=3000),
    "6 of 40 at the low cutoff": Schools(40, 2, low=6, n=2400),
    "300 cutoffs, a confounder": Schools(300, 300, confounded=True, n=6000),
    "Two-way, 40 by 20": Schools(40, 2, years=20, n=2400),
    "3 of 40 at the low cutoff": Schools(40, 2, low=3, n=2400),
}
BUNCHED = {
    "150 schools of 30": ScoredSchools(150, 30),
    "300 schools of 20": ScoredSchools(300, 20),
    "1,000 schools of 30": ScoredSchools(1000, 30),
    "300 schools of unequal size": ScoredSchools(300, 20, unequal=True),
    "A panel of 500 units, 6 years": ScoredSchools(500, 6, panel=True),
    "300 of 20; x varies by s.d. 1, and 10% stray": ScoredSchools(300, 20, jitter=1, strays=0.1),
}
CURVED = "300 schools of 20"
CURVED_LIMITS = (0.91, 0.87, 0.91)  # the docs state that the local fits cover less there
SMOOTHERS = ("local-linear", "local-quadratic", "spline")
SUBGROUPS = (2, 3, 5, 12, 24)  # clusters
GRID = np.linspace(40, 60, 51)


def trial(design: Schools, rng: np.random.Generator) -> dict[Any, float]:
    model, found = design.model(design.draw(rng)), {}
    for method in METHODS:
        results = model.fit(method, cluster=design.cluster, progress=False)
        test = results.test_ignorability() if method == "dr" else results.test_parallel()
        measures = judge(results, design) | {"rejects": test.pvalue < 0.05}
        found |= {(method, name): value for name, value in measures.items()}
    return found


def few(shock: float, run: Run) -> None:
    def rows() -> Iterator[list[Any]]:
        for name, design in DESIGNS.items():
            draws = run(partial(trial, replace(design, shock=shock)))
            least = (0.9, 0.9, 0.9) if design.low == 3 else (0.93, 0.92, 0.93)
            for method in METHODS:
                kinds = ("pointwise", "band", "average")
                rates = [draws[method, kind].mean() for kind in kinds]
                yield [
                    name,
                    method,
                    *map(TARGETS.percent, rates, least),
                    TARGETS.percent(draws[method, "rejects"].mean(), high=0.08),
                    *(f"{draws[method, f'{kind} width'].median():.2f}" for kind in kinds),
                    draws[method, "band"].isna().sum(),
                ]

    print(f"\nShocks with standard deviation {shock}")
    widths = "Interval width | Band width | Average's width"
    show(f"Design | Method | Pointwise | Band | Average | Test rejects | {widths} | Failed", rows())


def _bunched(design: ScoredSchools, rng: np.random.Generator) -> dict[Any, float]:
    """The local quadratic is the default's bias-corrected fit, so the two share their intervals."""
    data, found = design.draw(rng), {}
    model, means = design.model(data), design.model(design.means(data), weights="pupils")
    for smoother in ("local-linear", "spline"):
        results = model.fit(smoother=smoother, cluster="school", at=50)
        measures = judge(results, design)
        measures["rejects"] = results.test_constant_effect().pvalue < 0.05
        found |= {(smoother, name): value for name, value in measures.items()}
        for source, fitted in {
            "ours": results,
            "means": means.fit(smoother=smoother, at=50),
        }.items():
            curve = fitted._fit.estimator.curve("effect")
            for name in SMOOTHERS[:2] if smoother == "local-linear" else (smoother,):
                errors = curve.values(GRID - 40, name == "local-quadratic") - design.truth(GRID)
                found[name, source] = (errors**2).mean()
    return found


def bunched(wave: float, run: Run) -> None:
    """With a wave, the test of a flat effect has power and no target."""

    def rows() -> Iterator[list[Any]]:
        for name in [CURVED] if wave else BUNCHED:
            draws = run(partial(_bunched, replace(BUNCHED[name], wave=wave)), 200 if wave else 1000)
            means = draws.mean()
            for smoother in SMOOTHERS:
                own = smoother.replace("quadratic", "linear")
                rates = (means[own, kind] for kind in ("pointwise", "band", "average"))
                ours, theirs = (np.sqrt(means[smoother, each]) for each in ("ours", "means"))
                yield [
                    name,
                    smoother,
                    *map(TARGETS.percent, rates, CURVED_LIMITS if wave else (0.93, 0.92, 0.93)),
                    TARGETS.percent(means[own, "rejects"], high=1 if wave else 0.08),
                    f"{ours:.3f}",
                    f"{ours / theirs:.2f}{TARGETS.met(ours / theirs, high=1.2)}",
                    f"{draws[own, 'pointwise width'].median():.2f}",
                    draws[own, "band"].isna().sum(),
                ]

    print(f"\nThe effect is 1 + {wave} sin((x - 50) / 4)")
    shares = "Pointwise | Band | Average | Flat effect rejected"
    show(f"Design | Smoother | {shares} | RMSE | Over the means' | Interval width | Failed", rows())


def _with_warning(job: Any) -> tuple[Any, bool]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", rdmulti.RDWarning)
        return job(), bool(caught)


def _subgroups(rng: np.random.Generator) -> dict[Any, float]:
    """Of 60 schools, some are private. Schools lie within the groups, or across them."""
    design, found = Schools(60, 2, shock=0.5, n=3000), {}
    data = design.draw(rng)
    within = data["school"] % 30 * 2 + data["school"] // 30  # the two cutoffs in turn
    across = rng.integers(60, size=len(data))
    treated = data["x"] > data["cutoff"]
    shocks = rng.normal(0, 0.5, (2, 60))[:, across]
    plain = data["x"] / 20 + data["w"] + 2 * treated + rng.normal(size=len(data))
    crossed = data.assign(y=plain + shocks[0] + treated * shocks[1], school=across)
    for layout, own in {"within": data.assign(school=within), "across": crossed}.items():
        model = rdmulti.rd("y ~ x | w", own, cutoffs="cutoff")
        results = model.fit(cluster="school", bandwidth=10, at=50)
        for count in SUBGROUPS:
            projection, warned = _with_warning(partial(results.project, f"I(school < {count})"))
            low, high = projection.conf_int().iloc[1]
            found[layout, count, "covers"], found[layout, count, "warns"] = low <= 0 <= high, warned
    few = rdmulti.rd("y ~ x | w", crossed[crossed["school"] < 6], cutoffs="cutoff")
    fitted, warned = _with_warning(partial(few.fit_parametric, 0, cluster="school"))
    low, high = fitted.conf_int().loc["effect"]
    return found | {
        ("polynomial", 6, "covers"): low <= 2 <= high,
        ("polynomial", 6, "warns"): warned,
    }


def subgroups(run: Run) -> None:
    draws = run(_subgroups).dropna()

    def row(layout: str, count: int) -> list[Any]:
        covers, warns = draws[layout, count, "covers"], draws[layout, count, "warns"]
        either = TARGETS.percent(np.maximum(covers, warns).mean(), 0.92)
        return [layout, count, *map(TARGETS.percent, (covers.mean(), warns.mean())), either]

    cases = dict.fromkeys(column[:2] for column in draws)
    show("Design | Clusters | Covers | Warns | Covers or warns", (row(*case) for case in cases))


def main() -> int:
    known = {
        "shocks": partial(few, 0.5),
        "none": partial(few, 0.0),
        "bunched": partial(bunched, 0.0),
        "curved": partial(bunched, 0.5),
        "subgroups": subgroups,
    }
    parts, run = arguments(__doc__, list(known))
    print(hardware())
    for name in parts:
        known[name](run)
    return TARGETS.missed


if __name__ == "__main__":
    sys.exit(main())
