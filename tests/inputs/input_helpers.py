"""A small data set, and comparisons of designs and fits, for the tests of the input layer."""

import numpy as np
import pandas as pd
import pytest

import rdmulti
from rdmulti.inputs.build import build_design, snapshot

CUTOFFS = {"north": 2, "south": 6}
NO_STRAY_WARNINGS = pytest.mark.filterwarnings("error::rdmulti.errors.RDWarning")


def make_data(n=400, seed=0):
    """Every number is a multiple of 1/64, which each dtype and file format holds exactly."""
    rng = np.random.default_rng(seed)
    x = (2 * rng.integers(0, 256, n) + 1) / 64
    w, v, noise = np.round(64 * rng.normal(size=(3, n))) / 64
    region = rng.choice(list(CUTOFFS), n)
    cutoff = np.where(region == "north", 2, 6)
    columns = {"y": x + w + 2 * (x > cutoff) + noise, "x": x, "w": w, "v": v}
    columns |= {"k": rng.integers(1, 5, n), "f": rng.choice(list("abc"), n)}
    return pd.DataFrame(columns | {"flag": rng.random(n) < 0.5, "region": region, "cutoff": cutoff})


def put(data, column, rows, value):
    """Return a copy of the data with a value in some rows of a column."""
    values = data[column] if isinstance(value, float) else data[column].astype(object)
    return data.assign(**{column: values.mask(np.isin(np.arange(len(data)), rows), value)})


def design(data, formula="y ~ x | w", **options):
    options = {"group": "region", "cutoffs": CUTOFFS} | options
    return build_design(formula, snapshot(data), **options)


def model(data, formula="y ~ x | w", **options):
    return rdmulti.rd(formula, data, **{"group": "region", "cutoffs": CUTOFFS} | options)


def assert_same_design(one, other):
    for field in ("y", "x", "cutoffs", "classes", "treated", "n_dropped"):
        np.testing.assert_array_equal(getattr(one, field), getattr(other, field), err_msg=field)
    np.testing.assert_array_equal(one.covariates.values, other.covariates.values)


def assert_same_fit(one, other):
    assert one.nobs == other.nobs
    for member in ("params", "bse", "params_bc", "bse_bc"):
        ours, theirs = getattr(one, member), getattr(other, member)
        np.testing.assert_allclose(ours, theirs, rtol=1e-7, equal_nan=False, err_msg=member)
