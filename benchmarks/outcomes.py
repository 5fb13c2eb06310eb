"""Measure the adjusted p-values of several outcomes, `compare`, and what one formula saves.

    python benchmarks/outcomes.py [errors] [power] [compare] [speed] [--reps N] [--jobs -1]

The designs are simulated. The exit status is 1 if a target is missed.
"""

from __future__ import annotations

import sys
import time
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.stats.multitest import multipletests
from targets import Targets, hardware, show
from trials import Run, arguments

import rdmulti

TARGETS = Targets()
OUTCOMES = [f"y{k}" for k in range(10)]
ALL = " + ".join(OUTCOMES)
QUICK = {"bandwidth": 8, "at": 50}  # no average effect depends on these


@dataclass(frozen=True)
class Pupils:
    """Ten outcomes whose noise has correlation 0.6. Half of the schools have each cutoff.

    With `shock`, a school moves the levels and the effects of all its pupils, with the same
    correlation between outcomes. The last three outcomes each lack a tenth of their values.
    """

    shock: float = 0.0
    schools: int = 80
    n: int = 2000

    @property
    def cluster(self) -> str | None:
        return "school" if self.shock else None

    def draw(self, rng: np.random.Generator, effects: Any, missing: bool = True) -> pd.DataFrame:
        def correlated(rows: int) -> Any:
            return 0.6**0.5 * rng.normal(size=(rows, 1)) + 0.4**0.5 * rng.normal(size=(rows, 10))

        school, x = rng.integers(self.schools, size=self.n), rng.normal(50, 15, self.n)
        cutoff = np.where(school % 2, 40, 60)
        w = rng.normal(size=self.n) + 0.5 * (cutoff == 40)
        level, gain = (self.shock * correlated(self.schools)[school] for _ in range(2))
        y = (x / 20 + w)[:, None] + level + (x > cutoff)[:, None] * (effects + gain)
        y += correlated(self.n)
        y[:, 7:][missing * rng.random((self.n, 3)) > 0.9] = np.nan
        roles = {"x": x, "w": w, "cutoff": cutoff, "school": school}
        return pd.DataFrame(y, columns=OUTCOMES).assign(**roles, girl=rng.random(self.n) < 0.5)

    def fit(self, left: str, data: pd.DataFrame, **options: Any) -> Any:
        model = rdmulti.rd(f"{left} ~ x | w", data, cutoffs="cutoff")
        return model.fit(cluster=self.cluster, progress=False, **options)


DESIGNS = {"No clusters": Pupils(), "80 clusters": Pupils(shock=0.3)}


def rejections(design: Pupils, effects: Any, rng: np.random.Generator) -> dict[Any, float]:
    frame = design.fit(ALL, design.draw(rng, effects), **QUICK).average_effects()
    methods = {
        "Romano-Wolf": frame["pvalue_adjusted"].to_numpy(),
        "Holm": multipletests(frame["pvalue"], method="holm")[1],
        "Unadjusted": frame["pvalue"].to_numpy(),
    }
    found = {}
    for name, pvalues in methods.items():
        found[name, "false"] = (pvalues[effects == 0] < 0.05).any()
        found[name, "power"] = (pvalues[effects != 0] < 0.05).sum() / max(1, (effects != 0).sum())
    return found


def errors(run: Run) -> None:
    def rows() -> Any:
        for name, design in DESIGNS.items():
            draws = run(partial(rejections, design, np.zeros(10)), 600).dropna()
            others = (f"{100 * draws[each, 'false'].mean():.1f}" for each in ("Holm", "Unadjusted"))
            ours = TARGETS.percent(draws["Romano-Wolf", "false"].mean(), high=0.065)
            yield [name, ours, *others, len(draws)]

    print("\nNo outcome has an effect: the percentage of samples in which any is rejected")
    show("Design | Romano-Wolf | Holm | Unadjusted | Samples", rows())


def power(run: Run) -> None:
    def rows() -> Any:
        for name, design in DESIGNS.items():
            effects = np.resize([0.15 + design.shock / 3, 0], 10)
            draws = run(partial(rejections, design, effects), 100).dropna()
            holm = draws["Holm", "power"].mean()
            yield [
                name,
                TARGETS.percent(draws["Romano-Wolf", "power"].mean(), low=holm + 1e-9),
                f"{100 * holm:.1f}",
                f"{100 * draws['Romano-Wolf', 'false'].mean():.1f}",
                len(draws),
            ]

    print("\nFive outcomes have an effect: the percentage of those that is found")
    show("Design | Romano-Wolf | Holm | Any true null rejected | Samples", rows())


def coverage(design: Pupils, split: bool, rng: np.random.Generator) -> dict[Any, float]:
    """The first effect is 0.5 larger: that on girls, or that on the first outcome."""
    data = design.draw(rng, np.zeros(10))
    data["y0"] += 0.5 * (data["x"] > data["cutoff"]) * (data["girl"] | (not split))
    sides = [("y0", data), ("y9", data)]
    if split:
        sides = [("y0", data[data["girl"] == each].reset_index()) for each in (True, False)]
    fits = [design.fit(*side, **QUICK) for side in sides]
    compared = rdmulti.compare(*fits)
    average, band = compared.average_effect(), compared.conf_band()
    low, high = average.conf_int()
    independent = np.hypot(*(each.average_effect().std_error for each in fits))
    return {
        "average": low <= 0.5 <= high,
        "pointwise": ((band["ci_lower"] <= 0.5) & (band["ci_upper"] >= 0.5)).mean(),
        "band": ((band["band_lower"] <= 0.5) & (band["band_upper"] >= 0.5)).all(),
        "ratio": average.std_error / independent,
    }


def compare(run: Run) -> None:
    def rows() -> Any:
        for split, case in ((True, "Girls less boys"), (False, "Two outcomes, same rows")):
            for name, design in DESIGNS.items():
                draws = run(partial(coverage, design, split), 400).dropna()
                kinds = ("average", "pointwise", "band")
                rates = (TARGETS.percent(draws[kind].mean(), 0.93, 0.97) for kind in kinds)
                yield [case, name, *rates, f"{draws['ratio'].mean():.2f}", len(draws)]

    print("\nCoverage of compare, at 95%")
    ratio = "Standard error over that for independent fits"
    show(f"Case | Design | Average | Pointwise | Band | {ratio} | Samples", rows())


def speed(_: Run) -> None:
    """Processor time, the best of three runs. Only the one formula gives adjusted p-values."""
    design = Pupils(n=200_000)
    data = design.draw(np.random.default_rng(0), np.zeros(10), missing=False)
    jobs = {
        "together": lambda: design.fit(ALL, data).average_effects(),
        "apart": lambda: [design.fit(name, data).average_effect() for name in OUTCOMES],
    }
    seconds = dict.fromkeys(jobs, np.inf)
    for name, job in [*jobs.items()] * 3:
        start = time.process_time()
        job()
        seconds[name] = min(seconds[name], time.process_time() - start)
    print(f"\nTen outcomes on 200,000 rows take {seconds['together']:.2f} s")
    TARGETS.check("Over the time of ten fits", seconds["together"] / seconds["apart"], high=1)


def main() -> int:
    measures = {"errors": errors, "power": power, "compare": compare, "speed": speed}
    parts, run = arguments(__doc__, list(measures))
    print(hardware())
    for part in parts:
        measures[part](run)
    return TARGETS.missed


if __name__ == "__main__":
    sys.exit(main())
