"""Awkward data gives finite numbers or an RDError: no NaN, RuntimeWarning or NumPy traceback."""

from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from oracle_pairs import draw, fit, oracle

from rdmulti import RDError, RDWarning

pytestmark = [
    pytest.mark.filterwarnings("error::RuntimeWarning"),
    pytest.mark.filterwarnings("ignore::rdmulti.RDWarning"),
]

DATA = draw()
LOW = DATA.region == "a"
INSIDE = DATA.index == DATA.index[DATA.x.between(3, 5)][0]  # one row between the cutoffs


def first(n):
    """n rows, with both groups on both sides of their cutoffs."""
    return pd.concat([DATA.groupby(["region", "z"]).head(1), DATA.tail(n - 4)])


def rounded(step, offset=0):
    return DATA.assign(x=(DATA.x / step).round() * step + offset)


AWKWARD = {
    **{f"{n} rows": (first(n), {}) for n in (8, 16, 30)},
    "12 rows, no covariates": (first(12), {"formula": "y ~ x"}),
    "four values between": (rounded(1), {}),
    "two values between": (rounded(2, 1), {}),
    "a gap": (DATA[~DATA.x.between(3, 5)], {"cov_type": "asymptotic"}),
    "a gap wider than h": (DATA[~DATA.x.between(3, 5)], {"bandwidth": 0.8, "at": [2.3, 5.7]}),
    "a gap in the weights": (
        DATA.assign(weight=1.0 * ~DATA.x.between(3, 5)),
        {"weights": "weight"},
    ),
    "one huge weight": (DATA.assign(weight=np.where(INSIDE, 1e15, 1)), {"weights": "weight"}),
    "almost nothing outside": (DATA[DATA.x.between(1.8, 6.2)], {}),
    "an outlier in x": (DATA.assign(x=DATA.x.mask(INSIDE, 1e9)), {}),
    "y explained by covariates": (DATA.assign(y=DATA.x + DATA.w1), {}),
    "y is the treatment": (DATA.assign(y=DATA.z), {"family": "binomial"}),
    "y separated": (DATA.assign(y=1.0 * (DATA.w1 > 0)), {"family": "binomial"}),
    "no noise, power variance": (DATA.assign(y=0.5 + DATA.z / 4), {"working_variance": "power"}),
    "a covariate is the treatment": (DATA.assign(w1=DATA.z), {}),
    "a level with one row": (DATA.assign(w1=np.where(INSIDE, "rare", "common")), {}),
    "two clusters": (DATA.assign(half=DATA.school % 2), {"cluster": "half"}),
    "take-up ignores the rule": (DATA.assign(took=1.0 * (DATA.w1 > 0)), {"treatment": "took"}),
    "no take-up below 4": (DATA.assign(took=DATA.z * (DATA.x > 4)), {"treatment": "took"}),
    "a huge bandwidth": (DATA, {"bandwidth": 1e300}),
    "a clip near 1": (DATA, {"clip": 0.99}),
}


def outputs(results):
    """Each entry is computed apart, since one may be refused where another is not."""
    return [
        lambda: [results.params, results.bse, results.params_bc, results.bse_bc, results.pvalues],
        lambda: list(results.bandwidths.values()),
        lambda: results.conf_band(),
        results.asymptotic_variance,
        results.asymptotic_bias,
        lambda: results.average_effect().conf_int(),
        lambda: results.wald_test().pvalue,
        lambda: results.test_constant_effect().pval,
    ]


