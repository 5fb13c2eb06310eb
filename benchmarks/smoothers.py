"""Set the spline beside the default smoother, R's mgcv and DoubleML, on simulated designs.

    python benchmarks/smoothers.py [PART ...] [--reps N] [--jobs -1] [--designs NAME ...]

Prints tables of docs/accuracy.md. The exit status is 1 if a target is missed. The part
"peers" needs R with mgcv, and the extra `bench`.
"""

from __future__ import annotations

import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from targets import Targets, hardware, show
from trials import Run, Trial, arguments

from rdmulti.simulation import Design, design
from rdmulti.simulation.curved import Curved

TARGETS = Targets()
SMOOTHERS = ("local-linear", "spline")
COVERAGE = "Mean coverage | Worst point | Band coverage"
SHARP = ("steep edge", "narrow bump")  # no smoother that borrows strength covers these everywhere
# The least coverage on average, at the worst point and of the band. The docs state these limits.
USUAL = (0.93, 0.83, 0.92)
LIMITS = {
    "wrong outcome model": (0.91, 0.81, 0.92),
    "steep edge": (0.93, 0.77, 0.92),
    "narrow bump": (0.91, 0.70, 0.86),
}
Function = Callable[[np.ndarray], np.ndarray]


def with_effect(effect: Function, cutoffs: tuple[float, ...] = (2.0, 6.0)) -> Design:
    """The design "curved", with another effect."""
    base = Curved(cutoffs=cutoffs, level=0, wave=0).design("")

    def draw(n: int, rng: np.random.Generator) -> pd.DataFrame:
        data = base.draw(n, rng)
        x = data["x"].to_numpy()
        treated = x > data["region"].map(base.options["cutoffs"]).to_numpy(dtype=float)
        return data.assign(y=data["y"].to_numpy() + np.where(treated, effect(x), 0))

    return replace(base, draw=draw, curves={"effect": effect})


def gentle(x: np.ndarray) -> np.ndarray:
    return 0.5 + 0.3 * np.tanh(x - 4)


DESIGNS: dict[str, tuple[Design, int]] = {
    "paper": (design("paper"), 2000),
    "curved": (design("curved"), 2000),
    "wrong outcome model": (design("wrong-outcome"), 2000),
    "flat": (with_effect(lambda x: 0.5 + 0 * x), 2000),
    "gentle": (with_effect(gentle), 2000),
    "kink": (with_effect(lambda x: 0.5 * np.maximum(x - 4.5, 0)), 2000),
    "20 cutoffs": (with_effect(gentle, tuple(np.linspace(2, 6, 20))), 4000),
    "n = 500": (design("curved"), 500),
    "steep edge": (with_effect(lambda x: np.exp(-2 * (x - 2))), 2000),
    "narrow bump": (with_effect(lambda x: 0.5 + 0.8 * np.exp(-(((x - 3.6) / 0.5) ** 2))), 2000),
    "clusters": (design("clusters"), 2000),
    "binary": (design("binary"), 2000),
    "integer": (design("integer"), 2000),
    "fuzzy": (design("fuzzy"), 2000),
    "dr-gaps": (Curved(shift=1).design("", method="dr-gaps"), 2000),
}
FEW_CLUSTERS = {
    "12 clusters across the groups": (Curved(clusters=12).design(""), 2000),
    "20 clusters within the groups": (Curved(clusters=20, nested=True).design(""), 2000),
}
EVERY = DESIGNS | FEW_CLUSTERS


@dataclass
class Record:
    """One estimator's curves over many samples, judged on 51 points between the cutoffs."""

    chosen: Design
    bands: list[pd.DataFrame]

    def __post_init__(self) -> None:
        cutoffs = self.chosen.options["cutoffs"].values()
        self.x = np.linspace(min(cutoffs), max(cutoffs), 51)
        self.truth = self.chosen.truth(self.x)

    def figures(self) -> dict[str, float]:
        names = ["estimate", "ci_lower", "ci_upper", "band_lower", "band_upper"]
        curves = np.stack([band[names].to_numpy().T for band in self.bands], axis=1)
        errors, low, high, band_low, band_high = curves - self.truth
        covered = ((low <= 0) & (high >= 0)).mean(axis=0)
        # A fuzzy design's estimate is a ratio, whose errors and widths have no mean.
        centre = np.median if "treatment" in self.chosen.options else np.mean
        return {
            "mise": centre(np.trapezoid(errors**2 * self.chosen.density(self.x), self.x)),
            "interval": centre((high - low).mean(axis=1)),
            "band": centre((band_high - band_low).mean(axis=1)),
            "mean": covered.mean(),
            "worst": covered.min(),
            "where": self.x[covered.argmin()],
            "uniform": ((band_low <= 0) & (band_high >= 0)).all(axis=1).mean(),
        }


