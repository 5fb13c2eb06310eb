"""Compare the methods on public data: as published, and with invented cutoffs and a known truth.

    RDMULTI_PUBLIC_DATA=FOLDER python benchmarks/real_groups.py [files] [truth] [--reps 1000]

docs/accuracy.md says where the files come from. The exit status is 1 if a target is missed.
"""

from __future__ import annotations

import os
import sys
import warnings
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from targets import Targets, show
from trials import Run, arguments

import rdmulti

TARGETS = Targets()
METHODS = ("dr", "dr-gaps", "constant-gap")
STUDENTS = "hsgrade_pct + totcredits_year1 + age_at_entry + male"
FAMILIES = "icfes_female + icfes_age + icfes_urm + icfes_stratum + icfes_famsize"
FILES: dict[str, tuple[str, str, dict[str, Any]]] = {
    "ACCES": ("acces_two_cutoffs", "ingresa_u3 ~ icfes_puesto", {"treated": ">="}),
    "Ser Pilo Paga": ("spp_three_cutoffs", "spadies_any ~ sisben_score", {"treated": ">="}),
    "Ser Pilo Paga, with covariates": (
        "spp_with_covariates",
        f"spadies_any ~ sisben_score | {FAMILIES}",
        {"treated": ">="},
    ),
    "Probation, with covariates": (
        "probation_three_campuses",
        f"nextGPA ~ gpa1 | {STUDENTS} + bpl_north_america",
        {"treated": "<"},
    ),
    "P-900, eligibility, with covariates": (
        "p900_seven_cutoffs",
        "dcas92 ~ x88 | ncas88 + indice90",
        {"treated": "<"},
    ),
}


@cache
def read(name: str) -> pd.DataFrame:
    return pd.read_csv(Path(os.environ["RDMULTI_PUBLIC_DATA"]) / f"{name}.csv")


def files(_: Run) -> None:
    def row(title: str, name: str, formula: str, options: dict[str, Any]) -> list[Any]:
        model = rdmulti.rd(formula, read(name), cutoffs="cutoff", **options)
        plain, gaps = model.fit(), model.fit("dr-gaps")
        one, other = plain.average_effect(), gaps.average_effect()
        ordinary = model.cutoff_effects(progress=False).to_frame().loc["weighted"]
        return [
            title,
            f"{one.estimate:.3f} ({one.std_error:.3f})",
            f"{plain.test_ignorability().pvalue:.3f}".replace("0.000", "<0.001"),
            f"{other.estimate:.3f} ({other.std_error:.3f})",
            f"{gaps.test_parallel().pvalue:.3f}",
            f"{ordinary.estimate:.3f} [{ordinary.ci_lower:.3f}, {ordinary.ci_upper:.3f}]",
        ]

    warnings.simplefilter("ignore", rdmulti.RDWarning)
    header = "Data | dr | Ignorability, p | dr-gaps | Parallel curves, p | Ordinary RD, weighted"
    show(header, (row(title, *design) for title, design in FILES.items()))


@dataclass(frozen=True)
class Invented:
    """Real groups are shuffled and dealt these cutoffs, and rows are drawn with replacement."""

    data: pd.DataFrame
    outcome: str
    running: str
    covariates: str
    group: str
    cutoffs: tuple[float, ...]
    draw: int
    arm: str | None = None  # of a trial: rows are kept where it agrees with the rule

    def truth(self) -> float:
        if self.arm is None:
            return 0.0
        x = self.data[self.running]
        between = self.data[(x >= self.cutoffs[0]) & (x < self.cutoffs[-1])]
        return between.groupby(self.arm)[self.outcome].mean().diff().iloc[-1]


def _trial(design: Invented, rng: np.random.Generator) -> dict[Any, float]:
    groups = rng.permutation(np.unique(design.data[design.group]))
    dealt = dict(zip(groups, np.resize(design.cutoffs, len(groups)), strict=True))
    kept = design.data.assign(cutoff=design.data[design.group].map(dealt))
    if design.arm is not None:
        kept = kept[kept[design.arm] == (kept[design.running] >= kept["cutoff"])]
    sample = kept.iloc[rng.integers(len(kept), size=design.draw)]
    formula = f"{design.outcome} ~ {design.running} | {design.covariates}"
    model, found = rdmulti.rd(formula, sample, cutoffs="cutoff", treated=">="), {}
    for method in METHODS:
        average = model.fit(method).average_effect()
        error = average.estimate - design.truth()
        margin = 1.96 * average.std_error * np.sqrt(1 + design.draw / len(kept))  # the file's noise
        found |= {(method, "square"): error**2, (method, "covers"): abs(error) <= margin}
    return found


def truth(run: Run) -> None:
    students = read("probation_three_campuses").query("gpa1 > 1.65")
    patients = read("stroke_trial_six_countries").dropna()
    designs = {
        "Probation placebo": Invented(
            students, "nextGPA", "gpa1", STUDENTS, "campus", (2.2, 2.6, 3.0), 15_000
        ),
        "Stroke trial": Invented(
            patients,
            "dead_or_dep6m",
            "AGE",
            "male + alert + tacs + RSBP",
            "COUNTRY",
            (65, 72, 80),
            7000,
            "aspirin",
        ),
    }

    def row(name: str, design: Invented) -> list[Any]:
        draws = run(partial(_trial, design))
        means = draws.mean()
        errors = {method: np.sqrt(means[method, "square"]) for method in METHODS}
        missed = TARGETS.met(errors["dr-gaps"] / errors["dr"], high=0.5)
        return [
            name,
            *(f"{errors[method]:.3f}{missed * (method == 'dr-gaps')}" for method in METHODS),
            *(TARGETS.percent(means[m, "covers"], 0.9 * (m == "dr-gaps")) for m in METHODS),
            draws.isna().all(axis=1).sum(),
        ]

    names = " | ".join(METHODS)
    header = f"Design | RMSE, {names} | Coverage, {names} | Failed"
    show(header, (row(*item) for item in designs.items()))


def main() -> int:
    known = {part.__name__: part for part in (files, truth)}
    parts, run = arguments(__doc__, list(known))
    for name in parts:
        known[name](run)
    return TARGETS.missed


if __name__ == "__main__":
    sys.exit(main())
