"""The simulation design of Toda, Wakano and Hoshino (2019)."""

from __future__ import annotations

from functools import partial

import numpy as np
import pandas as pd

from rdmulti._types import Floats
from rdmulti.simulation.specification import Design, logistic, normal_density

MEAN, SD = 4.0, 1.7
# The paper gives no parameters for its log-normal case: these keep the mean and the variance.
LOG_SD = float(np.sqrt(np.log1p((SD / MEAN) ** 2)))
LOG_MEAN = float(np.log(MEAN) - LOG_SD**2 / 2)


def paper_design(lognormal: bool) -> Design:
    return Design(
        description=f"The paper's design, {'log-' * lognormal}normal x: very poor overlap.",
        draw=partial(_draw, lognormal),
        curves={
            "untreated": partial(_curve, 0),
            "treated": partial(_curve, 1),
            "effect": lambda x: _curve(1, x) - _curve(0, x),
        },
        density=partial(_density, lognormal),
        options={
            "formula": "y ~ x | w1 + w2",
            "group": "region",
            "cutoffs": {"north": 2, "south": 6},
        },
    )


def _outcome(state: int, x: Floats, w1: Floats, w2: Floats) -> Floats:
    if state:
        return 80 - 2 * x + 2 * x**2 + 40 * w1 + 48 * w2
    return 16 * x - x**2 + 42 * w1 + 36 * w2


def _covariate_means(x: Floats) -> tuple[Floats, Floats]:
    return 0.6 * x - 1.5, 0.4 * x + 2.4


def _curve(state: int, x: Floats) -> Floats:
    return _outcome(state, x, *_covariate_means(x))


def _density(lognormal: bool, x: Floats) -> Floats:
    if lognormal:
        return normal_density(np.log(x), LOG_MEAN, LOG_SD) / x
    return normal_density(x, MEAN, SD)


def _draw(lognormal: bool, n: int, rng: np.random.Generator) -> pd.DataFrame:
    x = rng.lognormal(LOG_MEAN, LOG_SD, n) if lognormal else rng.normal(MEAN, SD, n)
    w1, w2 = (mean + rng.normal(0, 2, n) for mean in _covariate_means(x))
    south = rng.random(n) < logistic(0.8 + 0.5 * x + 2 * w1 - 0.8 * w2)
    treated = x > np.where(south, 6, 2)
    y = np.where(treated, _outcome(1, x, w1, w2), _outcome(0, x, w1, w2)) + rng.normal(0, 10, n)
    region = pd.Index(["north", "south"]).take(south.astype(int))
    return pd.DataFrame({"y": y, "x": x, "w1": w1, "w2": w2, "region": region})
