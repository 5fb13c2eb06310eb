"""Overlap, balance, the test of ignorability, and what to do when it fails."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy.stats import kstest

import rdmulti
from rdmulti import RDError
from rdmulti.simulation import design, monte_carlo
from rdmulti.simulation.catalogue import FOUR, NO_W1
from rdmulti.simulation.curved import Curved

CURVED = design("curved")


@pytest.fixture(scope="module")
def data():
    frame = CURVED.sample(2000).assign(high=lambda d: 1.0 * (d["region"] == "b"))
    frame["z"] = frame["x"] > 2 + 4 * frame["high"]
    frame["pi"] = smf.logit("high ~ x + w1 + w2", frame).fit(disp=0).predict()
    return frame


@pytest.fixture(scope="module")
def acces(public_data):
    frame = rdmulti.read_data(public_data / "acces_two_cutoffs.csv")
    return rdmulti.rd("ingresa_u3 ~ icfes_puesto", frame, cutoffs="cutoff", treated=">=")


def test_overlap_describes_each_stretch(data):
    table = CURVED.fit(data, clip=0.2).overlap()
    assert len(table) == 16
    for row in table.itertuples():
        rows = data[data["x"].between(row.x_lower, row.x_upper)]
        chance = 1 - rows["pi"] if row.state == "treated" else rows["pi"]
        seen = chance[rows["z"] == (row.state == "treated")]
        weights = 1 / seen.clip(lower=0.2)
        assert (row.n, row.n_seen, row.n_clipped) == (len(rows), len(seen), (seen < 0.2).sum())
        assert row.n_eff == pytest.approx(weights.sum() ** 2 / (weights**2).sum())
        assert (row.p_min, row.p_median) == pytest.approx((chance.min(), chance.median()))


def test_the_summary_warns_of_poor_overlap_only(data):
    assert "Overlap is poor" not in str(CURVED.fit(data).summary())
    assert "Overlap is poor" in str(design("paper").fit(design("paper").sample()).summary())


def test_balance_is_the_standardised_difference(data):
    table = CURVED.fit(data, clip=0).balance()
    rows = data[data["x"].between(2, 6)]
    on, off = rows[rows["z"]], rows[~rows["z"]]
    for name in ("x", "w1", "w2"):
        spread = np.sqrt((on[name].var(ddof=0) + off[name].var(ddof=0)) / 2)
        after = np.average(on[name], weights=1 / (1 - on["pi"]))
        after -= np.average(off[name], weights=1 / off["pi"])
        before = on[name].mean() - off[name].mean()
        expected = [on[name].mean(), off[name].mean(), before / spread, after / spread]
        assert_allclose(table.loc[name], expected, atol=1e-7)


def test_the_gap_is_a_regression_of_residuals(data):
    gaps = CURVED.fit(data).test_ignorability().gaps.set_index("state")
    for state, rows in (("untreated", data["x"] <= 2), ("treated", data["x"] > 6)):
        same = data[data["z"] == (state == "treated")]
        outcome = smf.ols("y ~ x + I(x**2) + I(x**3) + w1 + w2", same).fit()
        residual, surprise = outcome.resid[rows], (data["pi"] - data["high"])[rows]
        assert gaps.loc[state, "n"] == rows.sum()
        assert gaps.loc[state, "estimate"] == pytest.approx(
            residual @ surprise / (surprise @ surprise)
        )


@pytest.mark.parametrize(("cutoffs", "wrong"), [((2.0, 6.0), "outcome"), (FOUR, "propensity")])
@pytest.mark.release
def test_pvalues_are_uniform_with_one_model_wrong(cutoffs, wrong):
    chosen = Curved(cutoffs=cutoffs).design("", **{wrong: NO_W1[wrong]})
    draws = monte_carlo(
        chosen, 2000, 100, measure=lambda r: {"p": r.test_ignorability().pval}, bandwidth=2
    ).draws
    assert kstest(draws["p"], "uniform").pvalue > 0.001


def test_an_omitted_confounder_is_detected():
    results = design("confounded").fit(design("confounded").sample(20_000))
    assert results.test_ignorability().pval < 0.001
    assert "dr-drift" in str(results.summary())


def test_ignorability_needs_rows_beyond_the_cutoffs(data):
    results = CURVED.fit(data[data["x"].between(1.95, 6.05)])
    with pytest.raises(RDError, match="cannot be tested"):
        results.test_ignorability()
    assert "cannot be tested" in " ".join(str(results.summary()).split())


def test_acces_rejects_ignorability(acces):
    test = acces.fit().test_ignorability()
    assert test.pval < 0.01
    assert test.gaps.set_index("state").loc["untreated", "estimate"] < -0.1


def test_spp_rejects_ignorability(public_data):
    frame = rdmulti.read_data(public_data / "spp_three_cutoffs.csv")
    model = rdmulti.rd("spadies_any ~ sisben_score", frame, cutoffs="cutoff", treated=">=")
    assert model.fit().test_ignorability().pval < 0.01


def test_acces_under_a_constant_gap(acces):
    assert 0.14 < acces.fit("constant-gap").predict(-650).item() < 0.24


def test_a_constant_gap_is_removed():
    frame = CURVED.sample(100_000)
    frame["y"] += 3 * (frame["region"] == "a")
    fixed, fooled = CURVED.fit(frame, method="constant-gap"), CURVED.fit(frame)
    truth = CURVED.truth(fixed.at)
    assert (abs(fixed.params_bc - truth) < 4 * fixed.bse_bc).all()
    assert 4 * fixed.bse_bc.max() < 3
    assert (fooled.params - truth).min() > 2


def test_sensitivity_widens_with_the_distance_from_the_cutoff():
    results = CURVED.fit(CURVED.sample(50_000), method="constant-gap", at=[2, 5])
    bounds = results.sensitivity([0, 0.1])
    assert_allclose(bounds[["ci_lower", "ci_upper"]][:2], results.conf_int())
    assert_allclose(bounds["upper"] - bounds["estimate"], [0, 0, 0, 0.3], atol=1e-12)
    assert_allclose(bounds["ci_lower"][2:], results.conf_int()[0] - [0, 0.3])
    breakdown = bounds["breakdown"][1]
    assert breakdown > 0
    assert results.sensitivity(breakdown, x=5)["ci_lower"].item() == pytest.approx(0, abs=1e-12)


def test_sensitivity_refuses_what_it_cannot_bound(data):
    with pytest.raises(RDError, match="method='constant-gap'"):
        CURVED.fit(data).sensitivity(0.1)
    for drift in (-1, "a", [], None):
        with pytest.raises(RDError, match="drift must be"):
            CURVED.fit(data, method="constant-gap").sensitivity(drift)


def test_the_scores_lie_on_the_datas_index(data):
    shuffled = data.sample(frac=1, random_state=0).rename(index="row {}".format)
    results = CURVED.fit(shuffled, clip=0.2)
    scores = results.scores
    pd.testing.assert_index_equal(scores.index, shuffled.index)
    between = shuffled["x"].between(2, 6)
    assert_allclose(scores["p_untreated"][between], shuffled["pi"][between])
    assert_allclose(scores["p_untreated_clipped"][between], shuffled["pi"][between].clip(lower=0.2))
    assert (scores["score_effect"].notna() == between).all()
    assert scores["score_effect"].mean() == pytest.approx(results.average_effect().estimate)


@pytest.mark.parametrize("weights", [None, "v"])
@pytest.mark.parametrize(
    ("name", "options"), [("binary", {}), ("curved", {"link": "probit"}), ("four-cutoffs", {})]
)
def test_the_statsmodels_fits_are_the_models_in_use(name, options, weights):
    frame = design(name).sample(1500)
    frame = frame.assign(v=1 + frame.index % 3, twice=2 * frame["w1"])
    results = design(name).fit(frame, formula="y ~ x | w1 + w2 + twice", weights=weights, **options)
    chances = np.asarray(results.propensity_fit.predict())
    chances = chances if chances.ndim == 2 else np.column_stack([1 - chances, chances])
    own = chances[frame.index, frame["region"].map("abcd".index)]
    assert_allclose(own, results.scores["propensity"], atol=1e-6)
    for state, fitted in results.outcome_fits.items():
        ours = results.scores[f"delta_{state}"][fitted.fittedvalues.index]
        assert_allclose(fitted.fittedvalues, ours, atol=1e-6)
