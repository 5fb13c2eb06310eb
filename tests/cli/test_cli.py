import inspect
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd
import pytest
import shell_tools
from conftest import ROOT
from shell_tools import CUTOFFS, DESIGN, MINE, PAPER, assert_refused, assert_same_fit, document, fit

import rdmulti
from rdmulti import parallel
from rdmulti.cli import flags as cli_flags
from rdmulti.cli.command_line import parse

frame, shell = shell_tools.frame, shell_tools.shell


def test_prints_the_summary_and_writes_each_export(shell, frame):
    files = "--latex", "t.tex", "--plot", "f.png", "--csv", "c.csv"
    done, res = shell(*PAPER, "--alpha", 0.1, *files), fit(frame)
    assert done.status == 0
    assert done.out.partition("[1]")[0] == str(res.summary(0.1)).partition("[1]")[0]
    assert "See --overlap and --figure overlap FILE." in " ".join(done.out.split())
    assert max(map(len, done.out.splitlines())) <= 80
    assert Path("t.tex").read_text() == res.to_latex(alpha=0.1)
    assert Path("f.png").read_bytes().startswith(b"\x89PNG")
    pd.testing.assert_frame_equal(pd.read_csv("c.csv"), res.conf_band(alpha=0.1))
    assert sorted(os.listdir()) == ["c.csv", "f.png", "t.tex"]


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--method ipw --kernel uniform", {"method": "ipw", "kernel": "uniform"}),
        (
            "--bandwidth 1.5 --at 3,4.5 --clip 0.05",
            {"bandwidth": 1.5, "at": [3, 4.5], "clip": 0.05},
        ),
        (
            "--bandwidth plugin --no-bias-correction",
            {"bandwidth": "plugin", "bias_correction": False},
        ),
        ("--bandwidth effect=2,treated=cv --at 4", {"bandwidth": {"effect": 2}, "at": 4}),
        ("--target south --cov-type asymptotic", {"target": "south", "cov_type": "asymptotic"}),
        ("--smoother spline --estimand overlap", {"smoother": "spline", "estimand": "overlap"}),
        (
            "--method dr-gaps --gap-window 1.5 --bandwidth 2 --bandwidth-bc effect=3",
            {"method": "dr-gaps", "gap_window": 1.5, "bandwidth": 2, "bandwidth_bc": {"effect": 3}},
        ),
        ("--working-variance power", {"working_variance": "power"}),
        (
            "--cov-type bootstrap --n-boot 10 --seed 3 --jobs 1",
            {"cov_type": "bootstrap", "n_boot": 10, "seed": 3},
        ),
    ],
)
def test_fit_flags_reach_the_fit(shell, frame, flags, options):
    done = shell(*PAPER, *flags.split(), "--alpha", 0.2, "--json")
    assert_same_fit(done, fit(frame, **options), alpha=0.2)


@pytest.mark.parametrize(
    ("name", "formula", "design", "options"),
    [
        (
            "scholarship",
            "graduated ~ score | parents",
            {"cutoffs": "cutoff", "treated": ">=", "family": "binomial", "weights": "income"},
            {"cluster": "school"},
        ),
        (
            "fuzzy",
            "earnings ~ wealth",
            {"group": "district", "cutoffs": "40,60", "treated": "<=", "treatment": "trained"}
            | {"propensity": "wealth + schooling", "outcome": "wealth + age", "link": "probit"},
            {},
        ),
    ],
)
def test_design_flags_reach_the_model(shell, name, formula, design, options):
    flags = [word for key, value in (design | options).items() for word in (f"--{key}", value)]
    if name == "fuzzy":
        design = design | {"cutoffs": [40, 60]}
    res = rdmulti.rd(formula, rdmulti.datasets.load(name), **design).fit(**options)
    done = shell("fit", name, formula, *flags, "--json")
    assert_same_fit(done, res)
    average = document(done)["average_effect"]
    assert average.get("first_stage_F") == res.average_effect().first_stage_F


@pytest.mark.parametrize("cutoffs", ["-8,-4", "-8e0, -.4e1", "a, b=-8, c=-4", "cut=off"])
def test_negative_cutoffs_and_awkward_names(shell, frame, cutoffs):
    moved = frame.assign(
        x=frame["x"] - 10, region=frame["region"].map({"north": "a, b", "south": "c"})
    )
    moved["cut=off"] = frame["region"].map(CUTOFFS) - 10
    moved.to_csv("data.csv", index=False)
    done = shell(*MINE[:-1], cutoffs, "--at", "-7,-5.5", "--bandwidth", 2, "--json")
    assert_same_fit(done, fit(frame, at=[3, 4.5], bandwidth=2))


