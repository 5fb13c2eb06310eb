"""What the tests of the command share."""

import json
import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import rdmulti
from rdmulti import cli

FORMULA = "y ~ x | w1 + w2"
CUTOFFS = {"north": 2, "south": 6}
DESIGN = (FORMULA, "--group", "region", "--cutoffs", "north=2,south=6")
PAPER = ("fit", "paper", *DESIGN)
MINE = ("fit", "data.csv", *DESIGN)


@pytest.fixture
def shell(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*words):
        try:
            status = cli.main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run


@pytest.fixture
def frame():
    return rdmulti.datasets.load("paper")


def document(done):
    assert done.status == 0, done.err
    return json.loads(done.out, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


def assert_same_fit(done, res, alpha=0.05):
    effects = pd.DataFrame(document(done)["effects"])
    expected = [res.params, res.bse, res.params_bc, res.pvalues, res.conf_int(alpha)[0]]
    found = effects[["estimate", "std_error", "estimate_bc", "pvalue", "ci_lower"]]
    np.testing.assert_allclose(found.T, expected, rtol=1e-7)


def assert_refused(done, text):
    assert (done.status, done.out) == (2, "")
    assert re.fullmatch(r"rdmulti: error: .*\n", done.err)
    assert text in done.err


def fit(frame, **options):
    return rdmulti.rd(FORMULA, frame, group="region", cutoffs=CUTOFFS).fit(**options)
