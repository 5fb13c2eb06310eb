"""`rdmc`, `rdms` and `rdmcplot`: beside PyPI's rdmulti, on published designs, and on bad input."""

import inspect
import json
import os
import subprocess
import sys
from importlib import metadata

import namesake_calls
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose

import rdmulti
from rdmulti import RDError, RDWarning, rdmc, rdmcplot, rdms

rdrobust = pytest.importorskip("rdrobust")
DATA = namesake_calls.simulated()
Y, X, C = (DATA[name] for name in "yxc")


@pytest.mark.release
def test_every_option_agrees_with_the_namesake(tmp_path):
    """It has our import name, so it runs in an environment of its own."""
    home, saved = tmp_path / "theirs", tmp_path / "theirs.json"
    python = home / ("Scripts" if os.name == "nt" else "bin") / "python"
    same = [f"{name}=={metadata.version(name)}" for name in ("rdrobust", "numpy", "pandas")]
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    for command in (
        [sys.executable, "-m", "venv", home],
        [python, "-m", "pip", "install", "-q", "--no-compile", "rdmulti==2.0.0", *same],
        [python, namesake_calls.__file__, saved],
    ):
        subprocess.run(command, cwd=tmp_path, env=environment, check=True)
    theirs = json.loads(saved.read_text(encoding="utf-8"))
    ours = json.loads(json.dumps(namesake_calls.results()))
    assert ours.keys() == theirs.keys()
    for call, fields in theirs.items():
        assert ours[call].keys() == fields.keys(), call
        for field, expected in fields.items():
            found, where = ours[call][field], f"{call}: {field}"
            assert found["form"] == expected["form"], where
            assert_allclose(found["numbers"], expected["numbers"], 1e-6, 1e-12, err_msg=where)


def test_the_comparison_leaves_out_no_argument():
    for function in (rdmc, rdms, rdmcplot):
        names = list(inspect.signature(function).parameters)
        calls = [c for c in namesake_calls.calls().values() if c[0] == function.__name__]
        used = {name for _, values, options in calls for name in (*names[: len(values)], *options)}
        assert used == set(names)


def brazil(folder):
    data = pd.read_csv(folder / "brazil_transfers.csv")
    return data, "literate91", "pop82", [10188.5, 13584.5, 16980.5], None


def israel(folder):
    data = pd.read_csv(folder / "israel_class_size.csv").dropna()
    data = data.query("grade == 5 and enrolment <= 140")
    return data, "reading", "enrolment", [40.5, 80.5, 120.5], "class_size"


@pytest.mark.filterwarnings("ignore:The first stage is weak")
@pytest.mark.parametrize(
    ("read", "expected"),
    [
        (brazil, [[0.071, -0.059, 0.222], [0.005, -0.114, 0.105], [0.127, -0.055, 0.305]]),
        (israel, [[-0.477, -1.282, 0.489], [0.741, -0.950, 2.963], [5.411, -17.515, 30.819]]),
    ],
)
def test_cumulative_designs_give_the_reference_values(public_data, read, expected):
    data, y, x, cutoffs, amount = read(public_data)
    ends = [-np.inf, *np.convolve(cutoffs, [0.5, 0.5], "valid"), np.inf]
    found = rdms(y, x, cutoffs, rangemat=np.c_[ends[:-1], ends[1:]], fuzzy=amount, data=data)
    assert_allclose(pd.concat([found["Coefs"], found["CI"]]).T[:3], expected, atol=5e-4)
    model = rdmulti.rd(f"{y} ~ {x}", data, cutoffs=cutoffs, cumulative=True, treatment=amount)
    frame = model.cutoff_effects().to_frame()
    assert_allclose(frame[["estimate", "ci_lower", "ci_upper"]][:3], expected, atol=5e-4)


@pytest.mark.release
def test_two_scores_give_the_reference_values(public_data):
    data = pd.read_csv(public_data / "summer_school.csv.gz")
    treated = ~((data["math_margin"] > 0) & (data["read_margin"] > 0))
    points = [0.5, 0.5, 20], "read_margin", treated, [0.5, 20, 0.5]
    found = rdms("math_next", "math_margin", *points, data=data)
    expected = [[0.054, -0.131, 0.207], [0.110, 0.050, 0.189], [0.077, -0.061, 0.176]]
    assert_allclose(pd.concat([found["Coefs"], found["CI"]]).T[:3], expected, atol=5e-4)


