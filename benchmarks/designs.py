"""Measure comparison groups, fixed effects and amounts, on simulated designs with a curved effect.

    python benchmarks/designs.py [PART ...] [--reps 1000] [--jobs -1] [--only TEXT]

coverage   Intervals, bands and their widths
speed      A million rows with two absorbed factors, against pyfixest
limits     Wide propensity models, and a factor of 900 levels

The exit status is 1 if a target is missed.
"""

from __future__ import annotations

import multiprocessing
import resource
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit
from targets import Targets, hardware, show
from trials import Run, arguments, judge

import rdmulti

TARGETS = Targets()
Draw = Callable[[np.random.Generator, int], pd.DataFrame]


def effect(x: Any) -> Any:
    return 1 + 0.5 * np.sin(x / 10)


def _finished(rng: np.random.Generator, frame: pd.DataFrame, level: Any) -> pd.DataFrame:
    frame["z"] = frame.x > frame.cutoff
    untreated = level + np.cos(frame.x / 25) + frame.w + rng.normal(size=len(frame))
    return frame.assign(y=untreated + effect(frame.x) * frame.get("amount", frame.z))


def two_groups(cutoffs: tuple[float, float], gap: float, rng: Any, n: int) -> pd.DataFrame:
    frame = pd.DataFrame({"x": rng.uniform(0, 100, n), "w": rng.normal(size=n)})
    second = 1 * (rng.uniform(size=n) < expit(0.5 * frame.w))
    return _finished(rng, frame.assign(cutoff=np.take(cutoffs, second)), gap * second)


def amounts(rng: np.random.Generator, n: int) -> pd.DataFrame:
    """Years of school rise by 2 at the cutoff, and go with an ability that is not observed."""
    frame, ability = two_groups((35, 65), 0, rng, n), rng.normal(size=n)
    frame["amount"] = 2 * frame.z + 0.5 * ability + rng.normal(0, 0.5, n)
    return _finished(rng, frame, ability)


def regions_by_years(rng: np.random.Generator, n: int) -> pd.DataFrame:
    region, year = rng.integers(4, size=n), rng.integers(3, size=n)
    frame = pd.DataFrame({"region": region, "year": year, "x": rng.uniform(0, 100, n)})
    frame["w"], frame["cutoff"] = rng.normal(0.2 * region), 35 + 8 * region + 3 * year
    return _finished(rng, frame, year - region)


