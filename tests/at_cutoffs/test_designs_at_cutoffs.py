"""First stages, the RD plot of an estimate, and each kind of design at its cutoffs."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import rdmulti
from rdmulti import RDError, RDWarning

rdrobust = pytest.importorskip("rdrobust").rdrobust
QUICK = {"h": 20, "vce": "hc1"}


def sample(n=900, seed=0):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame({"x": rng.uniform(0, 100, n), "c": rng.choice([40.0, 60.0], n)})
    data["w"], data["v"] = rng.normal(size=n) + data["x"] / 30, rng.uniform(1, 3, n)
    data["took"] = 1.0 * (rng.random(n) < 0.05 + 0.9 * (data["x"] > data["c"]))
    data["firm"], data["year"] = rng.integers(40, size=n), rng.integers(30, size=n)
    data["y"] = 2 * data["took"] + data["w"] + data["year"] % 4 + rng.normal(size=n)
    return data


def model(data, formula="y ~ x | w", cutoffs="c", treated=">", **options):
    return rdmulti.rd(formula, data, cutoffs=cutoffs, treated=treated, **options)


def text(thing, **options):
    return " ".join(str(rdmulti.table(thing, statistic="ci", **options)).split())


def jumps(chart):
    lines = [[m.data["y"].iloc[0] for m in p.layers if m.kind == "line"] for p in chart.panels]
    return np.diff(lines).ravel()


@pytest.mark.parametrize(("rule", "cluster"), [(">", None), ("<", ["firm", "year"])])
def test_the_first_stage_and_reduced_form_are_sharp_estimates(rule, cluster):
    data = sample()
    data["took"] = data["took"] if rule == ">" else 1 - data["took"]
    options = {"h": 30, "covs": True, "cluster": cluster}
    found = model(data, treated=rule, treatment="took").cutoff_effects(**options)
    first = model(data, "took ~ x | w", treated=rule).cutoff_effects(**options)
    frame = found.to_frame()
    assert_allclose(frame[["first_stage", "first_stage_se"]], np.c_[first.params, first.bse])
    ends = first.conf_int()
    assert_allclose(
        frame["first_stage_F"], (1.959964 * ends.sum(axis=1) / (ends[1] - ends[0])) ** 2, 1e-6
    )
    assert not frame["weak"].any() and "the compliers' effects" in text(found)
    reduced = model(data, treated=rule).cutoff_effects(by_cutoff=False, **options)
    shown = {
        each.key: (each.estimate, each.std_error) for each in found._main_column().coefficients
    }
    assert_allclose(shown["Reduced form"], [reduced.params.iloc[0], reduced.bse.iloc[0]])
    assert shown["Average effect"][0] == found.params["pooled"]


def test_one_weak_first_stage_flags_its_cutoff_and_the_weighted_average():
    data = sample(3000)
    data["took"] = data["took"].where(data["c"] == 40, data.index % 2)
    with pytest.warns(RDWarning, match=r"weak \(F below 10\) at 60, .* the weighted average"):
        found = model(data, treatment="took").cutoff_effects(h=40, vce="hc1")
    assert found.to_frame()["weak"].tolist() == [False, True, True, False]
    assert "first stage is weak" in text(found) and "First stage at x = 60" in text(found)
    marks = {m.label: m.data["x"].tolist() for m in found._figure().panels[0].layers if m.label}
    assert marks == {"Ordinary RD, 95% interval": [40], "Weak first stage": [60]}


def test_p900_shows_the_first_stage_behind_its_weighted_estimate(public_data):
    data = pd.read_csv(public_data / "p900_seven_cutoffs.csv")
    built = model(data, "dcas92 ~ x88", "cutoff", "<", treatment="p90")
    with pytest.warns(RDWarning, match="first stage is weak .* 46.4"):
        frame = built.cutoff_effects().to_frame()
    rows = data[data["cutoff"] == 46.4]
    direct = rdrobust(rows["dcas92"], rows["x88"], 46.4, rows["p90"])
    assert frame.at["46.4", "first_stage"] == pytest.approx(-np.ravel(direct.tau_T)[0], rel=1e-3)
    assert frame.loc[["46.4", "47.4", "weighted"], "weak"].tolist() == [True, False, True]


def test_the_covariance_gives_the_weighted_variance():
    found = model(sample()).cutoff_effects(all=True, **QUICK)
    frame = found.to_frame()
    shares = frame["n_within"][:2] / frame.at["weighted", "n_within"]
    combine = np.vstack([np.eye(2), shares])
    for corrected, errors in {False: "std_error", True: "std_error_bc"}.items():
        matrix = found.cov_params(bias_corrected=corrected).to_numpy()
        assert_allclose(matrix[:3, :3], combine * frame[errors][:2].to_numpy() ** 2 @ combine.T)
        assert_allclose(matrix[3], [*[np.nan] * 3, frame.at["pooled", errors] ** 2])


@pytest.mark.parametrize("seed", range(4))
def test_the_rd_plot_shows_the_estimate(seed):
    rng = np.random.default_rng(seed)
    data = sample(seed=seed).assign(x=lambda d: d["x"].round(seed))
    built = model(data, treated=(">", "<=", ">=", "<")[seed], weights="v" if seed % 2 else None)
    options = {"h": {40: 15, 60: (20, 30)}, "covs": seed < 3}
    options["kernel"] = ("uniform", "epa", None, None)[seed]
    degree = int(rng.integers(3))
    found = built.cutoff_effects(p=degree, vce="hc1", **options)
    chart = built._figure(degree=degree, **options)
    assert_allclose(jumps(chart), found.params[:2])
    written = chart.panels[0].layers[-1].data["text"][0].replace("\N{MINUS SIGN}", "-")
    assert written == f"Jump {found.params.iloc[0]:.2f}"


def test_a_fuzzy_rd_plot_shows_both_parts_of_the_ratio():
    built = model(sample(), treatment="took")
    with pytest.warns(RDWarning, match="at 40 for a local fit"):
        assert [m.kind for m in built._figure(h={40: 0.01}).panels[0].layers].count("line") == 0
    found = built.cutoff_effects(covs=True).to_frame()
    reduced = built._figure(h="mserd", covs=True)
    first = built._figure("take-up", h=found["bandwidth"], covs=True)
    assert_allclose(jumps(reduced) / jumps(first), found["estimate"][:2])
    assert reduced.panels[0].layers[-1].data["text"][0].startswith("Reduced form")
    with pytest.raises(RDError, match="Pass h="):
        built.plot(kernel="uniform")


@pytest.mark.parametrize(("kind", "rule"), [("never", ">"), ("always", "<=")])
def test_a_comparison_group_changes_nothing_at_the_cutoff(kind, rule):
    pytest.importorskip("rddensity")
    data = sample().assign(g=lambda d: np.where(d["c"] == 40, "a", "b"))
    built = model(data, cutoffs={"a": 40, "b": kind}, treated=rule, group="g")
    both = model(data, treated=rule)
    found = built.cutoff_effects(h={"a": 20, "pooled": 20}, vce="hc1")
    assert_allclose(found.params, both.cutoff_effects(**QUICK).params["40"])
    assert f"{kind} treated have no cutoff" in text(found) and "Pooled" not in text(found)
    assert_allclose(built.test_density(h=20)["pvalue"], both.test_density(h=20)["pvalue"]["40"])
    placebo = built.covariate_effects(h=20)["pvalue"]
    assert_allclose(placebo, both.covariate_effects(h=20)["pvalue"][0])
    means = built.describe().query("group == 'b' and n > 0")
    assert means[["cutoff", "n"]].values.tolist() == [[f"{kind} treated", (data["g"] == "b").sum()]]
    (panel,) = built._figure(bins=1).panels
    (drawn,) = (m.data for m in panel.layers if m.label == f"{kind.capitalize()} treated")
    assert_allclose(drawn, means[["x", "y"]])
    with pytest.raises(RDError, match="nor a group that has one"):
        built.cutoff_effects(h={"b": 20})


def test_an_amount_gives_an_effect_per_unit_of_any_size():
    data = sample().assign(grant=lambda d: 1e12 * d["v"] * d["took"])
    found = model(data, treatment="grant").cutoff_effects(by_cutoff=False, vce="hc1")
    direct = rdrobust(data["y"], data["x"] - data["c"], fuzzy=data["grant"] / 1e12, vce="hc1")
    assert_allclose(1e12 * found.conf_int().iloc[0], direct.ci.iloc[2], rtol=1e-6)
    assert "effects per unit of grant" in repr(found)


def test_fixed_effects_are_dummies_and_counts_are_rows():
    data = sample().assign(count=lambda d: 1 + d.index % 3, term=lambda d: d["year"] % 4)
    absorbed = model(data, "y ~ x | w | term", frequency="count")
    dummies = model(data.loc[data.index.repeat(data["count"])], "y ~ x | w + factor(term)")
    found, expected = (each.cutoff_effects(covs=True, **QUICK) for each in (absorbed, dummies))
    assert_allclose(found.conf_int(), expected.conf_int())
    assert_allclose(jumps(absorbed._figure(h=20, covs=True)), expected.params[:2])
    assert "Fixed effects term" in text(found)
    assert absorbed.describe()["n"].tolist() == dummies.describe()["n"].tolist()
    many = model(sample(1200).assign(unit=lambda d: d.index // 2), "y ~ x | 1 | unit")
    with pytest.raises(RDError, match="at most 500 levels, and there are 600"):
        many.cutoff_effects(by_cutoff=False, covs=True)


def test_options_by_combination_of_groups():
    data = sample().assign(
        region=lambda d: np.where(d["c"] == 40, "n", "s"), t=lambda d: d.index % 2
    )
    built = model(data, group=["region", "t"])
    found = built.cutoff_effects(h={("n", 0): 15, "s/1": 25, "pooled": 20}, vce="hc1").to_frame()
    assert found["bandwidth"].dropna().tolist() == [15, 25, 20]
    assert found["groups"].iloc[0] == "n/0, n/1"


def test_each_observation_serves_its_nearest_cumulative_cutoff():
    data = sample().assign(y=lambda d: d["w"] + 2 * (d["x"] > 33) + 5 * (d["x"] > 66))
    built = model(data, cutoffs=[33, 66], cumulative=True)
    found = built.cutoff_effects(h=30, covs=False, vce="hc1")
    for cutoff, rows in data.groupby(np.where(data["x"] < 49.5, 33, 66)):
        direct = rdrobust(rows["y"], rows["x"], cutoff, h=30, vce="hc1")
        assert_allclose(found.conf_int().loc[str(cutoff)], direct.ci.iloc[2])
    assert built.describe()["state"].tolist()[:2] == ["below cutoff", "above cutoff"]
    assert [panel.title for panel in built._figure().panels] == ["Cutoff 33", "Cutoff 66"]
