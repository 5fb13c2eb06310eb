"""A table's printed settings reproduce it, and a fit's caveats travel with it."""

import re

import pytest
import report_kit as kit
from report_kit import fitted
from scipy import stats

import rdmulti
from rdmulti import table

pytestmark = pytest.mark.filterwarnings("ignore::rdmulti.RDWarning")
METHODS = {
    "Doubly robust": "dr",
    "DR with gaps": "dr-gaps",
    "IPW": "ipw",
    "Constant gap": "constant-gap",
}
ESTIMANDS = {"The treated": "treated", "Overlap-weighted": "overlap"}
SIDES = {"Above": ">", "At or above": ">="}
ERRORS = {"Robust": "robust", "Clustered": "robust"}
CUTOFFS = {"a": 2, "b": 6}


def reprinted(fit):
    return table(fit, statistic=["se", "ci", "p"], stars=True)


def widths(row, cell, gap_cell):
    if cell not in row:
        return None
    given = [float(part) for part in row[cell].split(" / ")]
    by_curve = {"effect": given[0], "treated": given[0], "untreated": given[-1]}
    return by_curve | ({"gap": float(row[gap_cell])} if gap_cell in row else {})


def refit(made, data):
    """As a reader would, with nothing but the table and the data."""
    row, note = made.to_frame()["(1)"].to_dict(), made.to_markdown()
    lower = {name: cell.lower() for name, cell in row.items()}
    design = {"treated": SIDES[row["Treated side"]], "weights": row.get("Weights")}
    design["treatment"] = row.get("Take-up")
    if "Propensity model" in row:
        link, _, terms = lower["Propensity model"].partition(" on ")
        design |= {"link": link.split()[0], "propensity": terms or None}
    design["outcome"] = row.get("Outcome model")
    covariates = " | " + row["Covariates"].replace(",", " +")
    formula = f"{row['Outcome']} ~ x" + covariates * ("As in the models" not in covariates)
    options = {
        "smoother": lower.get("Smoother", "local linear").replace("local ", "local-").split()[-1],
        "estimand": ESTIMANDS.get(row.get("Estimand"), "all"),
        "cov_type": ERRORS.get(row["Standard errors"], lower["Standard errors"].split()[-1]),
        "target": None if row["Method"] == "Constant gap" else row.get("Target"),
        "working_variance": lower.get("Working variance"),
        "kernel": lower.get("Kernel"),
        "bandwidth": widths(row, "Bandwidth", "Gap bandwidth"),
    }
    if row.get("Bias bandwidth") == "None":
        options["bias_correction"] = False
    else:
        options["bandwidth_bc"] = widths(row, "Bias bandwidth", "Gap bias bandwidth")
    numbers = {
        "Clip": "clip",
        "Gap window": "gap_window",
        "Seed": "seed",
        "Bootstrap samples": "n_boot",
    }
    options |= {option: float(row[name]) for name, option in numbers.items() if name in row}
    if "Clusters" in row:
        options["cluster"] = re.search(r"Clusters: by ([\w ]+)\.", note)[1].split(" and ")
    model = rdmulti.rd(formula, data, group="region", cutoffs=CUTOFFS, **design)
    return model.fit(METHODS[row["Method"]], **{k: v for k, v in options.items() if v is not None})


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("curved", {}),
        ("curved", {"method": "ipw", "kernel": "triangular", "clip": 0.15}),
        ("curved", {"method": "constant-gap", "working_variance": "power"}),
        ("curved", {"method": "dr-gaps", "gap_window": 0.75, "estimand": "treated"}),
        ("curved", {"bias_correction": False, "bandwidth": "plugin", "target": "b"}),
        ("curved", {"link": "probit", "propensity": "w1", "outcome": "x + w2"}),
        ("curved", {"cov_type": "bootstrap", "n_boot": 12, "seed": 7}),
        ("curved", {"cov_type": "jackknife", "cluster": ["one", "two"], "estimand": "overlap"}),
        ("curved", {"cluster": "one", "weights": "size", "treated": ">="}),
        ("curved", {"smoother": "local-quadratic"}),
        ("curved", {"smoother": "local-quadratic", "method": "constant-gap"}),
        ("curved", {"smoother": "spline"}),
        ("fuzzy", {}),
    ],
)
def test_the_printed_settings_reproduce_the_printed_cells(name, options):
    data = (
        kit.sample(name)
        .eval("one = index % 70")
        .eval("two = index % 23")
        .eval("size = 1 + index % 3")
    )
    if "working_variance" in options:
        data["y"] += 20
    made = reprinted(kit.fit_to(data, name, **options))
    assert reprinted(refit(made, data)).to_frame().equals(made.to_frame())


