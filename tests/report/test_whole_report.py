"""`report`: what it says, that it compiles, and that it keeps to its own files."""

import html
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import need_program
from matplotlib import pyplot

import rdmulti
from rdmulti import RDError, RDWarning
from rdmulti.diagnostics.round_points import report_points
from rdmulti.report import builder, chapters, design_parts, provenance
from rdmulti.report.contents import FigureExhibit
from rdmulti.report.folder import MANIFEST, ReportFolder
from rdmulti.report.study import DesignStudy, Study

NAMES = {"y": "pay_<b>5%", "x": "R&D_x", "w": "$w_1$ #2"}
GROUPS = ("_A&B <script>50%", r"C\input{d}")


def sample(n=1000, cutoffs=(40, 61), groups=GROUPS):
    rng = np.random.default_rng(0)
    group = rng.integers(len(cutoffs), size=n)
    data = pd.DataFrame({"x": rng.integers(0, 101, n), "c": np.array(cutoffs)[group]})
    data["g"], data["w"] = np.array(groups)[group], rng.normal(size=n)
    data["y"] = 0.05 * data["x"] + data["w"] + 2 * (data["x"] >= data["c"]) + rng.normal(size=n)
    return data


def model(data, formula="y ~ x | w", treated=">=", **options):
    return rdmulti.rd(formula, data, group="g", cutoffs="c", treated=treated, **options)


def words(report):
    """The text of the HTML page."""
    page = (report.folder / "report.html").read_text(encoding="utf-8")
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", page.replace("</td>", " "))).split())


@pytest.fixture
def undrawn(monkeypatch):
    """Charts are built but not drawn, which is most of a report's time."""

    def figure(self, name, caption, note, chart):
        return FigureExhibit(name, caption, note, chart.width, b"", b"")

    monkeypatch.setattr(DesignStudy, "figure", figure)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    pytest.importorskip("rddensity")
    formula = "`{y}` ~ `{x}` | `{w}`".format(**NAMES)
    res = model(sample().rename(columns=NAMES), formula).fit(kernel="triangular")
    before = pyplot.get_fignums()
    report = res.report(tmp_path_factory.mktemp("paper") / "new" / "folder", title="A & <B>")
    assert pyplot.get_fignums() == before
    return res, report


def test_the_report_is_whole_and_has_the_fits_numbers(written):
    res, report = written
    assert not report.skipped
    assert {path for path in report.folder.rglob("*") if path.is_file()} >= set(report.files)
    text = words(report)
    assert f"average effect on {NAMES['y']} is {res.average_effect().estimate:.3f}" in text
    assert re.findall(r"Effect at R&D_x = ([\d.]+)", text) == ["40", "45", "50", "56", "61"]
    assert "res = model.fit(kernel='triangular')" in text
    assert f"rdmulti {rdmulti.__version__}" in text and f"numpy {np.__version__}" in text
    main = (report.folder / "tables/main.tex").read_text(encoding="utf-8")
    assert f"({res.average_effect().std_error:.3f})" in main and "Untreated mean" in main
    assert "Kernel: Triangular." in text.partition("Replication")[2]


def test_the_page_stands_alone_and_names_stay_text(written):
    page = (written[1].folder / "report.html").read_text(encoding="utf-8")
    assert not re.search(r"<script|<link|<b>5|<B>", page)
    assert {link[:5] for link in re.findall(r'(?:src|href)="([^"]*)', page)} == {"data:", "#tab-"}
    assert all(name in words(written[1]) for name in (*NAMES.values(), *GROUPS))


def compiled(folder):
    """The text of each page. Nothing may run off one."""
    need_program("pdflatex")
    need_program("pdftotext")
    run = {"cwd": folder, "capture_output": True, "text": True, "errors": "replace"}
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "report"], **run
    )
    assert done.returncode == 0, done.stdout[-2000:]
    assert "Overfull" not in done.stdout and "too large" not in done.stdout
    return subprocess.run(["pdftotext", "report.pdf", "-"], **run).stdout.split("\f")