def test_rdmc_is_cutoff_effects(capsys):
    found = rdmc(Y, X, C, hmat=[[15, 20], [18, 18]], pvec=2.0, level=90, pooled_opt="h=20,p=2")
    model = rdmulti.rd("y ~ x", DATA, cutoffs="c", treated=">=")
    ours = model.cutoff_effects(h={35: (15, 20), 60: 18, "pooled": 20}, p=2)
    assert_allclose(found.Coefs[0].iloc[0], ours.params)
    assert_allclose(found.CI[0].T[:3], ours.conf_int(0.1)[:3])
    assert_allclose([*found.ci_rb_l, *found.ci_rb_r], ours.conf_int().loc["pooled"])
    assert "robust 90% intervals.\nThe pooled interval is at 95%" in capsys.readouterr().out


def test_weights_as_a_list_of_columns_and_a_mask_of_ones():
    keep = DATA["x2"] > 10
    found = rdmc(Y, X, C, hmat=20, weightsvec=[DATA["w0"], DATA["w1"]], subset=1 * keep)
    rows = DATA[keep & (C == 60)]
    direct = rdrobust.rdrobust(rows["y"], rows["x"], 60, h=20, weights=rows["w1"])
    assert found.Coefs[0].at[0, "2"] == pytest.approx(direct.coef.iloc[0, 0])


def test_an_option_string_is_never_run(tmp_path):
    mark = tmp_path / "ran"
    for text in (f"h=open({str(mark)!r}, 'w').close()", "h=20).x(p=1", "20", "**{'h': 2}", "h=Y"):
        with pytest.raises(RDError, match="never run as code"):
            rdmc(Y, X, C, pooled_opt=text)
    assert not mark.exists()


@pytest.mark.parametrize(
    ("function", "cutoffs", "options", "words"),
    [
        (rdmc, [35, 60], {}, "C has 2 values, and Y has 640"),
        (rdmc, C + 100, {}, "135 is outside the range"),
        (rdmc, "c", {}, "pass the frame as data"),
        (rdmc, "cc", {"data": DATA}, "Did you mean 'c'"),
        (rdmc, C, {"pvec": [1]}, "pvec has 1 entries, and there are 2 cutoffs"),
        (rdmc, C, {"kernelvec": ["tri", "flat"]}, "kernelvec='flat' is not known"),
        (rdmc, C, {"pvec": 2, "qvec": 2}, "sample is not the cause"),
        (rdmc, C, {"pooled_opt": "kernal='uni'"}, "Did you mean 'kernel'"),
        (rdmc, C, {"covs_mat": DATA[["z0"]], "covs_list": [0, 1]}, "from 0 to 0"),
        (rdmc, C, {"subset": [9999]}, "subset must keep"),
        (rdms, [35, 160], {"hmat": 20}, "no result at 160"),
        (rdms, [35], {"X2": X}, "pass the treatment as zvar"),
        (rdms, [35], {"X2": X, "C2": [1], "zvar": C}, "zvar must be 1"),
        (rdms, [35, 60], {"rangemat": [0, 50]}, "for each of the 2 cutoffs"),
        (rdmcplot, C, {"binselectvec": "wide"}, "sample is not the cause"),
        (rdmcplot, C, {"lty_poly": [1, 2]}, "matplotlib's"),
    ],
)
def test_bad_input_is_refused(function, cutoffs, options, words):
    with pytest.raises(RDError, match=words):
        function(Y, X, cutoffs, **options)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"bmat": 30}, "b does nothing"),
        ({"hmat": [20, 25]}, "the rest are not used"),
        ({"pooled_opt": "h=20"}, "nothing without xnorm"),
        ({"fuzzy": DATA["t"], "scaleparvec": 2, "hmat": 20}, "wrong standard error"),
    ],
)
def test_an_argument_that_misleads_gets_a_warning(options, words):
    with pytest.warns(RDWarning, match=words):
        rdms(Y, X, [35], **options)


def test_the_plot_draws_its_frames_even_from_a_small_sample():
    found = rdmcplot(Y, X, C, pvec=1, subset=np.arange(200), col_poly=["red", "k"], nodraw=True)
    rows = DATA[:200].query("c == 60 and x >= 60")
    line = np.polyval(np.polyfit(rows["x"], rows["y"], 1), found["X1"]["X1_2"])
    assert_allclose(found["Yhat1"]["Yhat1_2"], line)
    drawn = [each for each in found["rdmc_plot"].lines if each.get_color() == "k"]
    assert_allclose(drawn[1].get_ydata(), line)
    assert not pyplot.get_fignums()
