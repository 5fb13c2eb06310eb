"""Measure the estimands, projections, pooled fits and safe cutoffs on simulated designs.

    python benchmarks/heterogeneity.py [PART ...] [--reps 1000] [--jobs -1]

Prints tables of docs/accuracy.md. The part `peer` needs the extra `bench`. The exit status is 1 if
a target is missed.
"""

from __future__ import annotations

import sys
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, softmax
from scipy.stats import norm
from targets import Targets, hardware
from targets import show as show_table
from trials import Run, arguments, number_first

import rdmulti
from rdmulti.simulation import design
from rdmulti.simulation.curved import Curved

TARGETS = Targets()
POINTS = np.linspace(2, 6, 9)
X = np.linspace(2, 6, 801)
X_WEIGHTS = norm.pdf(X, 4, 1.7) * np.where((X == 2) | (X == 6), 0.5, 1) * (X[1] - X[0])
NODES = np.linspace(-6, 6, 61)  # of a standard normal
NODE_WEIGHTS = norm.pdf(NODES) / norm.pdf(NODES).sum()

CURVED = Curved(gain=1)  # the effect is 1 + sin(1.5 x) + w1
FOR_WOMEN = 0.5  # added to the effect
RIGHT = "x + sin(1.5 * x) + w1 + w2"
MODELS = {
    "both right": {"outcome": RIGHT},
    "outcome model without w1": {"outcome": "x + sin(1.5 * x) + w2"},
    "propensity model without w1": {"outcome": RIGHT, "propensity": "x + w2"},
}
ESTIMANDS = ("all", "treated", "untreated", "overlap")
QUICK: dict[str, Any] = {"bandwidth": "plugin", "at": POINTS}  # cross-validation triples the time
# Where the docs state a limit, the bounds that guard it. Coverage is otherwise from 93% to 97%.
LIMITS = {
    "`untreated`, outcome model without w1": (0.90, 0.97),
    "`all`, pooled over three imputations": (0.93, 0.985),
    "Weights, 40 clusters, jackknife": (0.93, 0.985),
}
Measures = dict[tuple[str, str], float]  # by row and column of a table


def class_shares(x: np.ndarray, count: int = 2) -> tuple[np.ndarray, np.ndarray]:
    """In the curved design, by class, x, w1 and w2: the class's probability; and w1."""
    w1, w2 = NODES[:, None], NODES
    index = 0.8 * w1 - 0.5 * w2 + 0.1 * (x[:, None, None] - 4)
    return softmax(np.multiply.outer(np.linspace(0, 1, count), index), axis=0), w1


def expect(values: np.ndarray) -> np.ndarray:
    """The mean over two independent normal covariates, which are the last two axes."""
    return values @ NODE_WEIGHTS @ NODE_WEIGHTS


def curved_truth(estimand: str) -> tuple[np.ndarray, float]:
    """The effect at POINTS, and its average."""
    (treated, untreated), w1 = class_shares(X)
    tilts = {"all": treated + untreated, "treated": treated, "untreated": untreated}
    tilt = tilts.get(estimand, treated * untreated)
    curve = 1 + np.sin(1.5 * X) + FOR_WOMEN / 2 + expect(tilt * w1) / expect(tilt)
    return np.interp(POINTS, X, curve), np.average(curve, weights=X_WEIGHTS * expect(tilt))


def draw(rng: np.random.Generator, curved: Curved = CURVED, n: int = 2000) -> pd.DataFrame:
    """The curved design, with a subgroup that is in neither model, and sampling weights."""
    data = curved.draw(n, rng)
    data["female"], data["weight"] = rng.integers(2, size=n), rng.uniform(0.5, 2, n)
    cutoffs = data["region"].map(curved.design("").options["cutoffs"])
    data["y"] += FOR_WOMEN * data["female"] * data.get("took", data["x"] > cutoffs)
    return data


def covers(ends: Any, truth: Any) -> float:
    lower, upper = np.asarray(ends).T
    return float(np.mean((lower <= truth) & (truth <= upper)))


def curve_and_average(row: str, results: Any, curve: np.ndarray, average: float) -> Measures:
    return {
        (row, "Average effect"): covers(results.average_effect().conf_int(), average),
        (row, "Curve, pointwise"): covers(results.conf_int(), curve),
    }


def simulate(measure: Callable[[np.random.Generator], Measures], run: Run) -> pd.DataFrame:
    """The mean of each measure over the samples."""
    rows: dict[str, dict[str, float]] = defaultdict(dict)
    for (row, column), value in run(measure).mean().items():
        rows[row][column] = value
    return pd.DataFrame.from_dict(rows, orient="index")


def show(title: str, columns: Iterable[str], rows: dict[str, list[str]]) -> None:
    show_table(" | ".join([title, *columns]), ([name, *cells] for name, cells in rows.items()))


