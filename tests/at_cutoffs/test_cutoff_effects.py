"""`cutoff_effects` under changes of unit, with options by cutoff, and with awkward groups."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import rdmulti
from rdmulti import RDError, RDWarning
from rdmulti.at_cutoffs import by_cutoff

rdrobust = pytest.importorskip("rdrobust").rdrobust
NUMBERS = ["estimate", "std_error", "ci_lower", "ci_upper"]
WEAK_BY_DESIGN = pytest.mark.filterwarnings("ignore:The first stage is weak")


def sample(n=1200, seed=0):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame({"x": rng.uniform(0, 100, n), "c": rng.choice([40.0, 60.0], n)})
    data["w"], data["v"] = rng.normal(size=n), rng.lognormal(size=n)
    data["took"] = 1.0 * (rng.random(n) < 0.1 + 0.8 * (data["x"] > data["c"]))
    data["firm"], data["year"] = rng.integers(40, size=n), rng.integers(25, size=n)
    data["y"] = 0.05 * data["x"] + data["w"] + data["v"] + 2 * data["took"] + rng.normal(size=n)
    return data


def model(data, formula="y ~ x | w", treated=">", **options):
    return rdmulti.rd(formula, data, cutoffs="c", treated=treated, **options)


@WEAK_BY_DESIGN
@pytest.mark.parametrize("seed", range(8))
def test_units_change_nothing(seed):
    rng = np.random.default_rng(seed)
    data = sample(500, seed)
    if seed % 2:  # mass points, ties with the cutoffs, and bandwidths that end on a value
        data["x"] = data["x"].round()
    design = {"treated": rng.choice([">", ">=", "<", "<="]).item()}
    design |= {"weights": "v"} if seed % 3 == 0 else {}
    if seed % 4 == 1:
        design |= {"treated": ">", "treatment": "took"}
    options = {"covs": True, **({"cluster": "firm"} if seed % 5 == 2 else {})}
    options |= {"vce": "hc1"} if seed in (0, 4, 6) else {}  # quicker, and these have no ties
    h = 20 if seed % 6 == 3 else None
    y_unit, x_unit, w_unit, v_unit = 10 ** rng.uniform(-7, 7, 4)
    shift = "treatment" not in design  # the origins move rdrobust's fuzzy bandwidth
    changed = data.assign(
        y=y_unit * (data["y"] + 1e3 * shift),
        x=x_unit * (data["x"] - 317),
        c=x_unit * (data["c"] - 317),
        w=w_unit * (data["w"] + 50 * shift),
        v=v_unit * data["v"],
    )
    formula = "y ~ x | w + I(w^2) + v"
    first = model(data, formula, **design).cutoff_effects(h=h, **options).to_frame()
    second = model(changed, formula, **design).cutoff_effects(h=h and h * x_unit, **options)
    second = second.to_frame()
    assert_allclose(second[NUMBERS] / y_unit, first[NUMBERS], rtol=1e-6)
    assert_allclose(second["bandwidth"] / x_unit, first["bandwidth"], rtol=1e-6)
    assert second["n_within"].tolist() == first["n_within"].tolist()


def test_a_squared_income_in_any_unit():
    data = rdmulti.datasets.load("scholarship")
    formula = "earnings ~ score | female + income + I(income^2)"
    found = rdmulti.rd(formula, data, cutoffs="cutoff", treated=">=")
    estimates = found.cutoff_effects(covs=True, vce={"pooled": "hc0"}).params  # the quicker
    assert estimates.iloc[0] == pytest.approx(2936.3, abs=0.05)


@WEAK_BY_DESIGN
@pytest.mark.parametrize("treatment", [None, "took"])
def test_a_kink_is_in_the_users_units(treatment):
    data = sample()
    found = model(data, treatment=treatment).cutoff_effects(deriv=1, h=30)
    rows = data[data["c"] == 40]
    direct = rdrobust(rows["y"], rows["x"], 40, treatment and rows["took"], deriv=1, h=30)
    assert found.params["40"] == pytest.approx(direct.coef.iloc[0, 0])
    assert found.bse["40"] == pytest.approx(direct.se.iloc[0, 0])


def test_a_covariate_constant_in_one_group_is_dropped_there():
    data = sample().assign(v=lambda d: d["v"] * (d["c"] == 60))
    with pytest.warns(RDWarning, match="dropped there: v at 40"):
        found = model(data, "y ~ x | v + w").cutoff_effects(covs=True, vce="hc1")
    without = model(data).cutoff_effects(covs=True, vce="hc1")
    assert found.params["40"] == pytest.approx(without.params["40"])
    assert found.params["60"] != pytest.approx(without.params["60"])
    with pytest.warns(RDWarning, match="v at 40"):
        alone = model(data, "y ~ x | v").cutoff_effects(covs=True, vce="hc1")
    assert alone.params["40"] == pytest.approx(model(data).cutoff_effects(vce="hc1").params["40"])


@pytest.mark.parametrize(
    ("x", "options"),
    [([44, 46, 49, 51, 53, 58], {"vce": "hc1"}), (np.linspace(5, 45, 30), {"h": 10})],
)
def test_a_tiny_or_one_sided_group_is_a_blank_row(options, x):
    data = sample()
    extra = data.iloc[: len(x)].assign(x=x, c=50.0)
    with pytest.warns(RDWarning, match=r"blank row for 50 \(fewer than 5"):
        found = model(pd.concat([data, extra])).cutoff_effects(**options)
    frame, without = found.to_frame(), model(data).cutoff_effects(**options).to_frame()
    assert frame.loc["50", [*NUMBERS, "pvalue"]].isna().all()
    rest = ["40", "60", "weighted"]
    assert_allclose(frame.loc[rest, NUMBERS], without.loc[rest, NUMBERS])
    assert "No result for 50" in " ".join(str(rdmulti.table(found)).split())


def test_options_by_cutoff():
    data = sample().assign(g=lambda d: d["c"].map({40: "low", 60: "high"}))
    built = model(data, group="g")
    found = built.cutoff_effects(h={40: 15, "high": (20, 30), "pooled": 25}, p={"60": 2})
    for cutoff, options in {40: {"h": 15}, 60: {"h": [20, 30], "p": 2}}.items():
        rows = data[data["c"] == cutoff]
        direct = rdrobust(rows["y"], rows["x"], cutoff, **options)
        assert_allclose(found.conf_int().loc[str(cutoff)], direct.ci.iloc[2])
        assert found.to_frame().loc[str(cutoff), "n_within"] == sum(direct.N_h)
    assert found.to_frame()["bandwidth"].dropna().tolist() == [15, 25, 25]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"h": {45: 10}}, r"key 45.*\(40, 60\)"),
        ({"h": {40: 10, "40": 12}}, "two values"),
        ({"h": -1}, "h must be a positive number"),
        ({"h": 1e-4}, "has no result for"),
        ({"by_cutoff": "no"}, "True or False"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(RDError, match=words):
        model(sample()).cutoff_effects(**options)


def test_dates_as_cutoffs_and_bandwidths():
    data = sample()
    dated = data.assign(**{k: pd.to_datetime(data[k], unit="D") for k in "xc"})
    found = model(dated).cutoff_effects(h={"1970-02-10": "15 days"})
    assert_allclose(found.params, model(data).cutoff_effects(h={40: 15}).params, rtol=1e-6)


def test_two_way_clusters_add_the_variances():
    data = sample(3000)
    shocks = np.random.default_rng(1).normal(size=(2, 40))
    data["y"] += 2 * (data["x"] > data["c"]) * (shocks[0, data["firm"]] + shocks[1, data["year"]])
    found = model(data).cutoff_effects(cluster=["firm", "year"], h=25)
    rows = data[data["c"] == 40]
    firm, year, both = (
        rdrobust(rows["y"], rows["x"], 40, h=25, cluster=codes).se.iloc[0, 0] ** 2
        for codes in (rows["firm"], rows["year"], 100 * rows["firm"] + rows["year"])
    )
    assert found.bse["40"] ** 2 == pytest.approx(firm + year - both)
    swapped = model(data).cutoff_effects(cluster=["year", "firm"], h=25)
    assert_allclose(swapped.conf_int(), found.conf_int())


def test_a_cutoff_within_one_cluster_leaves_the_pooled_estimate():
    data = sample(3000).assign(c=lambda d: 40 + d["firm"] / 2)
    with pytest.warns(RDWarning, match="and 35 more .fewer than 3 clusters"):
        found = model(data).cutoff_effects(cluster="firm")
    assert found.params.dropna().index.tolist() == ["pooled"]
    direct = rdrobust(data["y"], data["x"] - data["c"], cluster=data["firm"])
    assert_allclose(found.conf_int().loc["pooled"], direct.ci.iloc[2], rtol=1e-6)


def test_too_many_cutoffs_are_refused_but_can_be_pooled(monkeypatch):
    monkeypatch.setattr(by_cutoff, "MOST_SITES", 30)
    built = model(sample().assign(c=lambda d: 40 + d["firm"] / 2))
    with pytest.raises(RDError, match="by_cutoff=False"):
        built.cutoff_effects()
    assert built.cutoff_effects(by_cutoff=False).params.index.tolist() == ["pooled"]


def test_the_estimates_stand_beside_a_fit_and_on_its_plot():
    built = model(sample())
    res, found = built.fit(), built.cutoff_effects(h=30)
    cells = rdmulti.table([res, found], stars=(0.5,), statistic="ci").to_frame()
    assert found.pvalues["40"] < 0.5
    shown = cells.loc["Effect at x = 40"]
    assert float(shown.iloc[1].removesuffix("*")) == pytest.approx(found.params["40"], abs=0.006)
    assert shown.iloc[0] and shown.iloc[1].endswith("*")

    ax = res.plot()
    assert found.plot(ax) is ax
    assert "Ordinary RD, 95% interval" in [text.get_text() for text in ax.get_legend().get_texts()]
    intervals = found._figure().panels[0].layers[0].data
    assert_allclose(intervals, np.column_stack([[40, 60], found.conf_int()[:2]]))
