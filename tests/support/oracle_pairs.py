"""Data for the estimation tests, and the same analysis by the package and by the oracle."""

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from oracle import RULES, Oracle
from scipy.special import expit, softmax

import rdmulti

TWO, FOUR = (2.0, 6.0), (2.0, 3.0, 4.5, 6.0)
CURVES = ("effect", "treated", "untreated")
POINTS = np.array([2.0, 2.3, 4.0, 5.5, 6.0])
H = 1.3
OF_MODEL = ("treated", "propensity", "outcome", "link", "family", "weights", "treatment")


def draw(n=400, cutoffs=TWO, treated=">", step=None, seed=0):
    """x is uniform from 0 to 8, on multiples of `step` if given. w1 and w2 are confounders."""
    rng = np.random.default_rng(seed)
    x = rng.uniform(0, 8, n)
    if step:
        x = np.round(x / step) * step
    w1, w2, noise = rng.normal(size=(3, n))
    index = 0.1 * (x - 4) + 0.8 * w1 - 0.5 * w2
    chances = softmax(np.outer(index, np.linspace(0, 1, len(cutoffs))), axis=1)
    classes = (rng.random((n, 1)) > chances.cumsum(axis=1)[:, :-1]).sum(axis=1)
    cutoff = np.array(cutoffs)[classes]
    z = RULES[treated](x, cutoff)
    mean = x / 2 + 2 * w1 + w2 + z * (1 + np.sin(1.5 * x) + 0.5 * w1)
    columns = {
        "y": mean + noise,
        "binary": 1.0 * (rng.random(n) < expit((mean - 2.5) / 3)),
        "count": rng.poisson(np.exp(1 + mean / 6)),
        "x": x,
        "w1": w1,
        "w2": w2,
        "cutoff": cutoff,
        "region": np.array(list("abcde"))[classes],
        "z": 1.0 * z,
        "took": 1.0 * (rng.random(n) < 0.1 + 0.7 * z),
        "weight": rng.uniform(0.3, 3, n),
        "repeats": rng.integers(1, 4, n),
        "school": rng.integers(30, size=n),
    }
    return pd.DataFrame(columns | {f"pi{k}": pi for k, pi in enumerate(chances.T)})


def fit(data, formula="y ~ x | w1 + w2", **options):
    of_model = {name: options.pop(name) for name in OF_MODEL if name in options}
    cutoffs = data.groupby("region")["cutoff"].first().to_dict()
    model = rdmulti.rd(formula, data, group="region", cutoffs=cutoffs, **of_model)
    return model.fit(**{"bandwidth": H, **options})


def oracle(data, y="y", weights=None, **options):
    weights = None if weights is None else data[weights]
    return Oracle(data[y], data.x, data.cutoff, data[["w1", "w2"]], weights=weights, **options)


def both(data, y="y", **options):
    """For the options that the package and the oracle spell alike."""
    return fit(data, f"{y} ~ x | w1 + w2", **options), oracle(data, y, **options)


def assert_curve(results, curve, expected, points=POINTS):
    """`expected(degree)` gives the local linear and the local quadratic values at `points`."""
    band = results.conf_band(points, curve)
    for actual, degree in (
        (results.predict(points, curve), 1),
        (band["estimate"], 1),
        (band["estimate_bc"], 2),
    ):
        assert_allclose(actual, expected(degree), rtol=0, atol=1e-8, err_msg=f"{curve} {degree}")


def assert_curves(results, slow, h=H, points=POINTS):
    for curve in CURVES:
        assert_curve(results, curve, lambda p, c=curve: slow.curve(c, points, h, p), points)