def test_dates(shell, frame):
    days = pd.Timestamp("2024-01-01") + pd.to_timedelta((frame["x"] * 100).round(), unit="D")
    frame.assign(x=days).to_csv("data.csv", index=False)
    flags = "north=2024-07-19,south=2025-08-23", "--treated", ">", "--at", "2025-01-01"
    found = document(shell(*MINE[:-1], *flags, "--json"))
    assert found["cutoffs"][0] == {"group": "north", "cutoff": "2024-07-19T00:00:00"}
    assert found["effects"][0]["x"] == "2025-01-01T00:00:00"


@pytest.mark.parametrize(
    ("name", "formula", "nobs", "cutoffs"),
    [
        ("acces_two_cutoffs", "ingresa_u3 ~ icfes_puesto", 1819, [-850, -571]),
        ("spp_three_cutoffs", "spadies_any ~ sisben_score", 23132, [-57.21, -56.32, -40.75]),
    ],
)
def test_public_files(shell, public_data, name, formula, nobs, cutoffs):
    flags = "--cutoffs", "cutoff", "--treated", ">=", "--json"
    found = document(shell("fit", public_data / f"{name}.csv", formula, *flags))
    assert (found["nobs"], [row["cutoff"] for row in found["cutoffs"]]) == (nobs, cutoffs)


def test_reader_flags(shell, frame):
    holed = frame.assign(w1=frame["w1"].mask(frame.index < 9), région=1)
    text = holed.to_csv(index=False, sep="\t", decimal=",", na_rep="-99")
    Path("data.csv").write_bytes(f"A title\n{text}".encode("cp1252"))
    flags = r"--sep \t --decimal , --header 2 --encoding cp1252 --na-values -99,-98"
    assert_same_fit(shell(*MINE, *flags.split(), "--json"), fit(holed))
    assert_refused(shell(*MINE, *flags.split(), "--missing", "raise"), "--missing drop")
    assert_refused(shell(*MINE, "--table", "one"), "--table does not apply to a .csv file")


def test_a_labelled_code_is_named_with_the_flag_that_removes_it(shell, frame):
    coded = frame.assign(y=frame["y"].mask(frame.index < 50, -99), w1=frame["w1"].round())
    coded.to_stata("data.dta", value_labels={"y": {-99: "Refused"}})
    words = "fit", "data.dta", *DESIGN, "--bandwidth", 2, "--json"
    assert 'pass --na-values "y=-99".' in shell(*words).err
    done = shell(*words, "--na-values", "y=-99,-98,w2=77")
    assert_same_fit(done, fit(coded[50:], bandwidth=2))
    assert document(done)["options"]["na_values"] == {"y": ["-99", "-98"], "w2": ["77"]}


def test_without_standard_error_there_is_no_bar_and_the_json_is_whole(shell, monkeypatch):
    monkeypatch.setattr(sys, "stderr", None)  # as under pythonw
    assert parallel.run_tasks(abs, [-1], label="", n_jobs=1, progress=True) == [1]
    assert document(
        shell("fit", "scholarship", "earnings ~ score", "--cutoffs", "cutoff", "--json")
    )


def test_json_format(shell):
    """Users store this output: change a key only with the format's version."""
    found = document(shell(*PAPER, "--json"))
    point = "x estimate std_error estimate_bc std_error_bc ci_lower ci_upper band_lower band_upper"
    assert " ".join(found) == (
        "format_version rdmulti_version data formula options alpha nobs method cov_type cutoffs "
        "bandwidths effects average_effect ignorability_pvalue curve notes warnings caveats "
        "assumption smoother estimand bandwidths_bc effective_parameters fit_settings settings"
    )
    assert found["format_version"] == 1
    assert found["notes"][0].startswith("Overlap is poor")
    assert found["options"] == {"cutoffs": CUTOFFS, "group": "region"}
    assert " ".join(found["curve"][0]) == point
    assert " ".join(found["effects"][0]) == f"{point} pvalue"
    assert " ".join(found["average_effect"]) == "estimate std_error ci_lower ci_upper pvalue"
    assert " ".join(found["bandwidths"]) == "effect treated untreated"