def test_a_learner_is_printed_with_its_arguments_and_its_folds():
    from sklearn.linear_model import Ridge

    made = table(kit.fit_to(kit.sample(), outcome=Ridge(alpha=3.0), folds=3, seed=5))
    assert made.to_frame().loc[["Outcome model", "Folds", "Seed"], "(1)"].tolist() == [
        "Ridge",
        "3",
        "5",
    ]
    assert "Outcome model: Ridge(alpha=3.0)." in made.to_markdown()


def test_a_table_of_curves_has_each_curves_bandwidths():
    res = fitted()
    note = table(res, kind="curves").to_markdown()
    for name, expected in {
        "Bandwidth": res.bandwidths,
        "Bias bandwidth": res.bandwidths_bc,
    }.items():
        shown = re.search(rf"{name}: ([\d. /]+)", note)[1].split("/")
        assert list(map(float, shown)) == pytest.approx(list(expected.values()), rel=1e-5)
    assert "(effect curve / treated curve / untreated curve)" in note


def test_many_cutoffs_are_counted_and_not_listed():
    res = kit.many_cutoffs(300)
    for text in (table(res), table(res, kind="curves"), table(res.optimal_threshold(1))):
        assert "300" in str(text) and "from 2 to 8" in text.to_markdown() and len(str(text)) < 3500
    assert table(res).to_frame().loc["Propensity model", "(1)"] == "Ordered logit"


def test_caveats_reach_tables_and_thresholds():
    data, said = kit.sample(), "The test of ignorability rejects"
    differing = data.assign(y=data["y"] + 2 * (data["region"] == "a"))
    res, mended = (kit.fit_to(differing, method=method) for method in ("dr", "dr-gaps"))
    for fit, expected in [(res, True), (mended, False)]:
        best = fit.optimal_threshold(1)
        texts = [table(fit), table(fit, kind="curves"), table(best), best.summary()]
        assert [said in " ".join(str(text).split()) for text in texts] == [expected] * 4
    assert f"(2): {said}" in table([mended, res]).to_markdown()
    assert "Overlap between treated and untreated" in table(fitted("paper")).to_markdown()


def test_clustered_errors_show_their_kind_and_degrees_of_freedom():
    data = kit.sample().eval("one = index % 70").eval("two = index % 23")
    choices = [("one", "robust"), ("one", "jackknife"), (["one", "two"], "robust")]
    fits = [kit.fit_to(data, cluster=cluster, cov_type=kind) for cluster, kind in choices]
    frame = table(fits).to_frame()
    assert frame.loc["Standard errors"].tolist() == [
        "Clustered",
        "Cluster jackknife",
        "Two-way clustered",
    ]
    assert frame.loc["Clusters"].tolist() == ["70", "70", "70 and 23"]
    plain, jackknife, two_way = frame.loc["Degrees of freedom"]
    assert (plain, two_way) == ("69", "22")
    assert f"Deg. of freedom: {jackknife} " in " ".join(str(fits[1].summary()).split())
    # The intervals' half-widths, in standard errors, are t's critical values.
    critical = (fits[1].conf_int()[1] - fits[1].params_bc) / fits[1].bse_bc
    low, high = stats.t.isf(0.025, [float(end) for end in jackknife.split(" to ")[::-1]])
    assert low - 0.01 <= critical.min() < critical.max() <= high + 0.01


def test_infinite_standard_errors_claim_nothing():
    data = kit.sample()
    data["state"] = (data.index % 30 + 1) * (data["region"] == "b")
    res = kit.fit_to(data, cluster="state")
    made = table(res, stars=True, statistic=["se", "ci", "p"])
    column = made.to_frame()["(1)"]
    assert column.iloc[1:4].tolist() == ["(inf)", "(-inf, inf)", "[1.000]"]
    assert float(column.iloc[0]) == pytest.approx(res.params.iloc[0], abs=0.005)
    assert "no valid standard error" in made.to_markdown()
    assert r"$(\infty)$" in made.to_latex() and "&infin;" in res.summary().as_html()