def test_a_tall_table_stays_with_its_heading(tmp_path, monkeypatch):
    def plan(study):
        chapter = chapters.Chapter("Data", "The sample.", {"Means": design_parts.means}, study)
        return chapters.Plan("y", [chapter], {}, learners=False)

    monkeypatch.setattr(chapters, "of_fit", plan)
    data = sample(2000, cutoffs=(40, 61) * 10, groups=[f"g{k}" for k in range(20)])
    (page,) = (text for text in compiled(model(data).fit().report(tmp_path).folder) if "g0" in text)
    assert "The sample." in page and "Table 1" in page


def test_the_document_compiles_and_names_stay_text(written):
    summary = "".join(compiled(written[1].folder)[:2])
    shown = re.sub(r"[\s_]", "", summary)  # an underscore may be drawn as a rule
    assert all(re.sub(r"[\s_]", "", name) in shown for name in (*NAMES.values(), *GROUPS))


@pytest.mark.filterwarnings("ignore:The effect at .* rests on")
@pytest.mark.release
def test_the_opening_names_the_checks_that_fail(undrawn, tmp_path):
    pytest.importorskip("rddensity")
    data = sample(2000)
    data = data[~((data["c"] == 61) & data["x"].between(55, 60) & (data.index % 5 > 0))]
    data = data.assign(u=data["w"] ** 2 + 3 * (data["c"] == 40) * (data["x"] >= 40))
    data["y"] += 3 * (data["c"] == 40)
    report = model(data).fit().report(tmp_path)
    failed = " ".join(each for each in report.findings if each.startswith("Failed"))
    assert re.search("density of x jumps.* at 61.*ignorability.*Placebo cutoffs show an", failed)
    assert "Covariates" not in failed and "4 failed" in " ".join(report.findings)

    wider = model(data, "y ~ x | w + u")
    res = wider.fit("dr-gaps", gap_window=30)
    report = res.report(tmp_path, labels={"u": "Age"})
    plain, text = wider.fit().average_effect(), words(report)
    assert f"holds {data['x'].between(40, 60).sum()} observations, by the doubly robust" in text
    assert f"would be {plain.estimate:.3f}. That assumes ignorability, which the test rej" in text
    drift = float(re.search(r"drifted by ([\d.]+) per unit of x", text)[1])
    assert drift == pytest.approx(res.sensitivity(0, "average")["breakdown"].item(), rel=0.05)
    assert "Report the estimate both ways" in text
    assert "Failed: Covariates jump" in str(report) and "for Age at 40" in " ".join(report.findings)
    assert not report.skipped and {"gaps.tex", "sensitivity.tex"} <= {p.name for p in report.files}


def test_a_part_that_fails_is_named_and_the_rest_is_written(undrawn, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "rdrobust", None)
    monkeypatch.setitem(sys.modules, "rddensity", None)
    monkeypatch.setattr(design_parts, "group_means", lambda *_: 1 / 0)
    with pytest.warns(RDWarning, match="lacks the part 'Descriptive statistics'"):
        report = model(sample()).fit()._report(tmp_path, call="rdmulti report 'a <b>.csv'")
    assert list(report.skipped) == [
        "Descriptive statistics",
        "Ordinary RD estimates",
        "Density test",
        "Covariates as placebo outcomes",
    ]
    text = words(report)
    assert "Density test. test_density() needs the package rddensity" in text
    assert "Robustness checks" in text and "rdmulti report 'a <b>.csv'" in text


@pytest.mark.filterwarnings("ignore:The first stage is weak")
@pytest.mark.filterwarnings("ignore:The effect at .* rests on")
@pytest.mark.release
def test_many_cutoffs_with_take_up_and_clusters(undrawn, tmp_path):
    pytest.importorskip("rddensity")
    data = sample(1500, np.linspace(40, 60, 24), range(24))
    data["took"] = 1.0 * ((data["x"] >= data["c"]) ^ (data.index % 10 == 0))
    report = model(data, treatment="took").fit(cluster="g").report(tmp_path)
    assert not report.skipped
    assert {"take-up.pdf", "anderson-rubin.tex"} <= {path.name for path in report.files}
    assert words(report).count("Left out Set") == 10 and len(words(report)) < 20_000


def test_an_outcomes_label_reaches_the_figure_of_gaps():
    fit = model(sample()).fit("dr-gaps")._fit
    study = Study(fit, fit.design, 0.05, {"y": "Pay", "x": "Score"})
    for panel in study._relabelled(study.chart("gaps")).panels:
        assert "Pay" in panel.y.title and panel.x.title == "Score"