def test_json_has_null_for_what_is_undefined(shell, monkeypatch):
    def untestable(self):
        raise rdmulti.RDError("No rows.")

    undefined = pd.Series([np.nan, np.inf])
    monkeypatch.setattr(rdmulti.MultiRDResults, "pvalues", undefined)
    monkeypatch.setattr(rdmulti.MultiRDResults, "test_ignorability", untestable)
    found = document(shell(*PAPER, "--at", "3,4", "--json"))
    assert [row["pvalue"] for row in found["effects"]] == [None, None]
    assert found["ignorability_pvalue"] is None


def test_a_warning_is_one_line_that_names_flags(shell):
    done = shell("fit", "scholarship", "earnings ~ score", "--cutoffs", "cutoff", "--json")
    (message,) = document(done)["warnings"]
    assert done.err == f"rdmulti: warning: {message}\n"
    assert "because --treated is unset" in message
    assert 'Pass --treated ">="' in message


@pytest.mark.parametrize(
    ("words", "text"),
    [
        ((), "{fit,report,simulate}"),
        (("fits",), "'fits'"),
        (PAPER[:-2], "--cutoffs"),
        ((*PAPER, "--band", "2"), "Did you mean '--bandwidth'?"),
        (("fit", "paper", "y", "~", "x", "--cutoffs", "2,6"), "in quotes"),
        (("fit", "papers", *DESIGN), "Did you mean 'paper'?"),
        (MINE, "There is no file data.csv"),
        ((*PAPER, "--sep", ";"), "--sep does not apply"),
        ((*PAPER[:-1], "north=2,south=6,5"), "name=value"),
        ((*PAPER[:-1], "north=2,north=3,south=6"), "repeats a name"),
        ((*PAPER[:-1], "north=2,south=six"), "'six'"),
        ((*PAPER[:-1], "2"), "1 values for the 2 groups"),
        ((*PAPER[:-1], "regoin"), "'region'"),
        ((*PAPER, "--method", "drr"), "--method drr is not known"),
        ((*PAPER, "--bandwidth", "-1"), "positive number"),
        ((*PAPER, "--at", "3,nan"), "finite"),
        ((*PAPER, "--alpha", "95"), "between 0 and 1"),
        ((*PAPER, "--csv", "absent/c.csv"), "folder that exists"),
        ((*PAPER, "--csv", ""), "folder that exists"),
        ((*PAPER, "--csv", "out", "--latex", "./out"), "its own file"),
        ((*PAPER, "--bandwidth-bc", "effect="), "--bandwidth-bc takes pairs"),
        ((*PAPER, "--gap-window", "1"), "--gap-window needs --method dr-drift"),
        ((*PAPER, "--sensitivity", "1"), "--sensitivity lets the gaps"),
        ((*PAPER, "--cost", "1"), "--cost applies only to --optimal-threshold, --group-thresholds"),
        ((*PAPER, "--stars", "--csv", "c.csv"), "--stars applies only to a table"),
        ((*PAPER, "--statistic", "t", "--latex", "t.tex"), "--statistic t is not known"),
        ((*PAPER, "--labels", "y", "--latex", "t.tex"), "name=words"),
        ((*PAPER, "--label", "t", "--latex", "t.tex", "--save", "gaps", "g.tex"), "one table"),
        ((*PAPER, "--figure", "overlp", "f.png"), "Did you mean 'overlap'?"),
        ((*PAPER, "--save", "gaps", "g.xls"), "End it in .tex"),
        ((*PAPER, "--save", "project", "p.csv"), "needs --project TERMS"),
        ((*PAPER, "--save", "gaps", "a.dta", "--dta", "a.dta"), "its own file"),
        ((*PAPER, "--no-fit", "--gaps"), "--gaps needs the fit"),
        ((*PAPER[:-1], "2,2.000001"), "with --no-fit"),
        ((*PAPER, "--no-fit"), "nothing to do"),
        (("report", *PAPER[1:], "--out", "a", "--no-fit", "--at", "3"), "--at is a setting of"),
        ((*PAPER, "--cumulative", "--drift"), "which a --cumulative design lacks"),
        ((*PAPER, "--drift-scale", "2"), "--method dr-drift"),
        ((*PAPER, "--power", "0.9"), "--power applies only to --minimum-detectable-effect"),
        ((*PAPER, "--covs"), "--covs applies only to --cutoff-effects, --figure rd"),
        ((*PAPER, "--cutoff-effects", "--h", "1", "--rdrobust", "h=2"), "--rdrobust sets h"),
        ((*PAPER, "--kind", "main", "--save", "gaps", "g.tex"), "--kind applies only"),
        ((*PAPER, "--kind", "mian", "--latex", "t.tex"), "Did you mean 'main'?"),
        ((*PAPER, "--no-notes", "--notes", "a", "--docx", "t.docx"), "Keep one"),
        ((*PAPER, "--decimal-comma", "--csv", "c.csv"), "--decimal-comma applies only"),
        ((*PAPER, "--decimal", ",", "--latex", "t.tex"), "--decimal-comma"),
        ((*PAPER, "--na-values", "-9,y=1"), "not both"),
        ((*PAPER, "--compare", "w2"), "--compare needs two values of w2"),
        ((*PAPER, "--average-effects"), "is for several outcomes"),
        (("fit", "paper", "y + w2 ~ x", *DESIGN[1:], "--figure", "rd", "f.png"), "one outcome"),
        (("report", *PAPER[1:]), "--out"),
        (("simulate", "--reps", "many"), "--reps"),
        (("simulate", "--reps", "0"), "--reps must be"),
        (("simulate", "--log"), "Did you mean '--lognormal'?"),
    ],
)
def test_an_error_is_one_line_and_status_2(shell, words, text):
    assert_refused(shell(*words), text)


