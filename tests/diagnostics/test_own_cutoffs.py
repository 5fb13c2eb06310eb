"""`test_cutoffs`, against statsmodels, fits for one group, and the bootstrap."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import rdmulti

pytestmark = pytest.mark.filterwarnings("ignore::rdmulti.RDWarning")


def draw(n=3000, count=2, gap=0.0, seed=0):
    rng = np.random.default_rng(seed)
    x, w = rng.uniform(0, 100, n), rng.normal(size=n)
    cutoff = rng.choice(np.linspace(40, 60, count), n)
    y = w + gap * (cutoff - 40) / 20 + x / 50 * (x > cutoff) + rng.normal(size=n)
    return pd.DataFrame({"y": y, "x": x, "w": w, "cutoff": cutoff})


def model(data, **options):
    return rdmulti.rd("y ~ x | w", data, cutoffs="cutoff", **options)


def test_the_curve_is_the_groups_own_and_the_jump_a_local_quadratic():
    data, options = draw(), {"smoother": "local-quadratic", "bandwidth": 12}
    found = model(data).fit("dr-gaps", **options).test_cutoffs().differences
    for row, (cutoff, own) in zip(found.itertuples(), data.groupby("cutoff"), strict=True):
        assert row.curve == pytest.approx(
            model(data).fit("dr-gaps", target=cutoff, **options).predict(cutoff).item()
        )
        d = own["x"] - cutoff
        kernel = (1 - d.abs() / (2.58 * d.std(ddof=0) * len(d) ** -0.2)).clip(0)
        local = smf.wls(
            "y ~ z * (d + I(d**2)) + w", own.assign(d=d, z=1.0 * (d > 0)), weights=kernel
        ).fit()
        assert (row.jump, row.n_within) == (pytest.approx(local.params["z"]), (kernel > 0).sum())


@pytest.mark.release
def test_the_errors_allow_for_the_data_that_curve_and_jump_share():
    options = {"smoother": "local-quadratic", "bandwidth": 15}
    found = pd.concat(
        model(draw(seed=seed)).fit(**options).test_cutoffs().differences for seed in range(60)
    )
    assert (found["difference"] / found["std_error"]).std() == pytest.approx(1, abs=0.17)


@pytest.mark.parametrize("estimand", ["all", "treated", "untreated"])
@pytest.mark.parametrize("count", [3, 40])
def test_groups_that_differ_in_level_fail_without_gaps_only(count, estimand):
    design = model(draw(12_000, count, gap=4))
    assert design.fit(smoother="spline", estimand=estimand).test_cutoffs().pvalue < 0.001
    test = design.fit("dr-drift", estimand=estimand).test_cutoffs()
    assert_allclose(test.differences["difference"] / test.differences["std_error"], 0, atol=3)
    assert len(test.differences) == (4 if count == 40 else 3 - (estimand != "all"))


def test_a_thin_cutoff_is_named_and_other_methods_are_refused():
    data = draw(count=3)
    data = data[(data["cutoff"] != 50) | (data["x"] < 51)]
    assert model(data).fit().test_cutoffs().left_out == ("50",)
    with pytest.raises(rdmulti.RDError, match="needs a curve for each group"):
        model(data).fit("ipw").test_cutoffs()
