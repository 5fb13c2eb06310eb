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
CHILDREN = "enrolled97 + age97 + male + head_educ"
SCHOOLS = "x88 | ncas88 + indice90"


@dataclass(frozen=True)
class Study:
    file: str
    formula: str
    treated: str
    group: str | list[str] | None = None
    treatment: str | None = None
    cluster: str | None = None


_spp = partial(Study, treated=">=", group="sisben_area")
_p900 = partial(Study, "p900_seven_cutoffs", treated="<", group="cmb_regn")
_progresa = partial(Study, "progresa", treated="<=", cluster="village")
_draft = partial(Study, "argentina_draft", "crimerate ~ draftnumber", ">=", "birthyr")
STUDIES = {
    "ACCES": Study("acces_two_cutoffs", "ingresa_u3 ~ icfes_puesto", ">="),
    "Ser Pilo Paga": _spp("spp_three_cutoffs", "spadies_any ~ sisben_score"),
    "Ser Pilo Paga, covariates": _spp(
        "spp_with_covariates", f"spadies_any ~ sisben_score | {FAMILIES}"
    ),
    "Ser Pilo Paga, covariates, fuzzy": _spp(
        "spp_with_covariates", f"spadies_any ~ sisben_score | {FAMILIES}", treatment="received"
    ),
    "Probation": Study(
        "probation_three_campuses",
        f"nextGPA ~ gpa1 | {STUDENTS} + bpl_north_america",
        "<",
        "campus",
    ),
    "P-900, Spanish": _p900(f"dcas92 ~ {SCHOOLS}"),
    "P-900, Spanish, fuzzy": _p900(f"dcas92 ~ {SCHOOLS}", treatment="p90"),
    "P-900, maths": _p900(f"dmat92 ~ {SCHOOLS}"),
    "P-900, maths, fuzzy": _p900(f"dmat92 ~ {SCHOOLS}", treatment="p90"),
    "Progresa, 1998": _progresa(f"enrolled98 ~ score | {CHILDREN}"),
    "Progresa, 1998, a level by state": _progresa(
        f"enrolled98 ~ score | {CHILDREN}", group=["state", "program_village"]
    ),
    "Progresa, 1999": _progresa(f"enrolled99 ~ score | {CHILDREN}"),
    "Argentine draft": _draft(),
    "Argentine draft, fuzzy": _draft(treatment="conscripted"),
}


@cache
def read(name: str) -> pd.DataFrame:
    return pd.read_csv(Path(os.environ["RDMULTI_PUBLIC_DATA"]) / f"{name}.csv")


def _model(study: Study) -> rdmulti.MultiRD:
    data = read(study.file)
    if "program_village" in data:  # Progresa paid no one in the other villages
        data = data.assign(cutoff=data["cutoff"].where(data["program_village"] == 1, -np.inf))
    roles: dict[str, Any] = {"group": study.group, "treatment": study.treatment}
    return rdmulti.rd(study.formula, data, cutoffs="cutoff", treated=study.treated, **roles)


def _number(value: float) -> str:
    return f"{value:.4f}" if abs(value) < 0.01 else f"{value:.3f}"


def _pvalues(test: Any) -> str:
    """The outcome's, and in a fuzzy design that of take-up."""
    tests = [each for each in (test, getattr(test, "take_up", None)) if each is not None]
    return "; ".join("<0.001" if each.pvalue < 0.001 else f"{each.pvalue:.3f}" for each in tests)


def files(_: Run) -> None:
    warnings.simplefilter("ignore", rdmulti.RDWarning)
    estimates, tests = [], []
    for title, study in STUDIES.items():
        model = _model(study)
        whose = "treated" if study.file == "progresa" else None  # the experiment's estimand
        drift, gaps, plain = (
            model.fit(method, cluster=study.cluster, estimand=whose)
            for method in ("dr-drift", "dr-gaps", "dr")
        )
        averages = [fit.average_effect() for fit in (drift, gaps, plain)]
        cells = [f"{_number(each.estimate)} ({_number(each.std_error)})" for each in averages]
        jumps = model.cutoff_effects(cluster=study.cluster, progress=False).to_frame()
        jump, lower, upper = map(_number, jumps.loc["pooled", ["estimate", "ci_lower", "ci_upper"]])
        estimates.append([title, *cells, f"{jump} [{lower}, {upper}]"])
        checks = (plain.test_ignorability(), gaps.test_parallel(), drift.test_cutoffs())
        tests.append([title, *map(_pvalues, checks)])
    show("Data | dr-drift | dr-gaps | dr | Ordinary RD, pooled", estimates)
    show("Data | Ignorability | Parallel curves | At the cutoffs", tests)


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
