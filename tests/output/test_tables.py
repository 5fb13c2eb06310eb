import csv
import io
import pickle

import numpy as np
import pandas as pd
import pytest
import report_kit as kit
import statsmodels.formula.api as smf
from report_kit import fitted

from rdmulti import RDError, table

pytestmark = kit.ALLOW_UNDERSTATED


def value(cell):
    return float(cell.strip("()*").replace(",", ""))


def test_a_column_holds_the_fit():
    res = fitted("clusters")
    column = table(res, statistic=["se", "ci"], alpha=0.1, digits=4).to_frame()["(1)"]
    assert column.iloc[:15:3].tolist() == [f"{v:.4f}" for v in res.params]
    assert column.iloc[1:15:3].tolist() == [f"({v:.4f})" for v in res.bse]
    assert column.iloc[2:15:3].tolist() == [
        f"[{a:.4f}, {b:.4f}]" for a, b in res.conf_int(0.1).values
    ]
    assert column["Average effect"] == f"{res.average_effect().estimate:.4f}"
    assert float(column["Bandwidth"]) == pytest.approx(res.bandwidths["effect"], rel=0.01)
    assert column.iloc[18:].drop(
        ["Bandwidth", "Bias bandwidth", "Degrees of freedom"]
    ).to_dict() == {
        "Outcome": "y",
        "Observations": "1,200",
        "Clusters": "50",
        "Cutoffs": "2, 6",
        "Treated side": "Above",
        "Method": "Doubly robust",
        "Kernel": "Epanechnikov",
        "Covariates": "w1, w2",
        "Standard errors": "Clustered",
    }


def test_stars_follow_the_tested_estimate_and_the_note_says_so():
    fits = [fitted(), fitted(bias_correction=False)]
    made = table(fits, stars=True, statistic=None)
    for res, (_, column) in zip(fits, made.to_frame().items(), strict=True):
        expected = [sum(p < size for size in (0.1, 0.05, 0.01)) for p in res.pvalues]
        assert [cell.count("*") for cell in column.iloc[:5]] == expected
    assert "in (1) are local linear estimates. Their stars are robust" in made.to_markdown()
    assert "in (2) are local linear estimates. Their stars leave out" in made.to_markdown()
    assert "*" not in str(table(fits))


def test_rows_and_notes_say_how_the_fits_differ():
    fits = [fitted("weak-fuzzy"), fitted(outcome="x + w1", propensity="x"), fitted(method="naive")]
    frame = table(fits).to_frame()
    assert frame.loc["Take-up"].tolist() == ["took", "Sharp", "Sharp"]
    assert frame.loc["Covariates"].tolist() == ["w1, w2", "As in the models", "None"]
    assert frame.loc["Outcome model"].tolist() == ["Default", "x + w1", ""]
    assert (
        "in (1): the effects are the compliers', and the first stage is weak"
        in table(fits).to_markdown()
    )


def test_points_of_different_fits_merge_in_rising_order():
    fits = [fitted(at=(5, 3)), fitted(at=(4, 3))]
    frame = table(fits, statistic=None).to_frame()
    assert list(frame.index[:3]) == [f"Effect at x = {x}" for x in (3, 4, 5)]
    assert (frame.iloc[:3] != "").values.tolist() == [[True, True], [False, True], [True, False]]
    assert table(kit.mirrored()).to_frame().index[0] == "Effect at x = -6"
    assert table(kit.dated()).to_frame().index[0] == "Effect at x = 2020-07-19"


@pytest.mark.parametrize("scale", [1e-12, 1e-4, 1, 1e4, 1e14])
def test_digits_suit_the_scale(scale):
    data = kit.sample()
    res = kit.fit_to(data.assign(y=data["y"] * scale))
    cells = table([fitted(), res], labels={"y": "z"}).to_frame().iloc[:10, 1]
    assert [value(cell) for cell in cells[1::2]] == pytest.approx(res.bse.tolist(), rel=0.05, abs=0)
    assert max(map(len, cells)) <= 11