def repeated(name: str, trial: Trial, run: Run, usual: int) -> list[dict[str, Any]]:
    """Each design has draws of its own, so that their errors average out."""
    own = replace(run, seeding=lambda seed, number: [seed, list(EVERY).index(name), number])
    return [found for found in own.each(trial, run.count(usual)) if found]


def _both(name: str, rng: np.random.Generator) -> dict[str, Any]:
    chosen, n = EVERY[name]
    data = chosen.draw(n, rng)
    return {each: chosen.fit(data, smoother=each).conf_band() for each in SMOOTHERS}


def compare(names: Iterable[str], run: Run, usual: int) -> pd.DataFrame:
    """Print a row for each design, and return the spline's MISE and its ratios to the default."""
    found = {}

    def row(name: str) -> list[Any]:
        draws = repeated(name, partial(_both, name), run, usual)
        default, spline = (
            Record(EVERY[name][0], [draw[each] for draw in draws]).figures() for each in SMOOTHERS
        )
        ratios = {key: spline[key] / default[key] for key in ("mise", "interval", "band")}
        found[name] = ratios | {"level": spline["mise"]}
        mean, worst, uniform = LIMITS.get(name, USUAL)
        return [
            name,
            f"{spline['mise']:.3g}",
            *(f"{ratio:.2f}" for ratio in ratios.values()),
            TARGETS.percent(spline["mean"], mean),
            f"{TARGETS.percent(spline['worst'], worst)} at {spline['where']:.3g}",
            TARGETS.percent(spline["uniform"], uniform),
            ", ".join(TARGETS.percent(default[key]) for key in ("mean", "worst", "uniform")),
        ]

    ratios = "MISE ratio | Interval ratio | Band ratio"
    show(f"Design | MISE | {ratios} | {COVERAGE} | Default: mean, worst, band", map(row, names))
    return pd.DataFrame(found).T


def accuracy(run: Run) -> None:
    found = compare(run.options.designs or DESIGNS, run, 1000)
    print()
    if "paper" in found.index:
        TARGETS.check("MISE on the paper's design", found["level"]["paper"], high=4.7)
    if len(found) < len(DESIGNS):  # the other targets concern all the designs together
        return
    for key, most in {"mise": 0.85, "interval": 0.78, "band": 0.72}.items():
        TARGETS.check(
            f"Geometric mean of {key} ratios", np.exp(np.log(found[key]).mean()), high=most
        )


def clusters(run: Run) -> None:
    compare(FEW_CLUSTERS, run, 200)


MGCV = """
scores <- read.csv(commandArgs(TRUE)[1])
grid <- data.frame(x = seq(2, 6, length.out = 51))
set.seed(0)
curves <- lapply(split(scores, scores$sample), function(one) {
  fit <- mgcv::gam(score ~ s(x, bs = "cr", k = 20), data = one, method = "REML")
  basis <- predict(fit, grid, type = "lpmatrix")
  covariance <- vcov(fit, unconditional = TRUE)
  error <- sqrt(rowSums((basis %*% covariance) * basis))
  draws <- abs(basis %*% t(mgcv::rmvn(2000, 0 * coef(fit), covariance))) / error
  data.frame(sample = one$sample[1], estimate = drop(basis %*% coef(fit)), error = error,
             critical = unname(quantile(apply(draws, 2, max), 0.95)))
})
write.csv(do.call(rbind, curves), commandArgs(TRUE)[1], row.names = FALSE)
"""


def mgcv(scores: list[pd.DataFrame]) -> Iterator[pd.DataFrame]:
    """REML, with the Bayesian covariance that allows for the choice of smoothness."""
    with tempfile.TemporaryDirectory() as folder:
        script, table = Path(folder, "gam.R"), Path(folder, "scores.csv")
        script.write_text(MGCV)
        pd.concat(scores, keys=range(len(scores)), names=["sample", "row"]).to_csv(table)
        subprocess.run(["Rscript", script, table], check=True)
        curves = pd.read_csv(table)
    for _, one in curves.groupby("sample"):
        yield around(one["estimate"], 1.96 * one["error"], one["critical"] * one["error"])


