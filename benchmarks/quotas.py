"""Measure the analyses at the cutoffs when each is the last admitted unit's score. Simulated data.

    python benchmarks/quotas.py [PART ...] [--reps 1000] [--jobs -1]

pooled     Coverage of the pooled estimate, with rdrobust's defaults
variants   The same with whole-number scores or missing outcomes, and with the units kept
checks     The placebo on group size, and the density test
detection  How often cutoffs are taken for quotas, when they are and when they are fixed

Prints tables of docs/accuracy.md. The exit status is 1 if a target is missed.
"""

from __future__ import annotations

import sys
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from rdrobust import rdrobust
from targets import Targets, hardware, show
from trials import Run, arguments

import rdmulti
from rdmulti.at_cutoffs.by_cutoff import distances
from rdmulti.at_cutoffs.quotas import cutoff_setters

TARGETS = Targets()
EFFECT = 1.0


@dataclass(frozen=True)
class Admissions:
    """Groups of 10 or 120, of which the small ones' outcomes are 2 higher."""

    groups: int = 150
    quotas: bool = True  # 30% to 70% of a group are admitted; otherwise its cutoff is 30 to 70
    whole: bool = False  # scores
    lost: float = 0.0  # the share of missing outcomes

    def draw(self, rng: np.random.Generator) -> pd.DataFrame:
        sizes = np.resize([10, 120], self.groups)
        group = np.repeat(np.arange(self.groups), sizes)
        x, shares = rng.uniform(0, 100, len(group)), rng.uniform(0.3, 0.7, self.groups)
        x = x.round() if self.whole else x
        last_admitted = sizes.cumsum() - (shares * sizes).round().astype(int)
        ranked = x[np.lexsort((x, group))]
        cutoff = (ranked[last_admitted] if self.quotas else (100 * shares).round())[group]
        small = 1.0 * (sizes[group] == 10)
        y = 0.02 * x + 2 * small + EFFECT * (x >= cutoff) + rng.normal(size=len(x))
        data = pd.DataFrame({"y": y, "x": x, "cutoff": cutoff, "group": group, "small": small})
        return data[rng.random(len(x)) >= self.lost]


def model(data: pd.DataFrame) -> rdmulti.MultiRD:
    return rdmulti.rd("y ~ x | small", data, group="group", cutoffs="cutoff", treated=">=")


def estimate(design: Admissions, vce: str, rng: np.random.Generator) -> dict[str, float]:
    found = model(design.draw(rng)).cutoff_effects(by_cutoff=False, vce=vce, progress=False)
    return _judged(found.params["pooled"], *found.conf_int().loc["pooled"])


def with_every_unit(rng: np.random.Generator) -> dict[str, float]:
    data = Admissions().draw(rng)
    found = rdrobust(data["y"], data["x"] - data["cutoff"], vce="hc1", masspoints="off")
    return _judged(found.coef.iloc[0, 0], *found.ci.iloc[2])


def _judged(estimate: float, low: float, high: float) -> dict[str, float]:
    return {"estimate": estimate, "covers": low <= EFFECT <= high, "width": high - low}


def _coverage(name: str, draws: pd.DataFrame, least: float) -> list[object]:
    mean = draws.mean()
    covers = TARGETS.percent(mean["covers"], least)
    return [name, len(draws), f"{mean['estimate']:.2f}", covers, f"{mean['width']:.2f}"]


def pooled(run: Run) -> None:
    draws = run(partial(estimate, Admissions(), "nn"))
    show("Design | Samples | Mean | Covers | Width", [_coverage("Quotas", draws, 0.93)])


def variants(run: Run) -> None:
    designs = {"Whole scores": Admissions(whole=True), "30% missing": Admissions(lost=0.3)}
    rows = [
        _coverage(name, run(partial(estimate, design, "hc1"), 100), 0.9)
        for name, design in designs.items()
    ]
    rows.append(_coverage("rdrobust on every unit", run(with_every_unit, 100), 0))
    show("Design | Samples | Mean | Covers | Width", rows)


def checks(run: Run) -> None:
    def trial(rng: np.random.Generator) -> dict[str, float]:
        built = model(Admissions().draw(rng))
        tests = {
            "Placebo on group size": built.covariate_effects(by_cutoff=False, progress=False),
            "Density": built.test_density(by_cutoff=False, progress=False),
        }
        return {name: frame["pvalue"].iloc[0] < 0.05 for name, frame in tests.items()}

    draws = run(trial, 100)
    rows = [[name, len(draws), TARGETS.percent(v, high=0.1)] for name, v in draws.mean().items()]
    show("Test | Samples | Rejects", rows)


def detection(run: Run) -> None:
    def trial(design: Admissions, rng: np.random.Generator) -> dict[str, float]:
        read = model(design.draw(rng))._design
        return {"found": cutoff_setters(read, distances(read)).any()}

    def rate(groups: int, whole: bool, quotas: bool) -> str:
        share = run(partial(trial, Admissions(groups, quotas, whole)), 20)["found"].mean()
        return TARGETS.percent(share, high=1 if quotas else 0.01)

    rows = (
        [groups, rate(groups, False, True), rate(groups, True, True), rate(groups, True, False)]
        for groups in (4, 6, 10, 20, 150)
    )
    show("Groups | Quotas | Quotas, whole scores | Fixed cutoffs, whole scores", rows)


if __name__ == "__main__":
    PARTS = {part.__name__: part for part in (pooled, variants, checks, detection)}
    chosen, run = arguments(__doc__, list(PARTS))
    print(hardware())
    for name in chosen:
        PARTS[name](run)
    sys.exit(TARGETS.missed)