def test_one_report_for_several_outcomes(undrawn, tmp_path, monkeypatch):
    pytest.importorskip("rddensity")
    monkeypatch.setattr(chapters, "_ROBUSTNESS", {})  # refits, as for one outcome
    data = sample()
    data["z"] = (data["w"] ** 2 + 3 * (data["c"] == 40)).mask(data.index % 4 == 0)
    res = model(data, "c(z, y) ~ x | w").fit(bandwidth=10)
    report = res.report(tmp_path, labels={"y": "Pay"})
    assert not report.skipped
    text, opening = words(report), " ".join(report.findings)
    assert f"Pay ({res['y'].average_effect().estimate:.3f}, adjusted p < 0.001)" in opening
    assert re.search("Failed: For z: [^:]*ignorability", opening) and "For Pay" not in opening
    assert "The sample has 1,000 observations" in opening and "those with Pay" in opening
    assert text.count("Tests of manipulation") == 1
    assert "Test of the identifying assumption: Pay" in text and "'c(z, y) ~ x | w'" in text
    names = {path.name for path in report.files}
    assert {"main.tex", "outcome1-assumption.tex", "outcome2-assumption.tex"} <= names
    mean = data.loc[data["x"] < data["c"], "z"].mean()
    assert f"{mean:.2f}" in (tmp_path / "tables/means.tex").read_text(encoding="utf-8")


@pytest.mark.parametrize("cumulative", [False, True])
def test_a_model_reports_what_needs_no_curve(undrawn, tmp_path, cumulative):
    pytest.importorskip("rddensity")
    data = sample().assign(school=lambda d: d.index % 50)
    design = model(data)
    if cumulative:
        design = rdmulti.rd("y ~ x | w", data, cutoffs=[40, 61], cumulative=True, treated=">=")
    report = design.report(tmp_path, cluster="school")
    assert not report.skipped
    tables = {path.stem for path in report.files if path.parent.name == "tables"}
    assert tables == {"means", "ordinary", "density", "covariates"}
    opening, ordinary = " ".join(report.findings), design.cutoff_effects(cluster="school")
    quoted = re.search(r"is (\S+) \((\S+) to \S+\) at 40", opening).groups()
    expected = ordinary.params["40"], ordinary.conf_int().loc["40"].iloc[0]
    assert tuple(map(float, quoted)) == pytest.approx(expected, abs=0.006)
    assert ("nearest cutoff" in opening) == cumulative
    assert "model.report(folder, cluster='school')" in words(report)


def test_the_replication_block_is_code():
    given = {"cutoffs": {("north", 2019): np.float64(40), ("south", 2019): np.inf}, "at": [1, 2]}
    assert {name: eval(provenance._written(value)) for name, value in given.items()} == given


@pytest.mark.parametrize(
    ("step", "cutoffs", "rule", "expected"),
    [
        (1, (10.5, 61), ">", [11, 23, 36, 48, 61]),
        (1, (10, 60.5), "<", [10, 23, 35, 48, 60]),
        (1, (40, 43), ">=", [40, 41, 42, 43]),
        (5, (200, 295), ">=", [200, 225, 245, 270, 295]),
        (0.01, (0.4, 0.57), "<=", [0.4, 0.44, 0.48, 0.53, 0.57]),
    ],
)
@pytest.mark.filterwarnings("ignore::rdmulti.RDWarning")
def test_default_points_are_values_that_exist(step, cutoffs, rule, expected):
    data = sample(cutoffs=cutoffs).assign(x=lambda d: (d["x"] * step).round(2))
    fit = model(data, treated=rule).fit(bandwidth=8 * step)._fit
    found = fit.axis.outward(report_points(fit, 5)).tolist()
    if step == 5 or step == 0.01:  # the middle lies halfway between two values
        assert found.pop(2) in (expected[2], round(expected[2] + step, 2))
        expected = expected[:2] + expected[3:]
    assert found == expected


