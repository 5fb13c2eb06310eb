"""Set the spline beside the default smoother, R's mgcv and DoubleML, on simulated designs.

    python benchmarks/smoothers.py [PART ...] [--reps N] [--paired N] [--designs NAME ...]

Prints the tables of docs/smoothers.md. The exit status is 1 if a target is missed. The part
"peers" needs R with mgcv, and the extra `bench`.
"""

from __future__ import annotations

import subprocess
import sys
import tempfile
import time
import warnings
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from targets import Targets, hardware

from rdmulti import RDError
from rdmulti.simulation import Design, design
from rdmulti.simulation.curved import Curved

TARGETS = Targets()
SHARP = ("steep edge", "narrow bump")  # no smoother that borrows strength covers these everywhere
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

    def __post_init__(self) -> None:
        cutoffs = self.chosen.options["cutoffs"].values()
        self.x = np.linspace(min(cutoffs), max(cutoffs), 51)
        self.truth = self.chosen.truth(self.x)
        self.curves: list[np.ndarray] = []

    def add(self, band: pd.DataFrame) -> None:
        names = ("estimate", "ci_lower", "ci_upper", "band_lower", "band_upper")
        self.curves.append(np.array([band[name] for name in names]))

    def figures(self, count: int | None = None) -> dict[str, float]:
        """Over the first `count` samples; by default, over all."""
        curves = np.stack(self.curves[:count], axis=1)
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


def sample(name: str, number: int, seed: int) -> pd.DataFrame:
    """Each design has draws of its own, so that their errors average out."""
    chosen, n = EVERY[name]
    return chosen.sample(n, [seed, list(EVERY).index(name), number])


def header(*names: str) -> None:
    print(f"\n| {' | '.join(names)} |\n" + "|---" * len(names) + "|")


def row(*cells: Any) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def simulate(name: str, numbers: range, asked: Namespace, default: Record, spline: Record) -> None:
    """The default takes most of the time, so it may be left to the first `paired` samples."""
    for number in numbers:
        data = sample(name, number, asked.seed)
        try:
            spline.add(spline.chosen.fit(data, smoother="spline").conf_band())
        except RDError as error:  # with few clusters, a covariate may separate the groups
            print(f"Left out sample {number} of {name!r}: {error}")
            continue
        if number < asked.paired:
            default.add(default.chosen.fit(data).conf_band())


def compare(names: Iterable[str], reps: int, asked: Namespace) -> pd.DataFrame:
    records = {name: (Record(EVERY[name][0]), Record(EVERY[name][0])) for name in names}
    for name, pair in records.items():
        simulate(name, range(reps), asked, *pair)
    return tabulate(records)


def tabulate(records: dict[str, tuple[Record, Record]]) -> pd.DataFrame:
    """Print a row for each design, and return the spline's MISE and its ratios to the default."""
    header(
        *("Design", "MISE", "MISE ratio", "Interval ratio", "Band ratio", "Mean coverage"),
        *("Worst point", "Band coverage", "Default: mean, worst, band"),
    )
    found = {}
    for name, (first, second) in records.items():
        default, paired, spline = (
            first.figures(),
            second.figures(len(first.curves)),
            second.figures(),
        )
        ratios = {key: paired[key] / default[key] for key in ("mise", "interval", "band")}
        found[name], held = ratios | {"level": spline["mise"]}, name not in SHARP
        row(
            name,
            f"{spline['mise']:.3g}",
            *(f"{ratio:.2f}" for ratio in ratios.values()),
            TARGETS.percent(spline["mean"], 0.93 * held),
            f"{TARGETS.percent(spline['worst'])} at {spline['where']:.3g}",
            TARGETS.percent(spline["uniform"], 0.92 * held),
            ", ".join(TARGETS.percent(default[key]) for key in ("mean", "worst", "uniform")),
        )
    return pd.DataFrame(found).T


def accuracy(asked: Namespace) -> None:
    found = compare(asked.designs or DESIGNS, asked.reps or 1000, asked)
    print()
    if "paper" in found.index:
        TARGETS.check("MISE on the paper's design", found["level"]["paper"], high=4.7)
    for key, most in {"mise": 0.85, "interval": 0.78, "band": 0.72}.items():
        TARGETS.check(
            f"Geometric mean of {key} ratios", np.exp(np.log(found[key]).mean()), high=most
        )


def clusters(asked: Namespace) -> None:
    compare(FEW_CLUSTERS, asked.reps or 200, asked)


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


def peers(asked: Namespace) -> None:
    header(
        *("Design", "Estimator", "MISE", "Interval width", "Band width"),
        *("Mean coverage", "Worst point", "Band coverage"),
    )
    for name in asked.designs or ("paper", "curved", *SHARP):
        chosen = DESIGNS[name][0]
        records = {each: Record(chosen) for each in ("Spline", "mgcv", "DoubleML")}
        scores = []
        for number in range(asked.reps or 200):
            data = sample(name, number, asked.seed)
            results = chosen.fit(data, smoother="spline")
            records["Spline"].add(results.conf_band())
            records["DoubleML"].add(double_ml(data, chosen))
            smoother = results._fit.estimator.smoother("effect")
            scores.append(pd.DataFrame({"x": smoother.x + 2, "score": smoother.response.total}))
        for curve in mgcv(scores):
            records["mgcv"].add(curve)
        for estimator, record in records.items():
            found = record.figures()
            sizes = (f"{found[key]:.3g}" for key in ("mise", "interval", "band"))
            row(
                name,
                estimator,
                *sizes,
                *(TARGETS.percent(found[k]) for k in ("mean", "worst", "uniform")),
            )


def speed(asked: Namespace) -> None:
    """Processor time of a fit with its intervals and its band: the least of some runs in turn."""
    header("Observations", "Default (s)", "Spline (s)", "Ratio")
    chosen = design("curved")
    for n, runs in {2000: 40, 1_000_000: 4}.items():
        data, best = chosen.sample(n, asked.seed), {"local-linear": np.inf, "spline": np.inf}
        for smoother in [*best] * runs:
            start = time.process_time()
            results = chosen.fit(data, smoother=smoother)
            results.conf_int(), results.conf_band()
            best[smoother] = min(best[smoother], time.process_time() - start)
        default, spline = best.values()
        ratio = f"{spline / default:.2f}{TARGETS.met(spline / default, high=1)}"
        row(f"{n:,}", f"{default:.3g}", f"{spline:.3g}", ratio)


def main() -> int:
    parts = {part.__name__: part for part in (accuracy, clusters, peers, speed)}
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--reps", type=int, help="1,000 for accuracy, and 200 for the rest")
    parser.add_argument("--paired", type=int, default=sys.maxsize, help="samples for the ratios")
    parser.add_argument("--designs", nargs="*", default=[], choices=DESIGNS)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")  # about weak first stages and poor overlap
    print(hardware())
    for name in arguments.parts or parts:
        parts[name](arguments)
    return TARGETS.missed


if __name__ == "__main__":
    sys.exit(main())