def test_statsmodels_and_linearmodels_stand_beside_ours():
    from linearmodels.panel import PanelOLS

    data, res = kit.sample(), fitted()
    ols = smf.ols("y ~ x + I(w1 * 1e4)", data).fit(cov_type="HC1")
    parametric = res.model.fit_parametric()
    panel = data.set_index([data.index // 4, data.index % 4])
    within = PanelOLS.from_formula("y ~ x + EntityEffects", panel).fit()
    fits = {"RD": res, "OLS": ols, "Global": parametric, "FE": within}
    frame = table(fits, statistic="ci", alpha=0.1, labels={"Intercept": None}).to_frame()
    assert list(frame) == list(fits) and "Intercept" not in frame.index
    assert frame.loc["Outcome"].tolist() == ["y"] * 4
    assert frame.loc["Standard errors"].tolist() == ["Robust", "HC1", "Robust", "Classical"]
    small = ols.params.index[-1]
    assert value(frame.loc[small, "OLS"]) == pytest.approx(ols.params[small], rel=0.01)
    for name, row, bounds in [
        ("OLS", "x", ols.conf_int(0.1).loc["x"]),
        ("Global", "Effect at x = 4", parametric.conf_int(0.9).loc["effect(4)"]),
        ("FE", "x", within.conf_int(0.9).loc["x"]),
    ]:
        shown = frame[name].iloc[list(frame.index).index(row) + 1].strip("[]").split(", ")
        assert list(map(float, shown)) == pytest.approx(bounds.tolist(), abs=1e-3)


def test_ours_work_in_other_table_packages_and_are_unchanged():
    from statsmodels.iolib.summary2 import summary_col

    maketables = pytest.importorskip("maketables")
    res = fitted(at=(3, 5))
    before = res.params
    assert f"{before.iloc[1]:.4f}" in summary_col([res, fitted()], stars=True).as_text()
    source = maketables.ETable([res], coef_fmt="b:.3f (se:.3f)").make(type="tex")
    assert f"{before.iloc[1]:.3f}" in source and f"{res.bse.iloc[1]:.3f}" in source
    assert res.params.index.name is None and res.params.equals(before)


def test_the_curve_table():
    res, x = fitted(), [2.5, 4, 5.25]
    frame = table(res, kind="curves", x=x, alpha=0.1, digits=5).to_frame().map(value)
    band = res.conf_band(x, alpha=0.1)
    assert list(frame.index) == ["2.50", "4.00", "5.25"]
    expected = {
        "Mean outcome: g0": res.predict(x, "untreated"),
        "Mean outcome: g1": res.predict(x, "treated"),
        "Effect: Estimate": band["estimate"],
        "90% interval: Lower": band["ci_lower"],
        "90% uniform band: Upper": band["band_upper"],
    }
    for name, values in expected.items():
        np.testing.assert_allclose(frame[name], values, atol=1e-5)
    np.testing.assert_allclose(frame["Effect: W_DR"], res.asymptotic_variance(x), rtol=0.01)
    assert "W_DR" not in str(table(fitted(method="constant-gap"), kind="curves"))


def test_a_frame_of_any_kind_of_cell():
    frame = pd.DataFrame(
        {
            "year": [1999, 2024],
            "n": pd.array([12345, None], dtype="Int64"),
            "share": [0.01234, -0.5],
            "pvalue": [1e-9, 0.25],
            "end": [np.inf, np.nan],
            "kept": [True, False],
            "day": pd.to_datetime(["2024-01-31", None]),
            "mixed": ["a", 1.5],
        },
        index=pd.Index(["first", "second"], name="case"),
    )
    original = frame.copy()
    shown = table(frame, labels={"share": "Share"}).to_frame()
    assert shown.index.name == "case" and list(shown)[1:4] == ["n", "Share", "pvalue"]
    assert shown.values.tolist() == [
        ["1999", "12,345", "0.012", "0.000", "inf", "Yes", "2024-01-31", "a"],
        ["2024", "", "-0.500", "0.250", "", "No", "", "1.50"],
    ]
    pd.testing.assert_frame_equal(frame, original)


def test_series_nested_columns_thresholds_and_tests():
    res = fitted()
    assert table(res.predict([3, 4]), digits=2).to_frame()["effect"].tolist() == [
        f"{v:.2f}" for v in res.predict([3, 4])
    ]
    nested = kit.sample().groupby("region")[["y"]].agg(["min", "max"])
    assert list(table(nested).to_frame()) == ["y: min", "y: max"]
    both = [res.optimal_threshold(cost) for cost in (0.5, 1.5)]
    shown = table(both, names=["Cheap", "Dear"]).to_frame().loc["Best common cutoff"]
    assert list(map(float, shown)) == pytest.approx([each.threshold for each in both], abs=1e-3)
    test = res.test_ignorability()
    assert table(test).to_frame().loc[test.null, "p-value"] == f"{test.pval:.3f}"


def test_names_stay_text_in_html_markdown_and_csv():
    made = table(kit.awkward(), names=["@SUM(1)"], caption="<script>x</script>", notes="[a](b) *c*")
    page = kit.Page(made.to_html())
    assert "script" not in page.tags
    assert all(text in page.text for text in ("<script>x</script>", kit.OUTCOME, kit.RUNNING))
    markdown = made.to_markdown()
    assert "<" not in markdown and r"\[a\](b) \*c\*" in markdown
    rows = [line.replace(r"\|", "") for line in markdown.splitlines() if line.startswith("|")]
    assert {row.count("|") for row in rows} == {3}
    header, estimate, error, *_ = csv.reader(io.StringIO(made.to_csv()))
    assert header[1] == "'@SUM(1)" and error[1].startswith("'(")
    assert float(estimate[1]) == pytest.approx(kit.awkward().params.iloc[0], abs=1e-3)


@pytest.mark.parametrize("export", ["to_latex", "to_markdown", "to_html", "to_csv"])
def test_an_export_writes_what_it_returns(export, tmp_path):
    made = pickle.loads(pickle.dumps(table(kit.awkward(), stars=True)))
    text = getattr(made, export)(tmp_path / "out")
    assert text == (tmp_path / "out").read_text(encoding="utf-8")
    assert text == getattr(table(kit.awkward(), stars=True), export)()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"star": True}, "Did you mean 'stars'"),
        ({"stars": [5]}, "stars must be"),
        ({"statistic": "std"}, "statistic='std'"),
        ({"digits": 2.5}, "digits must be"),
        ({"names": ["a", "b"]}, "2 name"),
        ({"labels": ["a"]}, "labels must be"),
        ({"label": "a}b"}, "label is a key"),
        ({"kind": "curve"}, "Did you mean 'curves'"),
        ({"x": [3]}, "belongs to kind='curves'"),
        ({"kind": "curves", "x": [9]}, "outside the range"),
        ({"kind": "curves", "stars": True}, "does not apply"),
        ({"escape": "no"}, "True or False"),
        ({"standalone": "yes"}, "True or False"),
    ],
)
def test_a_bad_option_is_refused_and_leaves_the_file(options, message, tmp_path):
    path = tmp_path / "table.tex"
    path.write_text("old")
    with pytest.raises(RDError, match=message):
        fitted().to_latex(path, **options)
    assert path.read_text() == "old"


def test_what_is_no_result_is_refused():
    res = fitted()
    for given, message in [
        ([], "empty"),
        (res.model, "Call fit"),
        ([res, res.overlap()], "cannot show"),
        (pd.DataFrame(), "0 cells"),
        (pd.DataFrame(np.zeros((60_000, 1))), "Select the rows"),
    ]:
        with pytest.raises(RDError, match=message):
            table(given)
