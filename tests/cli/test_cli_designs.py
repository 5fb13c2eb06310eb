"""Drift, comparison groups, several outcomes and the main table give the library's numbers."""

import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shell_tools
from shell_tools import CUTOFFS, DESIGN, FORMULA, MINE, PAPER, assert_same_fit, document, fit

import rdmulti
from rdmulti.cli import values

frame, shell = shell_tools.frame, shell_tools.shell
pytestmark = pytest.mark.filterwarnings("ignore::rdmulti.errors.RDWarning")
FIXED = "--bandwidth", 2
SEVERAL = "fit", "paper", "y + w2 ~ x | w1", *DESIGN[1:], *FIXED


def column(rows, name="estimate"):
    return pytest.approx([row[name] for row in rows])


def test_drift_and_its_analyses(shell, frame):
    asked = "--method dr-drift --drift-scale 2 --drift --test-cutoffs --minimum-detectable-effect"
    done = shell(*PAPER, *asked.split(), "--power", 0.9, "--alpha", 0.1, "--json")
    res, found = fit(frame, method="dr-drift", drift_scale=2), document(done)
    assert_same_fit(done, res, 0.1)
    assert res.drift(0.1)["ci_upper"].tolist() == column(found["drift"], "ci_upper")
    test = res.test_cutoffs()
    assert found["test_cutoffs"]["pvalue"] == test.pvalue
    assert len(found["test_cutoffs"]["comparisons"]) == len(test.differences)
    assert found["minimum_detectable_effect"] == res.minimum_detectable_effect(0.9, 0.1)
    assert found["fit_settings"]["Outcome"] == "y"


@pytest.mark.parametrize(("status", "treated"), [("never", ">"), ("never", "<"), ("always", "<")])
def test_a_comparison_group(shell, frame, status, treated):
    cutoffs = {"north": 4, "south": status}
    done = shell(*PAPER[:-1], f"north=4,south={status}", "--treated", treated, *FIXED, "--json")
    model = rdmulti.rd(FORMULA, frame, group="region", cutoffs=cutoffs, treated=treated)
    assert_same_fit(done, model.fit(bandwidth=2))
    assert document(done)["cutoffs"] == [
        {"group": "north", "cutoff": 4},
        {"group": "south", "cutoff": None, "comparison": status},
    ]


def test_regions_by_years_with_fixed_effects_and_counts(shell, frame):
    data = frame.assign(year=2019 + frame.index % 2, school=frame.index % 9, n=1 + frame.index % 3)
    data.to_csv("data.csv", index=False)
    cutoffs = {("north", 2019): 2, ("north", 2020): 3, ("south", 2019): 6, ("south", 2020): 5}
    typed = "north/2019=2,north/2020=3,south/2019=6,south/2020=5"
    formula = "y ~ x | w1 | school"
    flags = "--group", "region,year", "--cutoffs", typed, "--frequency", "n", *FIXED, "--json"
    done = shell("fit", "data.csv", formula, *flags)
    model = rdmulti.rd(formula, data, group=["region", "year"], cutoffs=cutoffs, frequency="n")
    assert_same_fit(done, model.fit(bandwidth=2))
    assert document(done)["cutoffs"][1] == {"group": "north/2020", "cutoff": 3}


@pytest.mark.parametrize("flag", ["--centred", "--centered"])
def test_a_centred_running_variable(shell, frame, flag):
    frame.assign(x=frame["x"] - frame["region"].map(CUTOFFS)).to_csv("data.csv", index=False)
    assert_same_fit(shell(*MINE, flag, *FIXED, "--json"), fit(frame, bandwidth=2))


def test_cumulative_cutoffs_give_the_ordinary_estimates(shell, frame):
    files = "--latex", "t.tex", "--csv", "c.csv"
    done = shell(*PAPER[:3], "--cutoffs", "2,6", "--cumulative", "--h", 1, *files, "--json")
    expected = rdmulti.rd(FORMULA, frame, cutoffs=[2, 6], cumulative=True).cutoff_effects(h=1)
    assert expected.params.tolist() == column(document(done)["cutoff_effects"])
    assert Path("t.tex").read_text() == rdmulti.table(expected).to_latex()
    np.testing.assert_allclose(pd.read_csv("c.csv")["estimate"], expected.params)