def percent(share: float, low: float = 0, high: float = 1) -> str:
    return TARGETS.percent(round(share, 9), low, high)  # a sum of shares is off by rounding


def show_coverage(title: str, table: pd.DataFrame) -> None:
    table = table.dropna(how="all")
    rows = {
        name: [percent(share, *LIMITS.get(name, (0.93, 0.97))) for share in row]
        for name, row in table.iterrows()
    }
    show(title, table.columns, rows)


def projections(row: str, results: Any) -> Measures:
    cubic = np.polynomial.Polynomial.fit(X, np.sin(1.5 * X), 3, w=np.sqrt(X_WEIGHTS))
    slopes = results.project("female + w1").conf_int()
    curve = results.project("poly(x, 3)").effects(POINTS)[["ci_lower", "ci_upper"]]
    return {
        (row, "female"): covers(slopes.loc["female"], FOR_WOMEN),
        (row, "w1"): covers(slopes.loc["w1"], 1),
        (row, "poly(x, 3), pointwise"): covers(curve, 1 + FOR_WOMEN / 2 + cubic(POINTS)),
    }


def coverage(run: Run) -> None:
    truths = {name: curved_truth(name) for name in ESTIMANDS}
    options = CURVED.design("").options

    def measure(rng: np.random.Generator) -> Measures:
        data, found = draw(rng), {}
        for name, models in MODELS.items():
            model = rdmulti.rd(data=data, **options, **models)
            for estimand in (
                ("all", "overlap") if name == "both right" else ("treated", "untreated")
            ):
                results = model.fit(estimand=estimand, **QUICK)
                found |= curve_and_average(f"`{estimand}`, {name}", results, *truths[estimand])
            found |= projections(name.capitalize(), model.fit(bandwidth=2))
        copies = imputations(data, rng)
        fits = [rdmulti.rd(data=each, **options, outcome=RIGHT).fit(**QUICK) for each in copies]
        row = "`all`, pooled over three imputations"
        found |= curve_and_average(row, rdmulti.pool(fits), *truths["all"])
        return found | curve_and_average("One imputation alone", fits[0], *truths["all"])

    table = simulate(measure, run)
    alone = table.loc["One imputation alone"].dropna()
    table = table.drop("One imputation alone")
    show_coverage("Estimand and models", table.iloc[:, :2])
    print("\nOne imputation alone:", ", ".join(f"{k} {percent(v)}" for k, v in alone.items()))
    show_coverage("Projection", table.iloc[:, 2:])


def extensions(run: Run) -> None:
    """Gaps, take-up and clusters."""
    truths = {name: curved_truth(name) for name in ESTIMANDS[1:]}
    fuzzy, clustered = replace(CURVED, take_up=0.6), replace(CURVED, clusters=40)

    def measure(rng: np.random.Generator) -> Measures:
        shifted, found = draw(rng, replace(CURVED, shift=1)), {}
        model = rdmulti.rd(data=shifted, **CURVED.design("").options, outcome=RIGHT)
        for estimand, truth in truths.items():
            results = model.fit("dr-gaps", estimand=estimand, **QUICK)
            found |= curve_and_average(f"`{estimand}`, `dr-gaps`", results, *truth)
        found |= projections("`dr-gaps`", model.fit("dr-gaps", bandwidth=2))
        found |= projections("Fuzzy", fuzzy.design("").fit(draw(rng, fuzzy), bandwidth=2))
        options = {"weights": "weight", "bandwidth": 2, "cov_type": "jackknife"}
        results = clustered.design("").fit(draw(rng, clustered), **options)
        return found | projections("Weights, 40 clusters, jackknife", results)

    table = simulate(measure, run)
    show_coverage("Estimand", table.iloc[:, :2])
    show_coverage("Projection", table.iloc[:, 2:])

    five, flat = (2.0, 3.0, 4.0, 5.0, 6.0), Curved(wave=0)
    in_clusters = replace(flat, cutoffs=five, clusters=40, nested=True)
    settings = {
        "Curved effect, five groups": (replace(CURVED, cutoffs=five), {}),
        "Nothing to gain, `dr-gaps`": (replace(flat, shift=1), {"method": "dr-gaps"}),
        "Nothing to gain, five groups in 40 clusters": (in_clusters, {}),
    }
    show_cutoffs(settings, run, most_harm=1)


