"""`test_cutoffs`, against statsmodels, fits for one group, and their spread over samples."""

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
    data = draw()
    found = model(data).fit("dr-gaps").test_cutoffs().differences
    for row, (cutoff, own) in zip(found.itertuples(), data.groupby("cutoff"), strict=True):
        d = own["x"] - cutoff
        h = 2.58 * d.std(ddof=0) * len(d) ** -0.2
        options = {"smoother": "local-quadratic", "kernel": "triangular", "bandwidth": h}
        alone = model(data).fit("dr-gaps", target=cutoff, **options)
        assert row.curve == pytest.approx(alone.predict(cutoff).item())
        kernel, sides = (1 - d.abs() / h).clip(0), own.assign(d=d, z=1.0 * (d > 0))
        local = smf.wls("y ~ z * (d + I(d**2)) + w", sides, weights=kernel).fit()
        assert (row.jump, row.n_within) == (pytest.approx(local.params["z"]), (kernel > 0).sum())


@pytest.mark.release
def test_the_errors_allow_for_the_data_that_curve_and_jump_share():
    found = pd.concat(model(draw(seed=seed)).fit().test_cutoffs().differences for seed in range(60))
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
