"""Simulated data with correlated outcomes, for tests of several outcomes and of `compare`."""

import numpy as np
import pandas as pd

import rdmulti

DESIGN = {"group": "region", "cutoffs": {"a": 35, "b": 65}, "treated": ">="}


def pupils(n=1200, seed=0, schools=80):
    """The effects are 1 on y1, 0.3 on y2 and 0 on y3. Schools lie within regions."""
    rng = np.random.default_rng(seed)
    school, year = rng.integers(schools, size=n), rng.integers(40, size=n)
    x, w = rng.uniform(0, 100, n), rng.normal(size=n)
    region = np.where(school % 2, "a", "b")
    treated = x >= np.where(region == "a", 35, 65)
    common = w + rng.normal(size=n) + 0.4 * rng.normal(size=schools)[school]
    outcomes = {
        f"y{k}": effect * treated + common + 0.6 * rng.normal(size=n)
        for k, effect in enumerate((1, 0.3, 0), 1)
    }
    roles = {"x": x, "w": w, "region": region, "school": school, "year": year}
    return pd.DataFrame(outcomes | roles | {"girl": rng.integers(2, size=n)})


def model(left, data, right="x | w", **options):
    return rdmulti.rd(f"{left} ~ {right}", data, **DESIGN | options)