@pytest.mark.parametrize("output", ["data.csv", "sub/../data.csv", "soft.csv", "hard.csv"])
def test_an_output_never_overwrites_the_data(shell, frame, output):
    frame.to_csv("data.csv", index=False)
    os.mkdir("sub")
    os.symlink("data.csv", "soft.csv")
    os.link("data.csv", "hard.csv")
    before = Path("data.csv").read_bytes()
    assert_refused(shell(*MINE, "--csv", output), "would overwrite the data")
    assert Path("data.csv").read_bytes() == before


def test_a_failed_export_changes_no_file(shell):
    names = ["c.csv", "f.docx", "t.tex"]
    for name in names:
        Path(name).write_text("old")
    done = shell(*PAPER, "--latex", "t.tex", "--plot", "f.docx", "--csv", "c.csv")
    assert_refused(done, "format from f.docx")
    assert {path.name: path.read_text() for path in Path().iterdir()} == dict.fromkeys(names, "old")


def test_simulate(shell):
    flags = "--reps 2 --n 600 --seed 4 --jobs 1 --lognormal --csv s.csv --latex s.tex"
    done = shell("simulate", *flags.split())
    expected = rdmulti.simulation.paper_tables(600, 2, lognormal=True, seed=4)
    assert done.status == 0
    pd.testing.assert_frame_equal(pd.read_csv("s.csv"), expected)
    assert r"\toprule" in Path("s.tex").read_text()
    first, second = done.out.split("Table 2")
    for text, row in [(first, expected.iloc[0]), (second, expected.iloc[-1])]:
        assert re.search(rf"{row.curve} +{row.paper:.1f} +{row['mean']:.1f} ", text)


@pytest.mark.parametrize(
    ("command", "flags"),
    [
        (
            "fit",
            "alpha at bandwidth clip cluster cov-type csv cutoffs decimal encoding family group "
            "header help jobs json kernel latex link method missing n-boot na-values "
            "no-bias-correction outcome plot propensity seed sep table target treated treatment "
            "weights working-variance",
        ),
        ("report", "cutoffs out"),
        ("simulate", "csv help jobs latex lognormal n reps seed"),
    ],
)
def test_released_flags_stay_and_all_are_documented(shell, command, flags):
    listed = re.findall(r"^  (?:-h, )?--([\w-]+)", shell(command, "--help").out, re.M)
    assert set(flags.split()) <= set(listed)
    page = (ROOT / "docs" / "shell.md").read_text(encoding="utf-8")
    assert set(listed) <= set(re.findall(r"--([\w-]+)", page))


def test_flags_and_arguments_do_not_drift_apart():
    def arguments(function):
        return set(inspect.signature(function).parameters) - {"self", "formula", "data", "path"}

    assert set(cli_flags.DESIGN) == arguments(rdmulti.rd) - {"centered"}
    assert set(cli_flags.FIT) == arguments(rdmulti.MultiRD.fit) - {"folds"}  # only for learners
    assert set(cli_flags.READER) == arguments(rdmulti.read_data)
    as_python = cli_flags.table_arguments(dict.fromkeys(cli_flags.TABLE.keys() - {"notes"}, True))
    assert set(as_python) == arguments(rdmulti.table) - {"results", "x", "names", "alpha", "escape"}


