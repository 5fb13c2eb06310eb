"""What a model shows before any fit: means, the RD plot, the density test and placebo outcomes."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

import rdmulti
from rdmulti import RDError, RDWarning


@pytest.fixture
def peers():
    with warnings.catch_warnings():
        return pytest.importorskip("rdrobust").rdrobust, pytest.importorskip("rddensity").rddensity


def sample(n=2000, cutoffs=(60.0, 40.0)):
    rng = np.random.default_rng(0)
    group = rng.integers(len(cutoffs), size=n)
    data = pd.DataFrame({"x": rng.uniform(0, 100, n), "c": np.array(cutoffs)[group]})
    data["g"], data["v"] = [f"g{k}" for k in group], rng.uniform(1, 3, n)
    data["w"], data["u"] = rng.normal(size=(2, n))
    data["y"] = 0.05 * data["x"] + 2 * (data["x"] > data["c"]) + rng.normal(size=n)
    return data


def model(data, formula="y ~ x | w + u", treated=">", **options):
    return rdmulti.rd(formula, data, group="g", cutoffs="c", treated=treated, **options)


def layers(panel, kind):
    return [each.data for each in panel.layers if each.kind == kind]


@pytest.mark.parametrize("rule", [">", "<"])
def test_means_by_group_and_status(rule):
    data = sample()
    found = model(data, treated=rule, weights="v").describe()
    data["state"] = np.where(data.eval(f"x {rule} c"), "treated", "untreated")
    assert found["group"].tolist() == ["g1", "g1", "g0", "g0", "all", "all"]
    for _, row in found.iterrows():
        rows = data[
            (data["state"] == row["state"])
            & ((data["g"] == row["group"]) | (row["group"] == "all"))
        ]
        names = ["y", "x", "w", "u"]
        assert row["n"] == len(rows)
        assert_allclose(row[names].tolist(), np.average(rows[names], 0, rows["v"]))


def test_means_with_an_empty_cell_and_a_covariate_named_n():
    data = sample(cutoffs=(40, 50, 60)).query("c != 50 or x < 50").rename(columns={"w": "n"})
    found = model(data, "y ~ x | n").describe()
    assert found.loc[3, "n"] == 0 and found.loc[3, ["y", "x", "mean(n)"]].isna().all()
    assert found.loc[2, "mean(n)"] == pytest.approx(data.query("c == 50")["n"].mean())


@pytest.mark.parametrize("rule", [">", "<"])
def test_the_rd_plot_shows_each_jump(rule):
    data = sample().assign(y=lambda d: d["x"] ** 2 / 100 + 7 * d.eval(f"x {rule} c"))
    chart = model(data, treated=rule)._figure(bins=5)
    assert [panel.title for panel in chart.panels] == ["g1 (c = 40)", "g0 (c = 60)"]
    for panel, cutoff in zip(chart.panels, (40, 60), strict=True):
        untreated, treated = layers(panel, "line")
        assert_allclose(untreated.iloc[0], [cutoff, cutoff**2 / 100])
        assert_allclose(treated.iloc[0], [cutoff, cutoff**2 / 100 + 7])
        rows = data.query(f"c == {cutoff} and x {rule} c")
        means = rows.groupby(pd.qcut(rows["x"], 5), observed=True)[["x", "y"]].mean()
        assert_allclose(layers(panel, "points")[1], means, rtol=0.02)
    assert len(model(data).plot().axes) == 2


def test_many_cutoffs_are_pooled_on_the_distance():
    built = model(sample(cutoffs=np.linspace(40, 60, 30)))
    (panel,) = built._figure().panels
    untreated, treated = layers(panel, "line")
    assert treated["x"][0] == 0 and treated["y"][0] - untreated["y"][0] == pytest.approx(2, abs=0.4)
    with pytest.raises(RDError, match="at most 24 panels"):
        built.plot(by_cutoff=True)
    with pytest.raises(RDError, match="Did you mean 'bins'"):
        built.plot(bin=3)


@pytest.mark.parametrize("rule", [">", ">=", "<", "<="])
@pytest.mark.parametrize("step", [1, 0.01])
def test_the_histogram_has_a_bar_for_each_value_on_its_own_side(rule, step):
    data = sample(8000).assign(x=lambda d: d["x"].round())
    data.loc[:400, "x"] = 45  # a heap
    data[["x", "c"]] *= step
    panel = model(data, treated=rule)._figure("density").panels[0]
    rows = data[data["g"] == "g1"]
    for bars, status in zip(layers(panel, "bars"), (False, True), strict=True):
        seen = (rows.loc[rows.eval(f"x {rule} c") == status, "x"] / step).round().value_counts()
        centres = (bars["left"] + bars["right"]) / 2 / step
        assert_allclose(centres, centres.round(), atol=1e-6)
        assert bars["y"].tolist() == seen[centres.round()].tolist()


def test_wide_bars_hold_equally_many_values():
    data = pd.DataFrame({"x": np.tile(np.arange(1000.0), 2), "c": np.repeat([400, 600], 1000)})
    panel = model(data.assign(y=data.index % 7, g=data["c"]), "y ~ x")._figure("density").panels[0]
    inner = pd.concat(layers(panel, "bars"))["y"][1:-1]
    assert inner.nunique() == 1 and inner.iloc[0] > 1


def test_the_density_test_gives_the_reference_values(peers, public_data):
    data = rdmulti.read_data(public_data / "spp_three_cutoffs.csv")
    built = rdmulti.rd("spadies_any ~ sisben_score", data, cutoffs="cutoff", treated=">=")
    found = built.test_density()
    assert found.index.tolist() == ["-57.21", "-56.32", "-40.75", "pooled"]
    assert_allclose(found["pvalue"][:3], [0.888, 0.038, 0.849], atol=5e-4)


@pytest.mark.parametrize("rule", [">", "<"])
def test_the_density_test_finds_sorting_at_its_cutoff(peers, rule):
    data = sample(6000)
    data.loc[(data["c"] == 60) & data["x"].between(55, 60) & (data["w"] < 1), "x"] += 5
    found = model(data, treated=rule).test_density(h={40: 20})
    assert (found["pvalue_adjusted"][:2] < 0.05).tolist() == [False, True]
    direct = peers[1](data.query("c == 40")["x"], 40, h=20)
    expected = [*direct.h, *direct.hat.iloc[:2], direct.test["p_jk"]]
    columns = ["bandwidth_below", "bandwidth_above", "density_below", "density_above", "pvalue"]
    assert_allclose(found.loc["40", columns].tolist(), expected)
    figure = pickle.loads(pickle.dumps(found)).plot()
    assert [text.get_text() for text in figure.axes[1].texts] == ["p < 0.001"]


def test_a_covariate_that_jumps_is_found(peers):
    data = sample().assign(u=lambda d: d["u"] + 2 * (d["c"] == 60) * (d["x"] < 60))
    found = model(data, treated="<").covariate_effects().set_index(["covariate", "cutoff"])
    rows = data.query("c == 60")
    direct = peers[0](rows["u"], rows["x"], 60, vce="hc3")
    expected = [-direct.coef.iloc[0, 0], *-direct.ci.iloc[2, ::-1], direct.pv.iloc[2, 0]]
    columns = ["estimate", "ci_lower", "ci_upper", "pvalue"]
    assert_allclose(found.loc[("u", "60"), columns], expected, rtol=1e-5)
    ranked = found.sort_values("pvalue")
    holm = np.maximum.accumulate(ranked["pvalue"] * np.arange(6, 0, -1)).clip(upper=1)
    assert_allclose(ranked["pvalue_adjusted"], holm)
    assert ranked.index[0] == ("u", "60") and holm.iloc[0] < 0.001
    assert (found.loc["w", "pvalue_adjusted"] > 0.05).all()


def test_placebo_outcomes_outside_the_formula(peers):
    data = sample()
    bare = model(data, "y ~ x")
    with pytest.raises(RDError, match="covariates='age"):
        bare.covariate_effects()
    found = bare.covariate_effects("w + u", alpha=0.1, h=20)
    assert_allclose(found["pvalue"], model(data).covariate_effects(h=20)["pvalue"])
    centres, reach = (
        found[["ci_lower", "ci_upper"]].mean(axis=1),
        found["ci_upper"] - found["ci_lower"],
    )
    assert_allclose(2 * norm.sf(centres.abs() / reach * 2 * norm.isf(0.05)), found["pvalue"])


def test_a_tiny_group_or_a_rare_dummy_stops_nothing(peers):
    data = sample().assign(u=lambda d: 1.0 * (d.index % 400 == 0))
    built = model(pd.concat([data, data[:6].assign(g="tiny", c=50.0, x=range(40, 46))]))
    with pytest.warns(RDWarning, match="blank row for 50"):
        tests = built.test_density()
    assert tests["pvalue"].isna().tolist() == [False, True, False, False]
    with pytest.warns(RDWarning, match="blank row for w at 50"):
        placebo = built.covariate_effects()
    assert placebo["pvalue"].notna().tolist() == [True, False, True, True] + [False] * 4
    assert len(built.plot().axes) == 3 and len(tests.plot().axes) == 4