def test_an_earlier_report_is_replaced_and_other_files_stay(tmp_path):
    folder = ReportFolder(tmp_path)
    folder.write({"report.tex": "1", "tables/a.tex": "1", "tables/b.tex": "1"})
    (tmp_path / "tables/b.tex").write_text("edited")
    (tmp_path / "mine.tex").write_text("mine")
    folder.write({"report.tex": "2"})
    left = {path.name: path.read_text() for path in tmp_path.rglob("*.tex")}
    assert left == {"report.tex": "2", "b.tex": "edited", "mine.tex": "mine"}


def test_the_drafts_of_a_killed_run_are_removed(tmp_path, monkeypatch):
    files = {"report.tex": "1", "tables/a.tex": "1"}
    ReportFolder(tmp_path).write(files)
    with monkeypatch.context() as killed:  # it neither renames its drafts nor tidies up
        killed.setattr(os, "replace", lambda *_: None)
        killed.setattr(Path, "unlink", lambda *_: None)
        ReportFolder(tmp_path).write(files)
    assert {path.parent.name for path in tmp_path.rglob(".rdmulti-*")} == {tmp_path.name, "tables"}
    (tmp_path / ".rdmulti-notes").write_text("mine")
    folder, running = ReportFolder(tmp_path), tmp_path / f".rdmulti-{'a' * 32}"
    running.write_text("another program is writing this")
    folder.write(files)
    hidden = {path.name for path in tmp_path.rglob(".*")}
    assert hidden == {MANIFEST, ".rdmulti-notes", running.name}


@pytest.mark.parametrize("how", ["edited", "foreign", "link"])
def test_no_other_file_is_overwritten(tmp_path, how):
    folder, file = ReportFolder(tmp_path), tmp_path / "tables/a.tex"
    folder.write({"report.tex": "1", "tables/b.tex" if how == "foreign" else "tables/a.tex": "1"})
    file.unlink(missing_ok=True)
    if how == "link":
        (tmp_path / "mine").write_text("1")
        file.symlink_to(tmp_path / "mine")
    else:
        file.write_text("mine")
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    with pytest.raises(RDError, match=r"would overwrite tables/a\.tex"):
        folder.write({"report.tex": "2", "tables/a.tex": "2"})
    assert before == {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}


def test_the_list_of_files_cannot_delete_outside_the_folder(tmp_path):
    inner = tmp_path / "inner"
    ReportFolder(inner).write({"report.tex": "1"})
    (tmp_path / "report.tex").write_text("1")
    listed = json.loads((inner / MANIFEST).read_text())
    (files,) = listed.values()
    files["../report.tex"] = files["report.tex"]
    (inner / MANIFEST).write_text(json.dumps(listed))
    ReportFolder(inner).write({"report.tex": "2"})
    assert (tmp_path / "report.tex").read_text() == "1"


@pytest.mark.parametrize(
    ("name", "folder", "message"),
    [
        ("report.html", "", "would overwrite"),
        (MANIFEST, "", "not the list"),
        ("a", "a/b", "is a file"),
    ],
)
def test_a_bad_folder_is_refused_before_any_work(tmp_path, monkeypatch, name, folder, message):
    monkeypatch.delattr(builder, "write_report")
    (tmp_path / name).write_text("mine")
    with pytest.raises(RDError, match=message):
        model(sample()).fit().report(tmp_path / folder)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.release
@pytest.mark.filterwarnings("ignore::rdmulti.RDWarning")
def test_the_openings_on_real_files(undrawn, tmp_path, public_data):
    schools = pd.read_csv(public_data / "p900_seven_cutoffs.csv")
    design = {"group": "cmb_regn", "cutoffs": "cutoff", "treated": "<", "treatment": "p90"}
    report = (
        rdmulti.rd("dcas92 ~ x88 | ncas88 + indice90", schools, **design)
        .fit("dr-gaps")
        .report(tmp_path)
    )
    assert any(
        each.startswith("Failed: For p90, the same test rejects") for each in report.findings
    )

    pupils = pd.read_csv(public_data / "spp_with_covariates.csv")
    design = {"group": "sisben_area", "cutoffs": "cutoff", "treated": ">=", "treatment": "received"}
    report = (
        rdmulti.rd("spadies_any ~ sisben_score", pupils, **design).fit("dr-drift").report(tmp_path)
    )
    assert any(each.startswith("Inconclusive: Placebo cutoffs") for each in report.findings)
