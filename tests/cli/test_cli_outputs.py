import os
import shlex
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shell_tools
from conftest import need_program
from shell_tools import MINE, PAPER, assert_refused, document, fit

import rdmulti
from rdmulti import say
from rdmulti.cli import analyses, command_line, flags, pictures, stata, values
from rdmulti.plots import KINDS
from rdmulti.report import chapters

frame, shell = shell_tools.frame, shell_tools.shell
GAPS = (*PAPER, "--method", "dr-gaps", "--bandwidth", 2, "--at", "3,5", "--alpha", 0.1)


@pytest.fixture(scope="module")
def res():
    return fit(rdmulti.datasets.load("paper"), method="dr-gaps", bandwidth=2, at=[3, 5])


def column(rows, name="estimate"):
    return pytest.approx([row[name] for row in rows])


def test_analyses_give_the_librarys_numbers(shell, res):
    asked = "--gaps --sensitivity 0,2 --project w2 --optimal-threshold --group-thresholds --safe"
    asked += " --cost 3 --budget 0.5 --test-parallel --balance --json"
    found = document(shell(*GAPS, *asked.split()))
    assert res.gaps(0.1)["ci_upper"].tolist() == column(found["gaps"], "ci_upper")
    bounds = [res.sensitivity([0, 2], x, 0.1)["ci_lower"] for x in (None, "average")]
    assert pd.concat(bounds).tolist() == column(found["sensitivity"], "ci_lower")
    lower = res.project("w2").conf_int(0.1)[0].tolist()
    assert lower == column(found["project"]["coefficients"], "ci_lower")
    best, shown = res.optimal_threshold(3, budget=0.5, alpha=0.1), found["optimal_threshold"]
    assert (shown["threshold"], shown["gain"], shown["budget"]) == (best.threshold, best.gain, 0.5)
    assert [(row["lower"], row["upper"]) for row in shown["conf_set"]] == best.conf_set
    with pytest.warns(rdmulti.RDWarning, match="Overlap"):
        by_group = res.group_thresholds(3, safe=True, alpha=0.1)
    assert by_group["gain_lower"].tolist() == column(found["group_thresholds"], "gain_lower")
    assert [row["group"] for row in found["group_thresholds"]] == ["north", "south"]
    assert found["test_parallel"]["pvalue"] == res.test_parallel().pvalue
    assert res.balance()["smd_after"].tolist() == column(found["balance"], "smd_after")
    assert found["settings"] == {"cost": 3, "budget": 0.5, "safe": True}


def test_analyses_print_after_the_summary(shell, res):
    out = shell(*GAPS, "--gaps", "--test-parallel", "--optimal-threshold", "--project", "w2").out
    assert str(rdmulti.table(res.gaps(0.1))).strip() in out
    parts = ["Average effect", "Its comparisons", "Projection of", "Best common cutoff"]
    assert sorted(parts, key=out.index) == parts


def test_the_table_takes_its_flags_and_the_ordinary_estimates(shell, res):
    style = "--stars 0.2,0.01 --statistic ci,p --digits 1 --caption A&B --label tab:a --notes Hi."
    files = "--latex", "t.tex", "--standalone", "--labels", "y=Pay, net,Kernel="
    done = shell(*GAPS, *style.split(), *files, "--cutoff-effects", "--rdrobust", "h=1,covs=true")
    expected = rdmulti.table(
        [res, res.model.cutoff_effects(h=1, covs=True)],
        stars=[0.2, 0.01],
        statistic=["ci", "p"],
        digits=1,
        caption="A&B",
        label="tab:a",
        notes="Hi.",
        labels={"y": "Pay, net", "Kernel": None},
        alpha=0.1,
    )
    assert done.status == 0, done.err
    assert Path("t.tex").read_text() == expected.to_latex(standalone=True)


def test_labels_may_name_terms_with_commas():
    found = values.labels("y=Pay, net,poly(x, 2)=Age,w1=")
    assert found == {"y": "Pay, net", "poly(x, 2)": "Age", "w1": None}


