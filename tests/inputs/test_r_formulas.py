"""Formulas against the stored output of R's model.matrix."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import need_program
from scipy.linalg import orth

from rdmulti.inputs.build import build_design

RESULTS = Path(__file__).parent / "results"
OPTIONS = {"group": "region", "cutoffs": {"north": 2, "south": 6}}
# R takes a:b for a main effect of a, and so leaves the first level of f without a slope.
WIDER_THAN_R = "a:b + a:f"


def load(folder):
    lines = (folder / "model_matrices.jsonl").read_text(encoding="utf-8").splitlines()
    return {case["terms"]: case for case in map(json.loads, lines)}


CASES = load(RESULTS)


@pytest.fixture(scope="module")
def data():
    frame = pd.read_csv(RESULTS / "formula_data.csv", parse_dates=["day"])
    frame["f"] = pd.Categorical(frame["f"], ["low", "unused", "mid", "high"])
    frame["o"] = pd.Categorical(frame["o"], ["poor", "fair", "good", "best"], ordered=True)
    return frame.set_axis(frame.index + 1)


def projection(columns):
    """The projection on the columns and a constant, which depends only on their span."""
    basis = orth(np.column_stack([np.ones(len(columns[0])), *columns]), rcond=1e-10)
    return basis @ basis.T


@pytest.mark.parametrize("terms", [terms for terms in CASES if terms != WIDER_THAN_R])
def test_terms_keep_the_rows_and_span_the_columns_of_r(data, terms):
    main = build_design(f"y ~ x | {terms}", data, **OPTIONS)
    models = build_design("y ~ x", data, propensity=terms, outcome=f"~ {terms}", **OPTIONS)
    assert main.index.tolist() == models.index.tolist() == CASES[terms]["rows"]
    expected = projection(CASES[terms]["columns"])
    assert np.trace(expected) < len(expected) - 1
    for ours in (main.covariates, models.propensity, models.outcome):
        np.testing.assert_allclose(projection(ours.values), expected, atol=1e-8)


def test_an_interaction_gives_every_level_a_slope_where_r_omits_one(data):
    ours = projection(build_design(f"y ~ x | {WIDER_THAN_R}", data, **OPTIONS).covariates.values)
    theirs = projection(CASES[WIDER_THAN_R]["columns"])
    np.testing.assert_allclose(ours @ theirs, theirs, atol=1e-8)
    assert np.trace(ours) == pytest.approx(np.trace(theirs) + 1)


def test_the_centred_cr_of_formulaic_spans_the_ns_of_r(data):
    design = build_design("y ~ x | cr(b, df=3, constraints='center')", data, **OPTIONS)
    expected = projection(CASES["ns(b, df = 3)"]["columns"])
    np.testing.assert_allclose(projection(design.covariates.values), expected, atol=1e-8)


def test_the_stored_matrices_are_what_r_gives(tmp_path):
    need_program("Rscript")
    for name in ("model_matrices.R", "formulas.txt"):
        shutil.copy(RESULTS / name, tmp_path)
    subprocess.run(["Rscript", "model_matrices.R"], cwd=tmp_path, check=True, capture_output=True)
    fresh = load(tmp_path)
    assert list(fresh) == list(CASES)
    for terms, case in CASES.items():
        assert fresh[terms]["rows"] == case["rows"]
        np.testing.assert_allclose(fresh[terms]["columns"], case["columns"], atol=1e-9)