@pytest.mark.parametrize("function", [rdmulti.rd, rdmulti.MultiRD.fit])
def test_help_lists_every_word_that_an_option_takes(function):
    def words(hint):
        return [hint] if isinstance(hint, str) else [w for h in get_args(hint) for w in words(h)]

    checked = 0
    for name, parameter in inspect.signature(function).parameters.items():
        if name in cli_flags.EVERY and re.match(r"Literal|\w+Name|Width", parameter.annotation):
            for word in words(eval(parameter.annotation, vars(sys.modules["rdmulti.model"]))):
                assert word in cli_flags.EVERY[name.removesuffix("_bc")].help
                checked += 1
    assert checked > 10


@pytest.mark.parametrize("command", [(), ("fit",), ("report",), ("simulate",)])
def test_help_ends_with_an_example_that_parses(shell, command):
    example = re.split(r"\nexample.*:\n", shell(*command, "--help").out)[1]
    program, *words = shlex.split(example.replace("\\\n", ""))
    assert (program, parse(words).command) == ("rdmulti", (*command, "fit")[0])


@pytest.mark.parametrize(
    ("cluster", "expected", "cov_type"),
    [("a,b", ["a", "b"], "robust"), ("a b", ["a", "b"], "robust"), ("a, c", "a, c", "jackknife")],
)
@pytest.mark.filterwarnings("ignore:There are only")
def test_clusters_and_the_ordered_link(shell, frame, cluster, expected, cov_type):
    frame = frame.assign(a=frame.index % 70, b=frame.index % 53, **{"a, c": frame.index % 25})
    frame.to_csv("data.csv", index=False)
    done = shell(*MINE, "--link", "ordered", "--cluster", cluster, "--bandwidth", 2, "--json")
    model = rdmulti.rd(DESIGN[0], frame, group="region", cutoffs=CUTOFFS, link="ordered")
    assert_same_fit(done, model.fit(cluster=expected, bandwidth=2))
    assert (document(done)["cov_type"], document(done)["options"]["cluster"]) == (
        cov_type,
        expected,
    )


@pytest.mark.parametrize("flag", ["--cluster", "--group", "--notes"])
def test_a_repeated_flag_is_not_dropped_in_silence(shell, flag):
    assert f"warning: Only the last {flag} counts" in shell(*MINE, flag, "a", f"{flag}=b").err


def test_a_rejected_assumption_and_poor_overlap_reach_the_json(shell, frame):
    frame.assign(y=frame["y"] + 500 * (frame["region"] == "north")).to_csv("data.csv", index=False)
    found = document(shell(*MINE, "--json"))
    pvalue = found["ignorability_pvalue"]
    assert found["assumption"] == {"name": "ignorability", "pvalue": pvalue, "rejected": True}
    assert found["caveats"][0].startswith("The test of ignorability rejects")
    assert found["caveats"][1].startswith("Overlap")
    assert "--method dr-drift" in " ".join(found["notes"])

    found = document(shell(*MINE, "--method", "dr-gaps", "--smoother", "spline", "--json"))
    assert found["assumption"]["name"] == "parallel curves"
    assert (found["smoother"], found["bandwidths"]["effect"]) == ("spline", None)


def test_as_a_process(tmp_path):
    def run(*words, **options):
        command = [sys.executable, "-m", "rdmulti", *words]
        return subprocess.run(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, **options)

    assert run("--version", stdout=subprocess.PIPE).stdout == f"rdmulti {rdmulti.__version__}\n"
    assert run("fit").returncode == 2

    reader, writer = os.pipe()
    os.close(reader)  # as `| head` does
    done = run(*PAPER, "--json", stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize(
    ("flags", "warning"),
    [
        ("--no-fit --describe --bandwidth 2", "--bandwidth is a setting of the fit"),
        ("--no-fit --describe --cluster w1", "--cluster is a setting of the fit"),
        ("--n-boot 99", "--n-boot has no effect"),
    ],
)
def test_a_released_command_with_an_idle_flag_runs_and_warns(shell, flags, warning):
    done = shell(*PAPER, *flags.split())
    assert done.status == 0 and warning in done.err