def test_the_warning_of_a_table_names_flags_and_reaches_the_json(shell):
    narrow = "--bandwidth", 8, "--bandwidth-bc", 0.6
    found = document(shell(*PAPER, *narrow, "--latex", "t.tex", "--json"))
    assert "pass --statistic ci" in " ".join(found["warnings"])


def test_saved_tables_and_data(shell, res):
    saves = "--save gaps g.md --save curves c.csv --save effects e.dta --dta t.dta --curve treated"
    assert shell(*GAPS, *saves.split()).status == 0
    assert Path("g.md").read_text() == rdmulti.table(res.gaps(0.1)).to_markdown()
    treated = res.conf_band(curve="treated", alpha=0.1)
    stacked = pd.read_csv("c.csv").set_index("curve")
    np.testing.assert_allclose(stacked.loc["treated"], treated)
    np.testing.assert_array_equal(pd.read_stata("e.dta")["pvalue"], res.pvalues)
    with pd.read_stata("t.dta", iterator=True) as reader:
        labels = reader.variable_labels()
        pd.testing.assert_frame_equal(reader.read(), treated)
    assert labels["estimate"] == "Mean y if treated"
    assert labels["band_lower"] == "90% uniform band, lower end"


def test_no_fit_gives_what_needs_no_curve(shell, frame, monkeypatch):
    monkeypatch.delattr(rdmulti.MultiRD, "fit")
    found = document(shell(*PAPER, "--no-fit", "--describe", "--json"))
    assert found["describe"][-1]["n"] + found["describe"][-2]["n"] == len(frame)
    assert "effects" not in found


def test_every_figure_is_the_librarys(shell, monkeypatch):
    """The calls are recorded, since drawing is slow and is tested elsewhere."""
    from matplotlib.figure import Figure

    calls = []

    def plot(self, kind="effect", **options):
        self._figure(kind, **options)
        calls.append((kind, options))
        return Figure()

    monkeypatch.setattr(rdmulti.MultiRDResults, "plot", plot)
    monkeypatch.setattr(rdmulti.MultiRD, "plot", plot)
    kinds = [kind for kind in KINDS if kind != "first-stage"] + ["rd", "density", "group-gaps"]
    asked = [word for kind in kinds for word in ("--figure", kind, f"{kind}.svg")]
    done = shell(*GAPS, *asked, "--bins", 7, "--degree", 1, "--no-band", "--cost", 2)
    assert done.status == 0, done.err
    assert sorted(os.listdir()) == sorted(f"{kind}.svg" for kind in kinds)
    assert [kind for kind, _ in calls] == [*kinds[:-3], "outcome", "density", "gaps"]
    assert ("effect", {"alpha": 0.1, "band": False}) in calls
    assert ("outcome", {"bins": 7, "degree": 1}) in calls
    assert ("thresholds", {"cost": 2, "alpha": 0.1}) in calls
    assert ("gaps", {"alpha": 0.1, "by": "group"}) in calls


def test_the_lists_of_figures_and_analyses_are_whole():
    assert set(KINDS) <= set(pictures.PICTURES)
    listed = command_line._FIGURES.partition("KIND is ")[2].replace(" or ", ", ").split(", ")
    assert listed == list(pictures.PICTURES)
    assert list(analyses.CATALOGUE) == list(flags.ANALYSES)
    for name, analysis in analyses.CATALOGUE.items():
        owner = rdmulti.MultiRDResults if analysis.needs_fit else rdmulti.MultiRD
        assert analysis.run or analysis.joint or hasattr(owner, name)


@pytest.fixture
def awkward(tmp_path):
    columns = {
        "day": pd.to_datetime(["2024-02-29", None]),
        "time": pd.to_datetime(["2024-02-29 13:30", "1950-01-01 00:00"]).tz_localize("Asia/Tokyo"),
        "ci_lower": [-np.inf, 1 / 3],
        "log(wage)": pd.array([3, None], dtype="Int64"),
        "log[wage]": [True, False],
        "if": ["Zürich", None],
        "2" + "é" * 90: [1.5, "average"],
    }
    with pytest.warns(rdmulti.RDWarning, match="infinite values of ci_lower are missing"):
        content = stata.dta_bytes(pd.DataFrame(columns), "Año", {"day": "Día"})
    (tmp_path / "a.dta").write_bytes(content)
    return tmp_path / "a.dta"