def panel(step: float, rng: np.random.Generator, n: int) -> pd.DataFrame:
    """Units keep their cutoff for four years. x strays from a unit's own mean by up to `step`."""
    unit, year = np.divmod(np.arange(n), 4)
    home, high = rng.uniform(10, 90, n // 4), rng.integers(2, size=n // 4)
    frame = pd.DataFrame({"unit": unit, "year": year, "cutoff": 35 + 30 * high[unit]})
    frame["x"], frame["w"] = home[unit] + rng.uniform(-step, step, n), rng.normal(size=n)
    levels = rng.normal(size=n // 4) + high + home / 50
    return _finished(rng, frame, levels[unit] + year / 2)


@dataclass(frozen=True)
class Design:
    draw: Draw
    n: int
    fit: dict[str, Any]
    formula: str = "y ~ x | w"
    model: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Truth:
    """For one fit, whose range and population depend on the sample."""

    draw: Draw
    results: rdmulti.MultiRDResults
    truth = staticmethod(effect)

    def average(self) -> float:
        x, treated = _population(self.draw)
        found, estimand = self.results.average_effect(), self.results._fit.options.estimand
        whose = {"all": True, "treated": treated, "untreated": ~treated}[estimand]
        return float(effect(x[whose & (x >= found.lower) & (x <= found.upper)]).mean())


@cache
def _population(draw: Draw) -> tuple[Any, Any]:
    frame = draw(np.random.default_rng(0), 100_000)
    return frame.x.to_numpy(), frame.z.to_numpy()


DR, GAPS, DRIFT = ({"method": name} for name in ("dr", "dr-gaps", "dr-drift"))
BY_UNIT, UNITS = {"cluster": "unit"}, "y ~ x | w | unit + year"
CELLS = "y ~ x | w | region + year", {"group": ["region", "year"]}
MOVING, STILL = partial(panel, 25), partial(panel, 5)
DESIGNS = {
    "Never treated, dr": Design(partial(two_groups, (40, np.inf), 0), 2000, DR),
    "Never treated, dr-gaps": Design(partial(two_groups, (40, np.inf), 1), 2000, GAPS),
    "Always treated, dr-drift": Design(partial(two_groups, (60, -np.inf), 1), 2000, DRIFT),
    "Regions by years, dr": Design(regions_by_years, 4000, DR, *CELLS),
    "150 units, dr": Design(MOVING, 600, DR, UNITS),
    "150 units, dr-gaps, clustered": Design(MOVING, 600, GAPS | BY_UNIT, UNITS),
    "1,500 units, dr, clustered": Design(MOVING, 6000, DR | BY_UNIT, UNITS),
    "1,500 units whose x hardly moves, dr-drift": Design(STILL, 6000, DRIFT, UNITS),
    "An amount, dr": Design(amounts, 2000, DR, model={"treatment": "amount"}),
}


def trial(design: Design, rng: np.random.Generator) -> dict[Any, float]:
    data = design.draw(rng, design.n)
    results = rdmulti.rd(design.formula, data, cutoffs="cutoff", **design.model).fit(**design.fit)
    return judge(results, Truth(design.draw, results))


def coverage(run: Run) -> None:
    def rows() -> Iterator[list[Any]]:
        kinds = ("pointwise", "band", "average")
        for name, design in DESIGNS.items():
            if run.options.only in name:
                draws = run(partial(trial, design))
                rates = map(TARGETS.percent, draws[list(kinds)].mean(), (0.93, 0.92, 0.93))
                widths = (f"{draws[f'{kind} width'].median():.2f}" for kind in kinds)
                yield [name, design.n, *rates, *widths, f"{draws['error'].mean():.3f}"]

    print(f"\nCoverage in % and median width, over {run.count():,} samples")
    show("Design | Rows | Pointwise | Band | Average | Width | Band's | Average's | Bias", rows())


def schools(n: int = 1_000_000) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    school, year = rng.integers(20_000, size=n), rng.integers(20, size=n)
    frame = pd.DataFrame({"school": school, "year": year, "cutoff": 40 + 20 * (school % 2)})
    frame["x"], frame["w"], frame["v"] = rng.uniform(0, 100, n), *rng.normal(size=(2, n))
    return _finished(rng, frame, rng.normal(size=20_000)[school] + year / 10)


def _ours(data: pd.DataFrame, method: str) -> None:
    model = rdmulti.rd("y ~ x | w + v | school + year", data, cutoffs="cutoff")
    str(model.fit(method, cluster="school").summary())


def _theirs(data: pd.DataFrame) -> Callable[[], Any]:
    """feols with the columns of our outcome model, which are made before the clock starts."""
    import pyfixest

    from rdmulti.estimation.absorbed.terms import outcome_columns

    sample = rdmulti.rd("y ~ x | w + v", data, cutoffs="cutoff").fit()._fit.sample
    columns = {}
    for state in (0, 1):
        rows = sample.rows(state)
        for k, values in enumerate(outcome_columns(sample, state).values[1 - state :]):
            columns[f"b{state}_{k}"] = column = np.zeros(len(data))
            column[sample.order[rows]] = values * sample.seen(state, rows)
    formula, wide = f"y ~ {' + '.join(columns)} | school + year", data.assign(**columns)
    return lambda: pyfixest.feols(formula, wide, vcov={"CRV1": "school"}).tidy()


def _seconds(work: Callable[[], Any], repeats: int = 2) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def _peak_gigabytes() -> float:
    _ours(schools(), "dr")
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def speed(run: Run) -> None:
    import pyfixest

    with multiprocessing.get_context("spawn").Pool(1) as pool:
        TARGETS.check("Peak memory, in GB", pool.apply(_peak_gigabytes), high=2)
    data = schools()
    theirs = _seconds(_theirs(data))
    cubic = "y ~ z * (x + I(x**2) + I(x**3) + w + v) | school + year"
    plain = data.assign(z=1.0 * data.z, x=data.x / 50 - 1)
    short = _seconds(lambda: pyfixest.feols(cubic, plain, vcov={"CRV1": "school"}).tidy())
    print(f"feols: {theirs:.2f} CPU seconds; with a cubic in place of the splines, {short:.2f}")
    ours = {method: _seconds(partial(_ours, data, method)) for method in ("dr", "dr-drift")}
    print("fit().summary():", ", ".join(f"{name} {each:.2f}" for name, each in ours.items()))
    TARGETS.check("The default's time over that of feols", ours["dr"] / theirs, high=1.5)


def limits(run: Run) -> None:
    def factor_data(n: int, cutoffs: int, levels: int) -> pd.DataFrame:
        rng = np.random.default_rng(0)
        frame = pd.DataFrame({"x": rng.uniform(0, 100, n), "w": rng.normal(size=n)})
        frame["cutoff"] = rng.choice(np.linspace(40, 60, cutoffs), n)
        return _finished(rng, frame.assign(f=rng.integers(levels, size=n)), 0)

    def fitted(formula: str, data: pd.DataFrame) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rdmulti.RDWarning)
            rdmulti.rd(formula, data, cutoffs="cutoff").fit().average_effect()

    fitted("y ~ x | 1 | f", factor_data(500, 2, 9))  # so that imports are not timed
    for formula, sizes, most in [
        ("y ~ x | 1 | f", (20_000, 2, 900), 1),
        ("y ~ x | factor(f)", (30_000, 20, 500), 70),
        ("y ~ x | factor(f)", (30_000, 25, 950), 70),
    ]:
        seconds = _seconds(partial(fitted, formula, factor_data(*sizes)), 1)
        name = "{:,} rows, {} cutoffs, {} levels".format(*sizes)
        TARGETS.check(f"CPU seconds for {formula!r} on {name}", seconds, high=most)


PARTS = {"coverage": coverage, "speed": speed, "limits": limits}

if __name__ == "__main__":
    only = {"default": "", "help": "the designs whose names hold this text"}
    parts, run = arguments(__doc__, list(PARTS), only=only)
    print(hardware())
    for part in parts:
        PARTS[part](run)
    sys.exit(TARGETS.missed)
