import io
import re
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rdmulti
from rdmulti import RDError, datasets

DATA = Path(__file__).resolve().parents[1] / "data"
GENERATOR = runpy.run_path(str(DATA / "generate.py"))
NAMES = ["paper", "scholarship", "fuzzy"]
LARGE = 150_000


def draw(name, *size):
    text = GENERATOR[name](*size).to_csv(index=False)
    return pd.read_csv(io.StringIO(text))


def run_codebook(name, frame, changes=None):
    """Run the codebook's example on `frame`, and return its variables."""
    code = re.search(r"```python\n(.*?)```", datasets.describe(name), re.S)[1]
    for old, new in {f'rdmulti.datasets.load("{name}")': "frame", **(changes or {})}.items():
        assert old in code
        code = code.replace(old, new)
    variables = {"frame": frame}
    exec(code, variables)
    return variables


def stated_effect(name, res):
    pattern = rf"True effect on `{res.model.endog_names}`: `(.*)`"
    return eval(re.search(pattern, datasets.describe(name))[1], {res.at.name: res.at.to_numpy()})


def assert_recovers(name, res, precision):
    """Within four standard errors, which are typically a small share of the effect."""
    truth = stated_effect(name, res)
    assert (np.abs(res.params_bc - truth) < 4 * res.bse_bc).all()
    assert res.bse_bc.median() < precision * truth.mean()


@pytest.fixture(scope="module")
def students():
    return GENERATOR["scholarship"](LARGE)


@pytest.mark.parametrize("name", NAMES)
def test_files_are_the_generators_output(name):
    pd.testing.assert_frame_equal(datasets.load(name), draw(name), rtol=1e-12, atol=1e-12)


@pytest.mark.parametrize("name", NAMES)
def test_codebook_lists_the_columns_and_rows(name):
    text, frame = datasets.describe(name), datasets.load(name)
    assert re.findall(r"^\| `(\w+)` \|", text, re.M) == list(frame)
    assert text.startswith(f"## {name}\n\nSimulated data: {len(frame):,} ")
    assert text.count("## ") == 1


def test_every_file_is_listed_and_small():
    sizes = {path.stem: path.stat().st_size for path in DATA.glob("*.csv")}
    assert sorted(sizes) == sorted(NAMES) == sorted(datasets._NAMES)
    assert max(sizes.values()) < 500_000


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.filterwarnings("error::rdmulti.RDWarning")
def test_codebook_example_runs_without_a_warning(name):
    res = run_codebook(name, datasets.load(name))["res"]
    assert (np.abs(res.params_bc - stated_effect(name, res)) < 4 * res.bse_bc).all()


def test_paper_recovers_its_truth():
    assert_recovers("paper", run_codebook("paper", GENERATOR["paper"](LARGE))["res"], 0.05)


def test_scholarship_recovers_its_truth_and_best_cutoff(students):
    found = run_codebook("scholarship", students)
    assert_recovers("scholarship", found["res"], 0.05)
    assert abs(found["best"].threshold - 300) <= 5
    assert found["res"].test_ignorability().pval > 0.001
    assert found["res"].scores["propensity"].quantile(0.01) > 0.05

    naive = found["model"].fit("naive", cluster="school")
    assert (naive.params - stated_effect("scholarship", naive) > 1000).all()


def test_scholarship_recovers_its_binary_truth(students):
    changes = {"earnings ~": "graduated ~", 'treated=">=",': 'treated=">=", family="binomial",'}
    assert_recovers("scholarship", run_codebook("scholarship", students, changes)["res"], 0.15)


def test_scholarship_looks_like_administrative_data():
    frame = datasets.load("scholarship")
    assert frame["score"].dtype.kind == "i"
    assert list(frame.columns[frame.isna().any()]) == ["earnings", "parents", "income"]
    assert frame.groupby("school")["region"].nunique().tolist() == [1] * 240
    assert set(zip(frame["region"], frame["cutoff"], strict=True)) == {
        ("north", 250),
        ("east", 280),
        ("south", 315),
        ("west", 350),
    }


def test_fuzzy_recovers_the_compliers_effect_and_first_stage():
    res = run_codebook("fuzzy", GENERATOR["fuzzy"](LARGE))["res"]
    assert_recovers("fuzzy", res, 0.05)
    np.testing.assert_allclose(res.predict(res.at, "first-stage"), 0.7, atol=0.03)


def test_each_load_is_a_new_frame():
    frame = datasets.load("paper")
    frame["y"] = 0.0
    assert rdmulti.datasets.load("paper")["y"].std() > 0


@pytest.mark.parametrize("function", [datasets.load, datasets.describe])
@pytest.mark.parametrize("name", ["papers", "../README", None])
def test_an_unknown_name_gets_the_list(function, name):
    with pytest.raises(RDError, match="'paper', 'scholarship', 'fuzzy'"):
        function(name)
