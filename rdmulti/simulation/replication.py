"""The paper's Tables 1 and 2, beside the same experiments run with this package."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rdmulti.errors import strict, whole
from rdmulti.fit.options import check_seed
from rdmulti.output.layouts import SIMULATION
from rdmulti.simulation.paper import paper_design
from rdmulti.simulation.runner import Trial, integrated_error, run_trials
from rdmulti.simulation.specification import Design

if TYPE_CHECKING:
    from rdmulti.results import MultiRDResults

# The paper's models: the true terms, then without w1 (pi) or without the square of x (delta).
_RIGHT = {"outcome": "x + I(x^2) + w1 + w2"}
_WRONG_PI = {"propensity": "x + w2"}
_WRONG_DELTA = {"outcome": "x + w1 + w2"}
_ALL = {"untreated": np.nan, "treated": np.nan, "effect": np.nan}

# The table, the method, what is wrong, its models, and the published MISE by curve.
_ROWS: list[tuple[int, str, str, dict[str, str], dict[str, float]]] = [
    (1, "naive-paper", "", {}, {"untreated": 829.2, "treated": 1060.5}),
    (1, "ipw-paper", "", {}, {"untreated": 314.8, "treated": 740.2}),
    (1, "dr-paper", "", _RIGHT, _ALL | {"untreated": 130.5, "treated": 683.3}),
    (1, "dr", "", {}, _ALL),
    (2, "ipw-paper", ", pi wrong", _WRONG_PI, {"untreated": 818.3}),
    (2, "dr-paper", ", pi wrong", _RIGHT | _WRONG_PI, {"untreated": 181.4}),
    (2, "dr-paper", ", delta wrong", _WRONG_DELTA, {"untreated": 546.2}),
    (2, "dr-paper", ", both wrong", _WRONG_PI | _WRONG_DELTA, {"untreated": 607.6}),
]


@strict
def paper_tables(
    n: int = 2000,
    reps: int = 100,
    *,
    lognormal: bool = False,
    seed: int | None = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """The MISE of each estimator in the paper's Tables 1 and 2, as published and as found here.

    All estimators see the same samples. "dr" is this package's default. The published figures
    are for 100 samples of 2,000 rows with a normal running variable; with `lognormal`, x has the
    same mean and variance. The other arguments are those of `monte_carlo`.
    """
    design, size, seed = paper_design(bool(lognormal)), whole("n", n, 1), check_seed(seed)
    trials = [
        Trial(
            design,
            size,
            seed,
            partial(_errors, design, tuple(curves)),
            {"method": method, **models},
        )
        for _, method, _, models, curves in _ROWS
    ]
    records = []
    for row, results in zip(_ROWS, run_trials(trials, reps, n_jobs, progress), strict=True):
        table, method, wrong, _, published = row
        for curve, found in results.to_frame().iterrows():
            numbers = found[["mean", "median", "mc_error"]].to_dict()
            names = {"table": table, "estimator": method + wrong, "curve": curve}
            records.append(
                {**names, "paper": published[curve], **numbers, "failed": results.failed}
            )
    return SIMULATION.mark(pd.DataFrame(records))


def _errors(design: Design, curves: tuple[Any, ...], results: MultiRDResults) -> dict[str, float]:
    estimates = {curve: results.predict(curve=curve) for curve in curves}
    return {
        curve: integrated_error(design, curve, values.index.to_numpy(), values.to_numpy())
        for curve, values in estimates.items()
    }