def causes(run: Run) -> None:
    """Change one thing in each setting that `coverage` finds wanting."""
    truths = {name: curved_truth(name) for name in ("all", "untreated")}
    options = CURVED.design("").options

    def measure(rng: np.random.Generator) -> Measures:
        model = rdmulti.rd(
            data=draw(rng, n=16_000), **options, **MODELS["outcome model without w1"]
        )
        row = "`untreated`, outcome model without w1, 16,000 observations"
        found = curve_and_average(
            row, model.fit(estimand="untreated", **QUICK), *truths["untreated"]
        )
        copies = imputations(draw(rng), rng, flexible=True)
        fits = [rdmulti.rd(data=each, **options, outcome=RIGHT).fit(**QUICK) for each in copies]
        row = "`all`, pooled, with an imputation model that is flexible in x"
        return found | curve_and_average(row, rdmulti.pool(fits), *truths["all"])

    show_coverage("Estimand and models", simulate(measure, run))


def imputations(
    data: pd.DataFrame, rng: np.random.Generator, flexible: bool = False
) -> Iterable[Any]:
    """w1 is missing more often where w2 is high, in 30% of all. Draw it from its posterior."""
    x, w1 = data["x"].to_numpy(), data["w1"].to_numpy()
    missing = rng.random(len(x)) < expit(data["w2"].to_numpy() - 1)
    shared = np.column_stack([np.ones(len(x)), x, np.sin(1.5 * x), data[["w2", "female", "y"]]])
    first = (data["region"] == "a").to_numpy()
    cells = 2 * first + (x > np.where(first, 2, 6))
    stretches = np.digitize(x, np.linspace(2, 6, 13)[1:-1])
    for _ in range(3):
        filled = w1.copy()
        for cell in range(4):
            known, wanted = (cells == cell) & ~missing, (cells == cell) & missing
            terms = shared
            if flexible and cell in (0, 3):  # a level for each stretch between the cutoffs
                terms = np.column_stack([shared, stretches[:, None] == np.arange(1, 12)])
            slopes, squares = np.linalg.lstsq(terms[known], w1[known])[:2]
            spread = np.sqrt(squares[0] / rng.chisquare(known.sum() - len(slopes)))
            root = np.linalg.cholesky(np.linalg.inv(terms[known].T @ terms[known]))
            slopes = slopes + spread * root @ rng.normal(size=len(slopes))
            filled[wanted] = terms[wanted] @ slopes + rng.normal(0, spread, wanted.sum())
        yield data.assign(w1=filled)


def poor_overlap(run: Run) -> None:
    """The paper's design, with w1 left out of the outcome model."""
    paper, nodes = design("paper"), np.linspace(-6, 6, 121)
    weights = np.outer(norm.pdf(nodes), norm.pdf(nodes))
    x = X[:, None, None]
    w1, w2 = 0.6 * x - 1.5 + 2 * nodes[:, None], 0.4 * x + 2.4 + 2 * nodes
    south = expit(0.8 + 0.5 * x + 2 * w1 - 0.8 * w2)
    effect = 80 - 18 * x + 3 * x**2 - 2 * w1 + 12 * w2
    truths = {}
    for name, tilt in {"overlap": south * (1 - south), "all": np.ones_like(south)}.items():
        mass = (tilt * weights).sum(axis=(1, 2))
        curve = (tilt * weights * effect).sum(axis=(1, 2)) / mass
        truths[name] = np.interp(POINTS, X, curve), np.average(curve, weights=X_WEIGHTS * mass)

    def measure(rng: np.random.Generator) -> Measures:
        data, found = paper.draw(2000, rng), {}
        model = rdmulti.rd(data=data, **paper.options, outcome="poly(x, 3) + w2")
        for name, truth in truths.items():
            results = model.fit(estimand=name, **QUICK)
            found |= curve_and_average(name, results, *truth)
            error = results.average_effect().estimate - truth[1]
            found |= {(name, "Bias of the average"): error, (name, "Its RMSE"): error**2}
        return found

    table, rows = simulate(measure, run), {}
    for name, (average, curve, bias, squares) in table.iterrows():
        least = 0.92 if name == "overlap" else 0
        shares = [percent(average, least), percent(curve, least)]
        rows[f"`{name}`"] = [*shares, f"{bias:.1f}", f"{np.sqrt(squares):.1f}"]
    show("Estimand", table.columns, rows)


def gains_by_cutoff(curved: Curved, cost: float) -> np.ndarray:
    """The true gain per head of the population, from moving each class to each of X."""
    shares, w1 = class_shares(X, len(curved.cutoffs))
    effect = (curved.level + curved.wave * np.sin(1.5 * X))[:, None, None] + curved.gain * w1
    density = expect(shares * (effect - cost)) * norm.pdf(X, 4, 1.7)
    lost = np.cumsum((density[:, 1:] + density[:, :-1]) / 2 * np.diff(X), axis=1)
    welfare = -np.pad(lost, ((0, 0), (1, 0)))
    today = [np.interp(c, X, own) for c, own in zip(curved.cutoffs, welfare, strict=True)]
    return welfare - np.array(today)[:, None]


