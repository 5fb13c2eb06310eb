"""Absorbed fixed effects, against explicit dummies."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import BSpline
from statsmodels.api import GLM, families

from rdmulti import RDError, RDWarning, rd
from rdmulti.estimation.absorbed import solver
from rdmulti.inference.averages import average_effect
from rdmulti.inference.exposure import exposure
from rdmulti.inference.influence import Influence

pytestmark = pytest.mark.filterwarnings(
    "ignore:The effect at .* rests on", "ignore:The first stage is weak"
)
FORMULA = "y ~ x | w | unit + year"


def effect(x):
    return 1 + np.sin(x / 8)


def panel(units=120, years=5, step=25.0, noise=1.0, seed=0):
    """Units keep their cutoff. Their levels go with it, and with x."""
    rng = np.random.default_rng(seed)
    unit, year = np.divmod(np.arange(units * years), years)
    home, high = rng.uniform(10, 90, units), rng.integers(2, size=units)
    frame = pd.DataFrame({"unit": unit, "year": year, "cutoff": 35 + 30 * high[unit]})
    frame["x"] = home[unit] + step * rng.uniform(-1, 1, len(unit))
    frame["w"] = rng.normal(size=len(unit)) + 0.3 * high[unit]
    frame["weight"], frame["z"] = rng.uniform(0.5, 2, len(unit)), frame.x > frame.cutoff
    frame["took"] = 1.0 * (rng.uniform(size=len(unit)) < 0.1 + 0.8 * frame.z)
    levels = (3 * rng.normal(size=units) + 2 * high + np.cos(home / 9))[unit] + year**2 / 4
    untreated = levels + frame.x / 40 + frame.w + noise * rng.normal(size=len(unit))
    return frame.assign(y=untreated + effect(frame.x) * frame.z)


DATA = panel().sample(frac=0.9, random_state=0).reset_index(drop=True)
DATA = DATA[DATA.groupby("unit").x.transform("size") > 1].reset_index(drop=True)
BETWEEN = DATA.x.between(35, 65).to_numpy()


def dummies(column):
    return pd.get_dummies(column).to_numpy(float)


def splines(state):
    reached = DATA.x[DATA.x > 35] if state else DATA.x[DATA.x <= 65]
    seen = np.sort(DATA.x[DATA.z == state])
    pieces = round(len(seen) ** 0.25)
    inner = seen[len(seen) * np.arange(1, pieces) // pieces]
    knots = [*[reached.min()] * 4, *inner, *[reached.max()] * 4]
    return BSpline.design_matrix(DATA.x, knots, 3, extrapolate=True).toarray()


def slow_pseudo_outcomes(gaps, weights):
    """The matrix that takes the outcomes to psi_1 - psi_0, with a dummy for every level."""
    n, z, high = len(DATA), DATA.z.to_numpy(), 1.0 * (DATA.cutoff > 35).to_numpy()
    terms = np.column_stack([np.ones(n), DATA.x, DATA.w])
    pi = GLM(high, terms, families.Binomial(), var_weights=weights).fit(tol=1e-13).predict()
    own = [np.column_stack([splines(j), DATA.w]) for j in (0, 1)]
    levels = np.hstack([dummies(DATA.unit), dummies(DATA.year)])
    cells = dummies(2 * high + z)[:, : 4 * gaps]
    columns = np.hstack([own[0] * ~z[:, None], own[1] * z[:, None], levels, cells])
    root = np.sqrt(weights)
    theta = np.linalg.pinv(columns * root[:, None], rcond=1e-11) * root
    *betas, alpha, _ = np.split(theta, np.cumsum([each.shape[1] for each in (*own, levels)]))
    psi = []
    for j, seen in enumerate((~z, z)):
        delta = own[j] @ betas[j] + levels @ alpha
        if gaps:
            t = (DATA.x.to_numpy() - 50) / 30
            cubic = np.column_stack([np.ones(n), t, t**2, t**3, DATA.w])
            surprise = np.where(BETWEEN, 0, high - pi)
            instruments = np.column_stack([cubic, surprise]).T * weights * seen
            regressors = np.column_stack([cubic, high])
            step = np.linalg.solve(instruments @ regressors, instruments @ (np.eye(n) - delta))
            delta = delta + regressors @ step
        psi.append(delta + (seen / (1 - pi if j else pi))[:, None] * (np.eye(n) - delta))
    return psi[1] - psi[0]


def slow_weights(gaps, weights):
    """Of each outcome in the average effect."""
    return (weights * BETWEEN) @ slow_pseudo_outcomes(gaps, weights) / (weights @ BETWEEN)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("method", ["dr", "dr-gaps", "dr-drift"])
def test_estimates_equal_those_with_explicit_dummies(method, weighted):
    weights = DATA.weight.to_numpy() if weighted else np.ones(len(DATA))
    given = {"cutoffs": "cutoff", "weights": "weight" if weighted else None}
    slow = slow_weights(method != "dr", weights)
    fit = rd(FORMULA, DATA, **given).fit(method, clip=0, smoother="local-linear", bandwidth=12)
    assert fit.average_effect().estimate == pytest.approx(slow @ DATA.y, abs=1e-8)

    psi, t = slow_pseudo_outcomes(method != "dr", weights) @ DATA.y, (DATA.x - 50) / 12
    kernel = np.sqrt(weights * BETWEEN * (1 - t**2).clip(0))
    assert fit.predict(50).item() == pytest.approx(np.polyfit(t, psi, 1, w=kernel)[1], abs=1e-8)

    fuzzy = rd(FORMULA, DATA, treatment="took", **given)
    ratio = average_effect(fit._fit.sample.between, fuzzy.fit(method, clip=0)._fit.estimator)
    assert ratio.values.item() == pytest.approx((slow @ DATA.y) / (slow @ DATA.took), abs=1e-8)


def test_conjugate_gradients_equal_the_inverse(monkeypatch):
    def fitted():
        model = rd("y ~ x | w | unit + year + I(year + unit %% 7)", DATA, cutoffs="cutoff")
        return model.fit("dr-drift", cluster="unit").tidy()

    inverted = fitted()
    monkeypatch.setattr(solver, "MOST_INVERTED", 0)
    pd.testing.assert_frame_equal(fitted(), inverted, rtol=1e-8)


@pytest.mark.parametrize("method", ["dr", "dr-drift"])
def test_the_levels_change_neither_estimates_nor_errors(method):
    shifted = DATA.assign(y=DATA.y + 50 * np.sin(DATA.unit) + 9 * DATA.year)
    fits = (rd(FORMULA, each, cutoffs="cutoff").fit(method) for each in (DATA, shifted))
    pd.testing.assert_frame_equal(*(fit.tidy() for fit in fits), rtol=1e-6)


@pytest.mark.release
@pytest.mark.parametrize(("method", "cluster"), [("dr", "unit"), ("dr-gaps", None)])
def test_the_variance_is_unbiased_for_that_of_the_actual_weights(method, cluster):
    """With standard normal errors, the estimate's variance is the sum of its squared weights."""
    rng, variances = np.random.default_rng(0), []
    for _ in range(25):
        model = rd(FORMULA, DATA.assign(y=rng.normal(size=len(DATA))), cutoffs="cutoff")
        fit = model.fit(method, clip=0, bandwidth=20, cluster=cluster, cov_type="robust")
        variances.append(fit.average_effect().std_error ** 2)
    weights = slow_weights(method != "dr", np.ones(len(DATA)))
    assert np.mean(variances) == pytest.approx(weights @ weights, rel=0.12)


