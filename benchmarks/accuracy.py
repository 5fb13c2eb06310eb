"""Measure accuracy, coverage, and the size and power of tests on simulated designs.

    python benchmarks/accuracy.py [PART ...] [--reps 1000] [--jobs -1]

Prints the tables of docs/accuracy.md. The exit status is 1 if a target is missed.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from targets import Targets, hardware, show
from trials import Run, Trial, arguments

from rdmulti.inference.bands import SupLaw, band_grid
from rdmulti.simulation import Design, design
from rdmulti.simulation.catalogue import FOUR, NO_W1
from rdmulti.simulation.curved import Curved
from rdmulti.simulation.runner import integrated_error

TARGETS = Targets()
percent = TARGETS.percent
GRID = np.linspace(2, 6, 51)
MOST_COVERED = {"nested-clusters": 0.98}  # the jackknife errs on the safe side; otherwise 0.97


def fits(chosen: Design, measure: Callable[[Any], Any], n: int = 2000, **options: Any) -> Trial:
    """The trial that draws a sample, fits it, and takes some measures of the results."""
    return lambda rng: measure(chosen.fit(chosen.draw(n, rng), **options))


def failed(draws: pd.DataFrame) -> int:
    return int(draws.isna().all(axis=1).sum())


def mise(run: Run) -> None:
    paper, limits = design("paper"), {"untreated": 25, "treated": 33, "effect": 7.5}

    def errors(results: Any) -> dict[str, float]:
        curves = {name: results.predict(GRID, name).to_numpy() for name in limits}
        return {name: integrated_error(paper, name, GRID, curves[name]) for name in limits}

    draws = run(fits(paper, errors))
    rows = (
        [
            name,
            f"{d.mean():.1f}{TARGETS.met(d.mean(), high=limits[name])}",
            *(f"{value:.1f}" for value in (d.median(), d.sem())),
            failed(draws),
        ]
        for name, d in draws.items()
    )
    show("Curve | Mean MISE | Median | Monte Carlo error | Failed", rows)


def bands(run: Run, names: list[str]) -> None:
    def measure(chosen: Design, results: Any) -> dict[Any, float]:
        band = results.conf_band()
        miss = (band["estimate_bc"] - chosen.truth(band["x"])).abs()
        pointwise = band["ci_upper"] - band["ci_lower"]
        uniform = band["band_upper"] - band["band_lower"]
        covered = dict(enumerate(miss <= pointwise / 2))
        widths = {"ci": pointwise.mean(), "band": uniform.mean()}
        return {**covered, **widths, "uniform": (miss <= uniform / 2).all()}

    def row(name: str) -> list[Any]:
        chosen, _, n = name.partition(", n = ")
        draws = run(fits(design(chosen), partial(measure, design(chosen)), int(n or 2000)))
        by_point = draws[list(range(len(GRID)))].mean()
        return [
            name,
            percent(by_point.mean(), 0.93, MOST_COVERED.get(name, 0.97)),
            f"{percent(by_point.min())} to {percent(by_point.max())}",
            percent(draws["uniform"].mean(), 0.92),
            *(f"{draws[kind].median():.3g}" for kind in ("ci", "band")),
            failed(draws),
        ]

    header = "Design | Pointwise | By point | Uniform | Interval width | Band width | Failed"
    show(header, map(row, names))


def sharp(run: Run) -> None:
    names = ["paper", "curved", "wrong-propensity", "wrong-outcome", "four-cutoffs", "integer"]
    bands(
        run, [*names, "binary", "unequal-noise", "clusters", "nested-clusters", "curved, n = 500"]
    )


def calibration(run: Run) -> None:
    """What each of the band's two corrections buys, and what it costs in width."""

    def measure(chosen: Design, results: Any) -> dict[Any, float]:
        fit = results._fit
        grid = band_grid(fit.estimator, "effect", *fit.estimator.span)
        curve = fit.inference.curve("effect", grid).corrected
        largest = np.abs((curve.values - chosen.truth(fit.axis.outward(grid))) / curve.std_errors)
        both = SupLaw.of(curve, seed=0)
        laws = replace(both, df=None, skewness=0), replace(both, skewness=0), both
        values = [law.critical_value(0.05) for law in laws]
        return dict(enumerate([*(largest.max() <= value for value in values), *values]))

    def row(name: str, n: int) -> list[Any]:
        means = run(fits(design(name), partial(measure, design(name)), n)).mean()
        return [name, n, *(f"{percent(means[k])} ({means[k + 3]:.2f})" for k in range(3))]

    cases = [("curved", 500), ("wrong-outcome", 2000), ("paper", 2000)]
    show("Design | Rows | Gaussian | With Student's tails | And skewness", (row(*c) for c in cases))


def extensions(run: Run) -> None:
    bands(run, ["fuzzy", "group-target", "outside-target", "boosted", "constant-gap"])


def w_dr(run: Run) -> None:
    n, h, points = 20_000, 0.5, [3, 4, 5]

    def measure(results: Any) -> dict[Any, float]:
        return {
            (kind, curve, x): value
            for curve in ("effect", "treated", "untreated")
            for kind, method in enumerate((results.predict, results.asymptotic_variance))
            for x, value in method(points, curve).items()
        }

    def rows() -> Iterable[list[Any]]:
        for name in ("paper", "curved"):
            draws = run(fits(design(name), measure, n, bandwidth=h))
            for curve in ("effect", "treated", "untreated"):
                ratios = [
                    draws[1, curve, x].mean() / (n * h) / draws[0, curve, x].var() for x in points
                ]
                yield [name, curve, *(f"{r:.2f}{TARGETS.met(r, 0.85, 1.15)}" for r in ratios)]

    show("Design | Curve | x = 3 | x = 4 | x = 5", rows())


