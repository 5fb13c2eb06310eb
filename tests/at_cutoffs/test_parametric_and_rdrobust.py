"""The ordinary RD estimates and the global polynomial."""

import numpy as np
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import rdmulti
from rdmulti import RDError
from rdmulti.simulation import design

# Estimates and robust 95% intervals from rdmc of Cattaneo, Titiunik and Vazquez-Bare's rdmulti.
REFERENCE = {
    "acces_two_cutoffs.csv": (
        "ingresa_u3 ~ icfes_puesto",
        [
            [0.137, 0.036, 0.232],
            [0.169, -0.039, 0.428],
            [0.156, 0.025, 0.314],
            [0.125, 0.012, 0.219],
        ],
    ),
    "spp_three_cutoffs.csv": (
        "spadies_any ~ sisben_score",
        [
            [0.346, 0.269, 0.452],
            [0.203, 0.112, 0.282],
            [0.209, -0.042, 0.408],
            [0.259, 0.198, 0.319],
            [0.269, 0.221, 0.328],
        ],
    ),
}


def model(data, formula="y ~ x | w1 + w2", cutoffs=(2, 6), **options):
    return rdmulti.rd(formula, data, group="region", cutoffs=cutoffs, **options)


@pytest.fixture
def rdrobust():
    return pytest.importorskip("rdrobust")


@pytest.mark.parametrize("name", REFERENCE)
def test_the_public_data_match_rdmc(rdrobust, public_data, name):
    formula, expected = REFERENCE[name]
    data = rdmulti.read_data(public_data / name)
    found = rdmulti.rd(formula, data, cutoffs="cutoff", treated=">=").cutoff_effects()
    assert_allclose(np.column_stack([found.params, found.conf_int()]), expected, atol=5e-4, rtol=0)
    assert found.params.index[-2:].tolist() == ["weighted", "pooled"]


@pytest.mark.parametrize("rule", [">", ">=", "<", "<="])
@pytest.mark.filterwarnings("ignore:.*[Mm]ass points")
def test_each_rule_puts_ties_on_its_own_side(rdrobust, rule):
    data = design("integer").sample(3000)
    data["c"] = data["region"].map({"a": 10, "b": 30})
    data["z"] = 1.0 * data.eval(f"x {rule} c")
    data["y"] += 5 * data["z"]
    data["v"] = 1 + data.index % 3
    found = model(data, cutoffs=(10, 30), treated=rule, weights="v").cutoff_effects(h=6)
    for cutoff, rows in data.assign(d=data["x"] - data["c"]).groupby("c"):
        weights = rows["v"] * (1 - rows["d"].abs() / 6).clip(lower=0)
        slow = smf.wls("y ~ z * d", rows, weights=weights).fit()
        assert found.params[str(cutoff)] == pytest.approx(slow.params["z"])
    assert found.params.index.tolist()[:2] == ["10", "30"]


def test_take_up_clusters_and_covariates_reach_rdrobust(rdrobust):
    data = design("fuzzy").sample(4000).assign(school=lambda d: d.index % 80)
    found = model(data, treatment="took").cutoff_effects(cluster="school", covs=True, level=90)
    rows = data[data["region"] == "b"]
    direct = rdrobust.rdrobust(
        rows["y"],
        rows["x"],
        6,
        rows["took"],
        covs=rows[["w1", "w2"]],
        cluster=rows["school"],
        level=90,
    )
    assert found.params["6"] == pytest.approx(direct.coef.iloc[0, 0])
    assert_allclose(found.conf_int().loc["6"], direct.ci.iloc[2], rtol=1e-6)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"kernal": "tri"}, "Did you mean"),
        ({"p": -1}, "p must be a whole number"),
        ({"covs": ["w1"]}, "covs=True"),
    ],
)
def test_bad_options_for_rdrobust(rdrobust, options, words):
    with pytest.raises(RDError, match=words):
        model(design("curved").sample(500)).cutoff_effects(**options)


def test_the_polynomial_is_least_squares():
    data = design("paper").sample(2000).assign(v=lambda d: 1 + d.index % 3)
    data["z"] = 1.0 * (data["x"] > data["region"].map({"north": 2, "south": 6}))
    found = model(data, weights="v").fit_parametric()
    for x in (2, 4, 6):
        formula = f"y ~ z * (I(x - {x}) + I((x - {x})**2)) + w1 + w2"
        slow = smf.wls(formula, data, weights=data["v"]).fit(cov_type="HC0")
        assert found.params[f"effect({x})"] == pytest.approx(slow.params["z"])
        assert found.std_errors[f"effect({x})"] == pytest.approx(slow.bse["z"])


def test_a_fuzzy_polynomial_is_two_stage_least_squares():
    data = design("fuzzy").sample(2000)
    data["z"] = 1.0 * (data["x"] > data["region"].map({"a": 2, "b": 6}))
    found = model(data, treatment="took").fit_parametric(0)
    reduced, first = (smf.ols(f"{y} ~ z + x + w1 + w2", data).fit() for y in ("y", "took"))
    assert found.params["effect"] == pytest.approx(reduced.params["z"] / first.params["z"])


@pytest.mark.parametrize("degree", [-1, 1.5, 50, "2"])
def test_a_bad_degree(degree):
    with pytest.raises(RDError, match="degree"):
        model(design("curved").sample(500)).fit_parametric(degree)


@pytest.mark.filterwarnings("ignore:Some cutoffs have few clusters")
def test_the_polynomial_with_two_way_clusters():
    data = (
        design("paper")
        .sample(2000)
        .assign(firm=lambda d: d.index % 41, year=lambda d: d.index // 70)
    )
    data["cell"] = 100 * data["firm"] + data["year"]
    firm, year, cell, both = (
        model(data).fit_parametric(cluster=cluster).cov
        for cluster in ("firm", "year", "cell", ["firm", "year"])
    )
    assert_allclose(both, firm + year - cell)
