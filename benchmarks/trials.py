"""Runs a design many times, and judges one fit against the truth."""

from __future__ import annotations

import argparse
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import rdmulti
from rdmulti.parallel import run_tasks

Trial = Callable[[np.random.Generator], dict[Any, float]]
Run = Callable[[Trial], pd.DataFrame]


def arguments(description: str | None, parts: Sequence[str]) -> tuple[Sequence[str], Run]:
    """The parts asked for, and a function that repeats a trial. Sample i has the seed [seed, i]."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--reps", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=-1)
    given = parser.parse_args()

    def run(trial: Trial) -> pd.DataFrame:
        work = partial(_quietly, trial, given.seed)
        found = run_tasks(work, range(given.reps), label="", n_jobs=given.jobs, progress=False)
        return pd.DataFrame(found, dtype=float)

    return given.parts or parts, run


def _quietly(trial: Trial, seed: int, number: int) -> dict[Any, float]:
    """A sample on which the package refuses to fit is a row of missing values."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rdmulti.RDWarning)
        try:
            return trial(np.random.default_rng([seed, number]))
        except rdmulti.RDError:
            return {}


def judge(results: rdmulti.MultiRDResults, design: Any) -> dict[Any, float]:
    """Coverage and width at the 95% level: pointwise, of the band, and of the average effect."""
    band = {name: column.to_numpy() for name, column in results.conf_band().items()}
    truth, average = design.truth(band["x"]), results.average_effect()
    low, high = average.conf_int()
    return {
        "pointwise": ((band["ci_lower"] <= truth) & (truth <= band["ci_upper"])).mean(),
        "band": ((band["band_lower"] <= truth) & (truth <= band["band_upper"])).all(),
        "average": low <= design.average() <= high,
        "pointwise width": (band["ci_upper"] - band["ci_lower"]).mean(),
        "band width": (band["band_upper"] - band["band_lower"]).mean(),
        "average width": high - low,
        "error": average.estimate - design.average(),
    }