def double_ml(data: pd.DataFrame, chosen: Design) -> pd.DataFrame:
    """IRM with linear learners on the rows between the cutoffs, and a cubic CATE."""
    import doubleml
    from sklearn.linear_model import LinearRegression, LogisticRegression

    def cubic(x: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(np.vander((x - 4) / 2, 4))

    rows = data[data["x"].between(2, 6)]
    x, grid = rows["x"].to_numpy(), cubic(np.linspace(2, 6, 51))
    features = np.column_stack([cubic(x).iloc[:, :3], rows["w1"], rows["w2"]])
    treated = 1.0 * (x > rows["region"].map(chosen.options["cutoffs"]).to_numpy(dtype=float))
    np.random.seed(0)  # its folds come from NumPy's global generator
    arrays = doubleml.DoubleMLData.from_arrays(features, rows["y"].to_numpy(), treated)
    model = doubleml.DoubleMLIRM(arrays, LinearRegression(), LogisticRegression()).fit()
    curve = model.cate(cubic(x))
    pointwise, joint = (curve.confint(grid, joint=each).to_numpy() for each in (False, True))
    centre = pointwise[:, 1]
    return around(centre, pointwise[:, 2] - centre, joint[:, 2] - centre)


def around(centre: Any, interval: Any, band: Any) -> pd.DataFrame:
    columns = {"estimate": centre}
    for name, margin in {"ci": interval, "band": band}.items():
        columns |= {f"{name}_lower": centre - margin, f"{name}_upper": centre + margin}
    return pd.DataFrame(columns)


def _with_peers(name: str, rng: np.random.Generator) -> dict[str, Any]:
    """mgcv gets the pseudo-outcomes of all samples later, in one call of R."""
    chosen, n = EVERY[name]
    data = chosen.draw(n, rng)
    results = chosen.fit(data, smoother="spline")
    smoother = results._fit.estimator.smoother("effect")
    scores = pd.DataFrame({"x": smoother.x + 2, "score": smoother.response.total})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about propensities near 0 and 1
        cubic = double_ml(data, chosen)
    return {"Spline": results.conf_band(), "mgcv": scores, "DoubleML": cubic}


def peers(run: Run) -> None:
    def rows() -> Iterator[list[Any]]:
        for name in run.options.designs or ("paper", "curved", *SHARP):
            draws = repeated(name, partial(_with_peers, name), run, 200)
            for estimator in ("Spline", "mgcv", "DoubleML"):
                bands = [draw[estimator] for draw in draws]
                bands = list(mgcv(bands)) if estimator == "mgcv" else bands
                found = Record(DESIGNS[name][0], bands).figures()
                sizes = (f"{found[key]:.3g}" for key in ("mise", "interval", "band"))
                rates = (TARGETS.percent(found[key]) for key in ("mean", "worst", "uniform"))
                yield [name, estimator, *sizes, *rates]

    show(f"Design | Estimator | MISE | Interval width | Band width | {COVERAGE}", rows())


def speed(run: Run) -> None:
    """Processor time of a fit with its intervals and its band: the least of some runs in turn."""
    chosen = design("curved")

    def row(n: int, runs: int) -> list[Any]:
        data, best = chosen.sample(n, run.options.seed), dict.fromkeys(SMOOTHERS, np.inf)
        for smoother in [*best] * min(runs, run.count()):
            start = time.process_time()
            results = chosen.fit(data, smoother=smoother)
            results.conf_int(), results.conf_band()
            best[smoother] = min(best[smoother], time.process_time() - start)
        default, spline = best.values()
        ratio = f"{spline / default:.2f}{TARGETS.met(spline / default, high=1)}"
        return [f"{n:,}", f"{default:.3g}", f"{spline:.3g}", ratio]

    show("Observations | Default (s) | Spline (s) | Ratio", map(row, (2000, 1_000_000), (40, 4)))


def main() -> int:
    known = {part.__name__: part for part in (accuracy, clusters, peers, speed)}
    designs = {"nargs": "*", "default": [], "choices": DESIGNS}
    parts, run = arguments(__doc__, list(known), designs=designs)
    print(hardware())
    for name in parts:
        known[name](run)
    return TARGETS.missed


if __name__ == "__main__":
    sys.exit(main())