def tests(run: Run) -> None:
    def measure(results: Any) -> dict[str, bool]:
        pvalues = {
            "zero": results.test_zero_effect().pval,
            "constant": results.test_constant_effect().pval,
            "average": results.average_effect().pvalue,
            "wald": results.wald_test().pvalue,
            "t": results.t_test("effect(3) = effect(5)").pvalue.item(),
        }
        return {name: pvalue < 0.05 for name, pvalue in pvalues.items()}

    def row(name: str, curved: Curved) -> list[Any]:
        draws = run(fits(curved.design(name), measure), usual=4000)  # to tell 3.5% from 3%
        null = dict.fromkeys(draws, not (curved.wave or curved.level))
        null |= dict.fromkeys(("constant", "t"), not curved.wave)
        rates = [percent(draws[k].mean(), *((0.03, 0.07) if null[k] else ())) for k in draws]
        return [name, *rates, failed(draws)]

    effects = {
        "0": Curved(level=0, wave=0),
        "0.25": Curved(level=0.25, wave=0),
        "0.5 sin(1.5x)": Curved(level=0, wave=0.5),
        "1 + sin(1.5x)": Curved(),
    }
    header = "True effect | Zero effect | Constant effect | Average | Wald | t | Failed"
    show(header, (row(*item) for item in effects.items()))


def ignorability(run: Run) -> None:
    def row(name: str, curved: Curved, **options: Any) -> list[Any]:
        cells = []
        for cutoffs in ((2.0, 6.0), FOUR):
            trial = fits(
                replace(curved, cutoffs=cutoffs).design(name, **options),
                lambda results: {"reject": results.test_ignorability().pval < 0.05},
                bandwidth=2,  # the test uses none, so this only saves the search
            )
            draws = run(trial)
            cells.append((draws["reject"].mean(), failed(draws)))
        bounds = () if curved.hidden else (0.03, 0.07)
        return [name, *(percent(rate, *bounds) for rate, _ in cells), sum(f for _, f in cells)]

    cases = [
        partial(row, "True; both models right", Curved()),
        partial(row, "True; propensity model wrong", Curved(), propensity=NO_W1["propensity"]),
        partial(row, "True; outcome model wrong", Curved(), outcome=NO_W1["outcome"]),
        partial(row, "True; 50 clusters", Curved(clusters=50)),
        partial(row, "False; a confounder of weight 0.5 is omitted", Curved(hidden=0.5)),
        partial(row, "False; a confounder of weight 1 is omitted", Curved(hidden=1)),
    ]
    show("Ignorability | Two cutoffs | Four cutoffs | Failed", (case() for case in cases))


def threshold(run: Run) -> None:
    def row(name: str, cost: float) -> list[Any]:
        chosen, fine = design(name), np.linspace(2, 6, 40_001)
        net = (chosen.truth(fine) - cost) * chosen.density(fine)
        best = fine[np.append(net[:0:-1].cumsum()[::-1], 0).argmax()]

        def measure(results: Any) -> dict[str, float]:
            found = results.optimal_threshold(cost)
            return {
                "threshold": found.threshold,
                "covered": any(low <= best <= high for low, high in found.conf_set),
                "length": sum(high - low for low, high in found.conf_set),
            }

        draws = run(fits(chosen, measure))
        medians = [f"{draws[column].median():.2f}" for column in ("threshold", "length")]
        covered = percent(draws["covered"].mean(), 0.93)
        return [name, cost, f"{best:.2f}", medians[0], covered, medians[1], failed(draws)]

    cases = [("paper", 110), ("paper", 50), ("curved", 1), ("curved", 0.65), ("wrong-outcome", 1)]
    header = "Design | Cost | Best cutoff | Median estimate | Coverage | Median length | Failed"
    show(header, (row(*case) for case in cases))


def weak(run: Run) -> None:
    def row(name: str) -> list[Any]:
        chosen = design(name)

        def measure(results: Any) -> dict[str, float]:
            sets, usual = results.anderson_rubin(), results.tidy()
            inside = pd.Series(chosen.truth(sets["x"])).between(sets["lower"], sets["upper"])
            unbounded = np.isinf(sets["upper"] - sets["lower"])
            truth = pd.Series(chosen.truth(usual["x"]))
            return {
                "covered": inside.groupby(sets["x"]).any().mean(),
                "unbounded": unbounded.groupby(sets["x"]).any().mean(),
                "usual": truth.between(usual["conf.low"], usual["conf.high"]).mean(),
            }

        draws = run(fits(chosen, measure))
        covered, unbounded, usual = draws.mean()
        return [name, percent(covered, 0.93), percent(unbounded), percent(usual), failed(draws)]

    header = "Design | Anderson-Rubin coverage | Unbounded sets | Delta-method coverage | Failed"
    show(header, map(row, ["weak-fuzzy", "fuzzy"]))


def learners(run: Run) -> None:
    bias = {}
    for name in ("nonlinear", "boosted"):
        draws = run(fits(design(name), lambda results: dict(results.predict(GRID))), most=200)
        bias[name] = np.abs(draws.mean().to_numpy() - design(name).truth(GRID)).mean()
    print()
    print(", ".join(f"mean absolute bias, {name}: {value:.3f}" for name, value in bias.items()))
    TARGETS.check("share of the bias removed", 1 - bias["boosted"] / bias["nonlinear"], 2 / 3)


PARTS = [mise, sharp, calibration, w_dr, tests, ignorability, threshold, extensions, weak, learners]


def main() -> int:
    known = {part.__name__: part for part in PARTS}
    parts, run = arguments(__doc__, list(known))
    print(hardware())
    for name in parts:
        known[name](run)
    return TARGETS.missed


if __name__ == "__main__":
    sys.exit(main())
