"""Oversized formulas are refused quickly and in little memory."""

import json
import os
import subprocess
import sys

import pytest
from conftest import ROOT
from input_helpers import design, make_data

from rdmulti import RDError
from rdmulti.inputs.limits import check_size

CAPPED = """
import json, resource, sys, time
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
import numpy as np, pandas as pd, rdmulti

n, rng = 260_000, np.random.default_rng(0)
data = pd.DataFrame({f"z{k}": rng.normal(size=n) for k in range(50)})
for k in range(14):
    data[f"f{k}"] = pd.Categorical.from_codes(rng.integers(0, 2, n), ["a", "b"])
data = data.assign(y=data.z0 + 1, x=data.z1 + 1, cutoff=np.arange(n) % 2, id=np.arange(n) // 4)
rd = rdmulti.rd
for terms in json.load(sys.stdin):
    start, message = time.process_time(), "accepted"
    try:
        rd(f"y ~ x | {terms}", data, cutoffs="cutoff")
    except rdmulti.RDError as error:
        message = str(error)
    print(json.dumps([time.process_time() - start, message]))
"""
PLAIN = """
import sys
from rdmulti.inputs.build import build_design, snapshot

data = {"y": [1, 2, 3, 5], "x": [1, 7, 1, 7], "f": list("abba"), "c": [2, 2, 6, 6]}
build_design("y ~ x | f + I(x^2)", snapshot(data), cutoffs="c")
print(*{"formulaic", "scipy", "statsmodels"} & set(sys.modules))
"""


def joined(prefix, count, sign="+"):
    return "(" + sign.join(f"{prefix}{k}" for k in range(count)) + ")"


OVERSIZED = [
    ".^2",
    ".^50",
    joined("z", 40, "*"),
    ":".join([joined("z", 9, "*")] * 4 + [joined("z", 40)]),
    joined("f", 9, "*"),
    f"{joined('f', 5, ':')}:{joined('z', 40)}",
    "factor(id)",
    "factor(id):factor(round(z0, 2)):f0",
    "poly(z0, 20) * poly(z1, 20) * poly(z2, 20)",
    "ns(z0, df=900) + bs(z1, df=900)",
    "ns(z0, df=1e9)",
    "poly(z0, 1e9, raw=TRUE)",
    "cut(z0, 1e9)",
    "I(id %in% 1:1e12)",
    "(" * 5000 + "z0" + ")" * 5000,
]


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory holds on Linux only")
def test_an_oversized_formula_is_refused_within_a_second_and_two_gigabytes():
    *refusals, (_, within_limits) = map(
        json.loads,
        subprocess.run(
            [sys.executable, "-c", CAPPED],
            input=json.dumps([*OVERSIZED, "factor(id %% 999) + f0:z0"]),
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "1"},
            cwd=ROOT,
            check=True,
            text=True,
            stdout=subprocess.PIPE,
        ).stdout.splitlines(),
    )
    for terms, (seconds, message) in zip(OVERSIZED, refusals, strict=True):
        assert "limit" in message, terms
        assert seconds < 1, terms
    assert "do not fit in memory" in within_limits


def test_the_limit_on_columns_is_exact():
    data = make_data(2200)
    data["a"], data["b"] = data.index % 77, data.index % 13
    assert len(design(data, "y ~ x | factor(a):factor(b)").covariates.names) == 1000
    with pytest.raises(RDError, match="1,001 columns, and the limit is 1,000"):
        design(data, "y ~ x | factor(a):factor(b) + w")


def test_the_limit_on_cells():
    with pytest.raises(RDError, match="limit is 1,000,000,000 cells"):
        check_size("The formula", 101, 10**7)


def test_a_plain_formula_loads_no_heavy_library():
    assert not subprocess.check_output([sys.executable, "-c", PLAIN], cwd=ROOT).strip()