def test_several_outcomes(shell, frame):
    files = "--kind main --latex t.tex --csv c.csv --save main m.dta --save balance b.md"
    found = document(shell(*SEVERAL, *files.split(), "--balance", "--json"))
    res = rdmulti.rd(SEVERAL[2], frame, group="region", cutoffs=CUTOFFS).fit(bandwidth=2)
    adjusted = res.average_effects()["pvalue_adjusted"].tolist()
    assert adjusted == column(found["average_effects"], "pvalue_adjusted")
    assert adjusted == pd.read_stata("m.dta")["pvalue_adjusted"].tolist()
    assert found["joint_pvalue"] == res.test_zero_effect().pvalue
    curves = pd.read_csv("c.csv").set_index("outcome")
    for outcome, own in found["outcomes"].items():
        assert res[outcome].params.tolist() == column(own["effects"])
        assert res[outcome].balance()["smd_after"].tolist() == column(own["balance"], "smd_after")
        np.testing.assert_allclose(curves.loc[outcome], res[outcome].conf_band())
    assert list(found["outcomes"]) == ["y", "w2"]
    assert Path("t.tex").read_text() == rdmulti.table(res, kind="main").to_latex()
    headings = [
        text.split("\n")[0].replace(" ", "")
        for text in (Path("b.md").read_text(), rdmulti.table(res["y"].balance()).to_markdown())
    ]
    assert headings[0] == f"|Outcome{headings[1]}"


@pytest.mark.parametrize(("asked", "first", "second"), [("half", 1, 0), ("third=0,2", 0, 2)])
def test_compare_splits_the_sample(shell, frame, asked, first, second):
    data = frame.assign(half=frame.index % 2, third=frame.index % 3, y=frame["y"].shift())
    data.to_csv("data.csv", index=False)
    done = shell(*MINE, *FIXED, "--compare", asked, "--save", "main", "m.md", "--json")
    name = asked.partition("=")[0]
    parts = [fit(data[data[name] == value], bandwidth=2) for value in (first, second)]
    expected, found = rdmulti.compare(*parts).average_effect(), document(done)["compare"]
    assert found["average_effect"]["estimate"] == pytest.approx(expected.estimate)
    assert found["average_effect"]["std_error"] == pytest.approx(expected.std_error)
    headings = [
        cell.strip().removeprefix("y: ")
        for cell in Path("m.md").read_text().split("\n")[0].split("|")
    ]
    assert headings[2:-1] == ["All", f"{name} = {first}", f"{name} = {second}", "Difference"]


def test_the_main_table_in_latex_and_word(shell, frame):
    style = "--kind main --decimal-comma --no-notes --caption Pay --latex t.tex --docx t.docx"
    done = shell(*PAPER, *FIXED, *style.split(), "--rows", "Sample=Men, all ages")
    assert done.status == 0, done.err
    options = {"rows": {"Sample": "Men, all ages"}, "decimal": ",", "notes": False}
    expected = rdmulti.table(fit(frame, bandwidth=2), kind="main", caption="Pay", **options)
    assert Path("t.tex").read_text() == expected.to_latex()
    with zipfile.ZipFile("t.docx") as word:
        text = word.read("word/document.xml").decode()
    assert "<w:tbl>" in text and "Men, all ages" in text


def test_capacity(shell, frame):
    asked = "--optimal-threshold", "--group-thresholds", "--capacity", 0.3, "--json"
    found, res = document(shell(*PAPER, *FIXED, *asked)), fit(frame, bandwidth=2)
    best = res.optimal_threshold(capacity=0.3)
    assert found["optimal_threshold"]["threshold"] == best.threshold
    assert found["optimal_threshold"]["share_treated"] == best.share_treated <= 0.3
    by_group = res.group_thresholds(capacity=0.3)["treated"].tolist()
    assert by_group == column(found["group_thresholds"], "treated")


def test_the_rd_plot_and_the_estimates_share_their_settings(shell, frame, monkeypatch):
    from matplotlib.figure import Figure

    drawn = []

    def plot(self, kind, **options):
        self._figure(kind, **options)
        drawn.append(options)
        return Figure()

    monkeypatch.setattr(rdmulti.MultiRD, "plot", plot)
    asked = "--no-fit --cutoff-effects --figure rd f.svg --h 2=1,6=1.5,pooled=1 --covs"
    found = document(shell(*PAPER, *asked.split(), "--rdrobust", "kernel=uniform", "--json"))
    options = {"h": {2: 1, 6: 1.5, "pooled": 1}, "covs": True, "kernel": "uniform"}
    expected = rdmulti.rd(FORMULA, frame, group="region", cutoffs=CUTOFFS).cutoff_effects(**options)
    assert expected.params.tolist() == column(found["cutoff_effects"])
    assert drawn == [options]


def test_rows_have_one_cell_or_one_for_each_column():
    assert values.rows("Year=1998,Controls=Yes | No") == {"Year": "1998", "Controls": ["Yes", "No"]}