def safe(run: Run) -> None:
    settings: dict[str, tuple[Curved, dict[str, str]]] = {
        "Small effects, two groups": (Curved(wave=0.3, gain=0.3), {}),
        "Nothing to gain, two groups": (Curved(wave=0), {}),
    }
    show_cutoffs(settings, run, most_harm=0.05)


def show_cutoffs(settings: dict[str, tuple[Curved, Any]], run: Run, most_harm: float) -> None:
    """At a cost of 1. A move that gains nothing counts as harm."""
    truths = {name: gains_by_cutoff(curved, 1) for name, (curved, _) in settings.items()}

    def measure(rng: np.random.Generator) -> Measures:
        found = {}
        for name, (curved, options) in settings.items():
            results = curved.design("").fit(curved.draw(2000, rng), bandwidth=2, **options)
            possible = truths[name].max(axis=1).sum()
            for rule in ("Safe", "Best")[: 1 + (possible > 0)]:
                frame = results.group_thresholds(1, safe=rule == "Safe")
                own = truths[name][np.searchsorted(curved.cutoffs, frame["current"])]
                gains = np.array(
                    [np.interp(c, X, g) for c, g in zip(frame["threshold"], own, strict=True)]
                )
                moved = (frame["threshold"] != frame["current"]).to_numpy()
                found[name, f"{rule}: harm"] = float((moved & (gains <= 0)).any())
                if possible > 0:
                    found[name, f"{rule}: gain kept"] = gains.sum() / possible
        return found

    table = simulate(measure, run)
    rows = {
        name: [
            ""
            if np.isnan(share)
            else percent(share, -1, most_harm if column == "Safe: harm" else 1)
            for column, share in row.items()
        ]
        for name, row in table.iterrows()
    }
    show("Design", table.columns, rows)


def peer(run: Run) -> None:
    import peers

    curved = CURVED.design("")
    data = curved.sample(5000)
    results = curved.fit(data, clip=0)
    ours = results.project("poly(x, 3)").effects(peers.GRID)["estimate"]
    print()
    difference = (ours - cate_on_our_models(data, results, peers.GRID)).abs().max()
    TARGETS.check("largest difference from DoubleML's cate", difference, high=1e-8)

    paper = design("paper")
    truth, density = paper.truth(peers.GRID), paper.density(peers.GRID)

    def measure(rng: np.random.Generator) -> dict[str, float]:
        data = paper.draw(100_000, rng)
        results = paper.fit(data, clip=0.01)
        curves = {
            '`project("poly(x, 3)")`': results.project("poly(x, 3)").effects(peers.GRID)[
                "estimate"
            ],
            "DoubleML's `cate`": peers.double_ml(data),
            "The default curve": results.predict(peers.GRID),
        }
        found = {}
        for name, curve in curves.items():
            found[name] = np.trapezoid((curve.to_numpy() - truth) ** 2 * density, peers.GRID)
        return found

    draws = run(measure, most=20)
    rows = {name: [f"{d.mean():.3f}", f"{d.sem():.3f}"] for name, d in draws.items()}
    show(f"100,000 observations, {len(draws)} samples", ["MISE", "Its standard error"], rows)


def cate_on_our_models(data: pd.DataFrame, results: Any, grid: np.ndarray) -> np.ndarray:
    """DoubleML builds its own scores from our models' predictions, and regresses them."""
    import doubleml
    from doubleml.utils import DMLDummyClassifier, DMLDummyRegressor, PSProcessorConfig

    between = data["x"].between(2, 6)
    rows, scores = data[between], results.scores[between]
    treated = (rows["region"] == "a").to_numpy(dtype=float)
    arrays = doubleml.DoubleMLData.from_arrays(
        rows[["x"]].to_numpy(), rows["y"].to_numpy(), treated
    )
    unclipped = PSProcessorConfig(clipping_threshold=1e-12)
    learners = DMLDummyRegressor(), DMLDummyClassifier()
    model = doubleml.DoubleMLIRM(arrays, *learners, ps_processor_config=unclipped)
    columns = {"ml_g0": "delta_untreated", "ml_g1": "delta_treated", "ml_m": "p_treated"}
    model.fit(external_predictions={"d": {k: scores[[c]].to_numpy() for k, c in columns.items()}})
    cate = model.cate(pd.DataFrame(np.vander(rows["x"] - 4, 4)))
    return cate.confint(pd.DataFrame(np.vander(grid - 4, 4)))["effect"].to_numpy()


def main() -> int:
    known = {
        part.__name__: part for part in (coverage, poor_overlap, safe, peer, causes, extensions)
    }
    parts, run = arguments(__doc__, list(known), number_first)
    warnings.simplefilter("ignore", rdmulti.RDWarning)
    print(hardware())
    for name in parts:
        known[name](run)
    return TARGETS.missed


if __name__ == "__main__":
    sys.exit(main())