@pytest.mark.filterwarnings("ignore:.*rest on about 4 clusters")
@pytest.mark.parametrize("method", ["dr", "dr-gaps"])
def test_the_jackknife_is_close_to_refitting(method):
    data = DATA.assign(region=DATA.unit % 5 + DATA.cutoff)

    def average(rows, **options):
        model = rd(FORMULA, rows, cutoffs="cutoff")
        return model.fit(method, bandwidth=20, at=50, **options).average_effect()

    whole = average(data, cluster="region", cov_type="jackknife")
    refits = np.array([average(data[data.region != g]).estimate for g in data.region.unique()])
    slow = np.sqrt(0.9 * np.square(refits - whole.estimate).sum())
    assert whole.std_error == pytest.approx(slow, rel=0.1)


def test_the_reaction_to_higher_outcomes_is_that_of_a_refit():
    fit = rd(FORMULA, DATA, cutoffs="cutoff").fit("dr-drift", estimand="treated")._fit
    model, sample = fit.estimator.nuisance.gap_model(0), fit.sample
    before = average_effect(sample.between, fit.estimator)
    cells = ((sample.classes == 1) & (np.abs(sample.x) < 15))[model.rows].astype(int)
    raised = DATA.assign(y=DATA.y + ((DATA.cutoff == 65) & DATA.x.between(20, 50)))
    after = rd(FORMULA, raised, cutoffs="cutoff").fit("dr-drift", estimand="treated")
    bias = exposure(Influence(before, sample), model, cells, 2)[1].item()
    assert bias == pytest.approx(after.average_effect().estimate - before.values.item(), abs=1e-9)


