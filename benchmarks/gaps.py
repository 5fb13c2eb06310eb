"""Measure method="dr-gaps" on simulated designs.

    python benchmarks/gaps.py [PART ...] [--reps 1000] [--jobs -1]

Prints tables of docs/accuracy.md. The exit status is 1 if a target is missed.
"""

from __future__ import annotations

import sys
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from group_designs import NO_W1, Groups
from targets import Targets, hardware, show
from trials import Run, arguments, judge

TARGETS = Targets()
DESIGNS = {
    "Two cutoffs": Groups(),
    "Five cutoffs": Groups(5),
    "Two, propensity model wrong": Groups(options={"propensity": NO_W1["propensity"]}),
    "Two, outcome model wrong": Groups(options={"outcome": NO_W1["outcome"]}),
    "Five, propensity model wrong": Groups(5, options={"propensity": NO_W1["propensity"]}),
    "Five, outcome model wrong": Groups(5, options={"outcome": NO_W1["outcome"]}),
    "Gaps differ by treatment status": Groups(treated_gap=1),
    "Binary outcome": Groups(binary=True),
    "Fuzzy": Groups(fuzzy=True),
}


def _coverage(design: Groups, rng: np.random.Generator) -> dict[Any, float]:
    results = design.model(design.draw(rng)).fit("dr-gaps")
    return judge(results, design) | {"rejects": results.test_parallel().pvalue < 0.05}


def coverage(run: Run) -> None:
    def row(name: str, design: Groups) -> list[Any]:
        draws = run(partial(_coverage, design))
        means = draws.mean()
        return [
            name,
            TARGETS.percent(means["pointwise"], 0.93, 0.97),
            TARGETS.percent(means["band"], 0.93),
            TARGETS.percent(means["average"], 0.93, 0.97),
            TARGETS.percent(means["rejects"], 0.03, 0.07),
            f"{means['error']:.3f}",
            draws["band"].isna().sum(),
        ]

    header = "Design | Pointwise | Band | Average | test_parallel rejects | Average's bias | Failed"
    show(header, (row(*item) for item in DESIGNS.items()))


def _drift(design: Groups, rng: np.random.Generator) -> dict[Any, float]:
    results = design.model(design.draw(rng)).fit("dr-gaps", bandwidth=1.5)
    found = {"rejects": results.test_parallel().pvalue < 0.05}
    bounds = results.sensitivity([0, design.drift], "average")
    covered = (bounds["ci_lower"] <= design.average()) & (design.average() <= bounds["ci_upper"])
    curve = results.sensitivity(design.drift)
    truth = design.truth(curve["x"])
    pointwise = ((curve["ci_lower"] <= truth) & (truth <= curve["ci_upper"])).mean()
    return found | {"plain": covered[0], "bounds": covered[1], "pointwise": pointwise}


def drift(run: Run) -> None:
    def row(cutoffs: int, size: float) -> list[Any]:
        means = run(partial(_drift, Groups(cutoffs, drift=size))).mean()
        plain = (TARGETS.percent(means[name]) for name in ("rejects", "plain"))
        return [
            cutoffs,
            size,
            *plain,
            *(TARGETS.percent(means[n], 0.93) for n in ("bounds", "pointwise")),
        ]

    header = "Cutoffs | Drift | Test rejects | Average's interval | With bounds | Curve's"
    show(header, (row(*case) for case in [(2, 0.2), (2, 0.6), (5, 0.6)]))


def _price(design: Groups, rng: np.random.Generator) -> dict[Any, float]:
    model = design.model(design.draw(rng))
    fits = {method: model.fit(method, bandwidth=1.5) for method in ("dr", "dr-gaps")}
    return {method: fit.average_effect().std_error for method, fit in fits.items()}


def price(run: Run) -> None:
    """What the gaps cost where there are none."""

    def row(cutoffs: int) -> list[Any]:
        errors = run(partial(_price, replace(Groups(cutoffs), gap=0))).mean()
        return [
            cutoffs,
            *(f"{each:.3f}" for each in errors),
            f"{errors.iloc[1] / errors.iloc[0]:.2f}",
        ]

    show("Cutoffs | Average's s.e., dr | dr-gaps | Ratio", map(row, (2, 5)))


def main() -> int:
    known = {part.__name__: part for part in (coverage, drift, price)}
    parts, run = arguments(__doc__, list(known))
    print(hardware())
    for name in parts:
        known[name](run)
    return TARGETS.missed


if __name__ == "__main__":
    sys.exit(main())
