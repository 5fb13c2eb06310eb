"""An outside frame gets the columns of the design, not columns learnt from its own rows."""

import pickle

import numpy as np
import pandas as pd
import pytest
from input_helpers import NO_STRAY_WARNINGS, design, make_data, put

from rdmulti import RDError, RDWarning
from rdmulti.inputs.build import build_population

pytestmark = NO_STRAY_WARNINGS
DATA = make_data().astype({"f": "category"})


@pytest.mark.parametrize(
    "terms",
    [
        "w * f + flag",
        "scale(w) + I(v - mean(v)) + I(v > median(v))",
        "poly(w, 3) + poly(v, 2, raw=TRUE):f + I(poly(k, 1)^2)",
        "ns(w, df=3) + bs(v, df=5)",
        "cut(w, 4) + cut(v, quantile(v), include.lowest=TRUE)",
        "relevel(f, 'a') + factor(k) + interaction(f, flag)",
        "factor(k, labels=c('one', 'two', 'three', 'four'))",
        "as.numeric(f) + as.numeric(factor(k))",
    ],
)
def test_a_subset_of_the_data_gets_its_own_rows_of_the_design(terms):
    built = design(DATA, f"y ~ x | {terms}", propensity=terms, outcome=terms, weights="k")
    rows = ((DATA.w > 0) & (DATA.v > 0) & (DATA.f != "a") & (DATA.k > 1)).to_numpy()
    frame = DATA[rows].drop(columns=["y", "region"])
    frame["f"] = frame.f.cat.set_categories(["c", "b"])
    outside = build_population(pickle.loads(pickle.dumps(built)), frame)
    np.testing.assert_array_equal(outside.x, built.x[rows])
    np.testing.assert_array_equal(outside.weights, built.weights[rows])
    for columns in (outside.covariates, outside.propensity, outside.outcome):
        np.testing.assert_allclose(columns, built.covariates.values[:, rows], atol=1e-12)


def test_incomplete_rows_are_dropped_with_a_warning():
    with pytest.warns(RDWarning, match=r"Dropped from the target.*1 observation, in w \(1\)"):
        assert len(build_population(design(DATA), put(DATA, "w", [0], np.nan)).x) == 399


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (DATA.drop(columns="w"), "no column 'w' in the target"),
        (put(DATA, "f", [0], "z"), "levels 'z', which the fitted data lack"),
        (DATA.assign(w="high"), "w must hold numbers"),
        (put(DATA, "v", [0], np.inf), "infinite in 1 observation of the target"),
        (DATA.assign(x=pd.Timestamp("2020-01-01")), "dates in only one"),
    ],
)
def test_a_frame_that_does_not_fit_the_design_is_refused(frame, message):
    with pytest.raises(RDError, match=message):
        build_population(design(DATA, "y ~ x | w + f + poly(v, 2)"), frame)