def test_the_shape_of_the_effect_stays_out_of_the_levels():
    """A unit's x hardly moves, so a cubic's misfit passes into its level."""
    data, points = panel(3000, 4, step=3, noise=0.01), np.array([40, 50, 60])

    def error(**options):
        fit = rd(FORMULA, data, cutoffs="cutoff", **options).fit("dr-gaps", bandwidth=2, at=points)
        return np.abs(fit.params - effect(points)).max()

    assert error() < 0.05 < 0.3 < error(outcome="poly(x, 3) + w")


def test_a_gap_holds_the_mean_level_of_its_group():
    data = DATA.assign(y=DATA.x / 40 + np.sin(DATA.unit) + 3 * (DATA.cutoff > 35) + DATA.z)
    gaps = rd("y ~ x | 1 | unit", data, cutoffs="cutoff").fit("dr-gaps", bandwidth=20).gaps()
    means = np.sin(DATA.unit).groupby(DATA.cutoff).mean()
    np.testing.assert_allclose(gaps["estimate"].abs().max(), 3 + means[65] - means[35])


def test_singletons_are_dropped_until_none_is_left():
    extra = DATA[:2].assign(unit=900, year=[0, 77])  # the second leaves the first alone
    fit = rd(FORMULA, pd.concat([DATA, extra]), cutoffs="cutoff").fit()
    assert fit.nobs == len(DATA)
    assert any("singletons" in note and "2 observations" in note for note in fit._fit.notes)


def test_combinations_are_written_as_in_fixest():
    data = DATA.assign(half=DATA.unit % 2, both=DATA.unit % 2 * 10 + DATA.year)
    first, *others = (
        rd(f"y ~ x | 1 | {part}", data, cutoffs="cutoff").fit().params
        for part in ("both", "half^year", "year:half", "both + year")
    )
    for other in others:
        pd.testing.assert_series_equal(first, other)


def test_factors_that_give_the_cutoff_away_get_the_formula_that_works():
    rng = np.random.default_rng(0)
    region, year = rng.integers(4, size=4000), rng.integers(3, size=4000)
    data = pd.DataFrame({"region": region, "year": year, "x": rng.uniform(0, 100, 4000)})
    data["cutoff"], data["w"] = 35 + 8 * region + 3 * year, rng.normal(size=4000)
    data["y"] = 2 * (data.x > data.cutoff) - region + year + rng.normal(0, 0.1, 4000)
    given = {"group": ["region", "year"], "cutoffs": "cutoff"}
    with pytest.raises(RDError, match=r"from factor.region. and factor.year") as refusal:
        rd("y ~ x | factor(region) + w + factor(year)", data, **given).fit()
    advised = re.search("formula '(.*)'", str(refusal.value))[1]
    assert advised == "y ~ x | w | region + year"
    assert rd(advised, data, **given).fit().average_effect().estimate == pytest.approx(2, abs=0.03)


@pytest.mark.filterwarnings("ignore:.*cannot estimate the coefficient")
def test_many_dummies_get_the_advice_to_absorb_them():
    with pytest.raises(RDError, match=re.escape("'y ~ x | w | unit'")):
        rd("y ~ x | w + factor(unit)", DATA, cutoffs="cutoff").fit()
    model = rd("y ~ x | factor((unit + 7 * year) %% 40)", DATA, cutoffs="cutoff", propensity="x")
    with pytest.warns(RDWarning, match="Absorb the levels"):
        model.fit()


@pytest.mark.parametrize(
    ("part", "of_model", "of_fit", "message"),
    [
        ("unit^z", {}, {}, "absorb the treatment"),
        ("I(unit + 900 * z * (cutoff > 35))", {}, {"method": "dr-gaps"}, "treatment in 65"),
        ("unit^year", {}, {}, "Every observation is alone"),
        ("w", {}, {}, "need categories"),
        ("unit * year", {}, {}, "cannot be a fixed effect"),
        ("unit", {"family": "poisson"}, {}, "linear outcome model"),
        ("unit", {}, {"method": "ipw"}, "cannot absorb"),
        ("unit", {}, {"target": DATA}, "outside population"),
        ("unit", {}, {"cov_type": "asymptotic"}, "as known"),
        ("unit", {}, {"cov_type": "bootstrap"}, "cluster='unit'"),
    ],
)
def test_what_cannot_be_made_right_is_refused(part, of_model, of_fit, message):
    with pytest.raises(RDError, match=message):
        rd(f"y ~ x | 1 | {part}", DATA, cutoffs="cutoff", **of_model).fit(**of_fit)