def test_dta_has_legal_names_labels_dates_and_no_infinity(awkward):
    with pd.read_stata(awkward, iterator=True) as reader:
        labels, found = reader.variable_labels(), reader.read()
    assert " ".join(found) == "day time ci_lower log_wage log_wage_2 v_if v_2" + "é" * 29
    assert found.iloc[0].tolist()[:2] == [
        pd.Timestamp(2024, 2, 29),
        pd.Timestamp("2024-02-29 13:30"),
    ]
    np.testing.assert_array_equal(found.iloc[:, 2:5], [[np.nan, 3, 1], [1 / 3, np.nan, 0]])
    assert found.iloc[:, 5:].to_numpy().tolist() == [["Zürich", "1.5"], ["", "average"]]
    assert (labels["day"], labels["log_wage"], len(labels[found.columns[-1]])) == (
        "Día",
        "log(wage)",
        80,
    )


def test_dta_keeps_names_in_any_script(tmp_path):
    names = ["доход", "âge", "收入", "आय_में", "a__b"]
    frame = pd.DataFrame([[1.0] * 6], columns=[*names, "µg/m² ÷ é"])
    (tmp_path / "a.dta").write_bytes(stata.dta_bytes(frame, "", {}))
    assert list(pd.read_stata(tmp_path / "a.dta")) == [*names, "g_m_é"]


def test_haven_reads_the_dta(awkward):
    need_program("Rscript")
    code = """if (!requireNamespace("haven", quietly = TRUE)) quit(status = 9)
    d <- haven::read_dta(commandArgs(TRUE))
    cat(class(d$day), format(d$day), format(d$time[1]), d$ci_lower[1], attr(d$log_wage, "label"))"""
    done = subprocess.run(["Rscript", "-e", code, awkward], capture_output=True, text=True)
    if done.returncode == 9:
        pytest.skip("R's haven is not installed")
    assert done.stdout == "Date 2024-02-29 NA 2024-02-29 13:30:00 NA log(wage)", done.stderr


@pytest.mark.parametrize(("planner", "more"), [("of_fit", []), ("of_designs", ["--no-fit"])])
def test_report_records_the_command_and_names_flags(shell, monkeypatch, planner, more):
    def refused(study):
        raise rdmulti.RDError(f"Too few. Set {say.option('clip')} above 0.")
        yield

    def plan(*given):
        whole = full_plan(*given)
        first = whole.chapters[0]
        parts = dict([next(iter(first.parts.items())), ("A part", refused)])
        return replace(whole, chapters=[replace(first, parts=parts)])

    full_plan = getattr(chapters, planner)
    monkeypatch.setattr(chapters, planner, plan)
    words = ["report", *PAPER[1:], "--out", "new/a b", "--title", "Pay", "--no-progress", *more]
    done = shell(*words)
    assert done.status == 0, done.err
    assert "Not computed: A part. Too few. Set --clip above 0." in done.out
    page = Path("new/a b/report.html").read_text()
    assert "<title>Pay</title>" in page and "--cutoffs north=2,south=6" in page
    assert "Set --clip above" in page and "model.fit" not in page
    assert shlex.split(command_line.as_typed(words).replace("\\\n", "")) == ["rdmulti", *words]


def test_report_refuses_a_bad_folder_before_it_reads_the_data(shell):
    Path("report.tex").write_text("mine")
    assert_refused(shell("report", *MINE[1:], "--out", "."), "would overwrite report.tex")
    assert_refused(shell("report", *MINE[1:], "--out", "report.tex"), "is a file")
    assert_refused(shell("report", *MINE[1:], "--out", ""), "--out must be")
    assert os.listdir() == ["report.tex"] and Path("report.tex").read_text() == "mine"