@pytest.mark.parametrize("method", ["dr", "ipw-paper", "constant-gap"])
@pytest.mark.parametrize("name", AWKWARD)
def test_finite_or_refused(name, method):
    data, options = AWKWARD[name]
    with suppress(RDError):
        results = fit(data, **{"method": method, "bandwidth": "cv", "treated": ">", **options})
        for output in outputs(results):
            with suppress(RDError):
                assert np.isfinite(np.asarray(output(), dtype=float)).all()


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (DATA.assign(y=0.1), {}, "every observation.*Check"),
        (first(10), {"propensity": "x"}, "too few.*fewer covariates"),
        (rounded(4), {}, "distinct value.*cutoff_effects"),
        (rounded(2, 1), {"bandwidth": "cv"}, "distinct values.*bias_correction=False"),
        (DATA, {"bandwidth": 1e-3}, "distinct values.*wider bandwidth"),
        (DATA[~DATA.x.between(2, 6)], {}, "between the cutoffs.*Check"),
        (DATA[~(LOW & DATA.x.between(2, 6))], {}, "is treated.*Check"),
        (DATA[DATA.x > 2], {}, "outside its data.*Check"),
        (DATA.assign(w1=LOW), {}, "perfectly from w1.*outcome model alone"),
        (
            DATA.assign(w1=DATA.w1 + 10 * LOW),
            {"link": "probit"},
            "perfectly from w1.*outcome model alone",
        ),
        (
            DATA.assign(w1=np.abs(DATA.w1) ** 3 * (LOW - 0.5)),
            {},
            "perfectly from w1.*outcome model alone",
        ),
        (DATA.assign(took=1), {"treatment": "took"}, "do not move.*treatment="),
        (DATA.assign(school=1), {"cluster": "school"}, "2 clusters.*cluster="),
        (DATA, {"target": DATA.assign(w1=DATA.w1 + 20)}, "does not overlap.*w1"),
        (DATA, {"target": DATA.assign(x=DATA.x + 20)}, "does not overlap"),
        (DATA, {"target": DATA.head(1)}, "does not overlap"),
        (DATA, {"working_variance": "binomial"}, "from 0 to 1.*Drop"),
        (DATA, {"working_variance": "poisson"}, "positive outcome.*Drop"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refused_with_cause_and_remedy(data, options, message):
    with pytest.raises(RDError, match=message):
        fit(data, treated=">", **options)


@pytest.mark.parametrize("size", [1, 2, 3])
def test_the_chosen_bandwidth_bridges_a_gap_next_to_a_cutoff(size):
    data = draw(2000)
    results = fit(data[~data.x.between(2, 2 + size)], bandwidth="cv")
    assert results.bandwidths_bc["effect"] > size
    assert np.isfinite(results.bse_bc).all()


@pytest.mark.parametrize("link", ["logit", "probit"])
def test_one_wild_covariate_value(link):
    """Its row's group is as the model expects, so the likelihood has an ordinary maximum."""
    row = DATA.index[~LOW & (DATA.x < 2)][0]
    data = DATA.assign(w1=DATA.w1.mask(DATA.index == row, 999_999))
    results = fit(data, method="ipw", link=link, clip=0)
    expected = oracle(data.drop(row), method="ipw", link=link, clip=0).curve("effect", [4.0], 1.3)
    assert_allclose(results.predict([4.0]), expected, atol=1e-4)


def test_rare_events_are_fitted():
    """The outcome model is often separated, and its fitted values then have a limit."""
    for seed in range(15):
        data = draw(seed=seed).assign(y=lambda d: 1.0 * (d.index < 4))
        assert fit(data, family="binomial").params.abs().max() < 1


def test_a_poisson_model_that_runs_away_is_not_passed_off_as_an_estimate():
    data = DATA.assign(w1=DATA.w1.mask(INSIDE, 1e4))
    with suppress(RDError):
        assert fit(data, "count ~ x | w1 + w2", family="poisson").params.abs().max() < 1e6


@pytest.mark.parametrize("method", ["dr", "dr-paper"])
def test_a_row_seen_against_all_odds_needs_clipping(method):
    high = np.where(DATA.index == DATA.index[~LOW & DATA.x.between(3, 5)][0], 1e-200, 0.5)
    with pytest.raises(RDError, match="clip"):
        fit(DATA, method=method, propensity=np.column_stack([1 - high, high]), clip=0)


def test_a_stretch_without_treated_rows_is_pointed_out():
    with pytest.warns(RDWarning, match="(?i)overlap|outcome model"):
        fit(DATA[~(LOW & (DATA.x > 3))])


@pytest.mark.parametrize("scale", [1e-200, 1e-90, 1e90, 1e200])
@pytest.mark.parametrize("column", ["x", "y", "w1", "weight"])
def test_extreme_scales_give_the_same_answer_or_are_refused(column, scale):
    options = {"bandwidth": "plugin", "weights": "weight"}
    scaled = DATA.assign(**{column: DATA[column] * scale})
    scaled["cutoff"] *= scale if column == "x" else 1
    with suppress(RDError):
        actual = fit(scaled, **options).bse.to_numpy() / (scale if column == "y" else 1)
        assert_allclose(actual, fit(DATA, **options).bse, rtol=1e-6)
