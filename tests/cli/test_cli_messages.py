"""A message names its options and calls as data, and each language spells them."""

import ast
import inspect
import re

import numpy as np
import pytest
from conftest import ROOT

import rdmulti
from rdmulti import say
from rdmulti._r.spelling import R
from rdmulti.cli.messages import Shell

SPELLINGS = [
    (lambda: say.option("method", "dr"), "method='dr'", "method = 'dr'", "--method dr"),
    (lambda: say.option("gap_window"), "gap_window=", "gap_window =", "--gap-window"),
    (lambda: say.option("n_jobs", -1), "n_jobs=-1", "n_jobs = -1", "--jobs -1"),
    (lambda: say.option("treated", ">="), "treated='>='", "treated = '>='", '--treated ">="'),
    (lambda: say.option("alpha", 0.1), "alpha=0.1", "level = 0.9", "--alpha 0.1"),
    (
        lambda: say.option("bias_correction", False),
        "bias_correction=False",
        "bias_correction = FALSE",
        "--no-bias-correction",
    ),
    (
        lambda: say.option("cluster", ["a", "b"]),
        "cluster=['a', 'b']",
        "cluster = c('a', 'b')",
        '--cluster "a,b"',
    ),
    (
        lambda: say.option("treatment", to="rd"),
        "treatment= to rd()",
        "treatment = to rd()",
        "--treatment",
    ),
    (lambda: say.name("clip"), "clip", "clip", "--clip"),
    (lambda: say.call("overlap"), "overlap()", "overlap(fit)", "--overlap"),
    (lambda: say.call("plot", "gaps"), "plot('gaps')", "plot(fit, 'gaps')", "--figure gaps FILE"),
    (lambda: say.call("fit", at=...), "fit(at=...)", "update(fit, at = ...)", "--at ..."),
    (
        lambda: say.call("model.cutoff_effects"),
        "model.cutoff_effects()",
        "cutoff_effects(fit)",
        "--cutoff-effects",
    ),
    (
        lambda: say.value({"a b": 2, "c": 6}),
        "{'a b': 2, 'c': 6}",
        "c(`a b` = 2, c = 6)",
        "a b=2,c=6",
    ),
    (lambda: say.value([1.5, np.nan]), "[1.5, nan]", "c(1.5, NA)", "[1.5, nan]"),
]


@pytest.mark.parametrize(("message", "python", "r", "shell"), SPELLINGS)
def test_each_language_spells_advice(message, python, r, shell):
    with say.speaking(R()):
        assert message() == r
    with say.speaking(Shell()):
        assert message() == shell
    assert message() == python


@pytest.mark.parametrize("language", [R(), Shell()])
def test_the_users_own_text_stays(language):
    data = rdmulti.datasets.load("paper")
    with say.speaking(language), pytest.raises(rdmulti.RDError) as refusal:
        rdmulti.rd("y ~ x", data, group="see gaps() or clip=1", cutoffs=[2, 6])
    assert "see gaps() or clip=1" in str(refusal.value)


def sentences(file):
    nodes = list(ast.walk(ast.parse(file.read_text(encoding="utf-8"))))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    constants = [n.value for n in nodes if isinstance(n, ast.Constant) and n not in docstrings]
    return [text for text in constants if isinstance(text, str) and " " in text]


def test_no_message_writes_python_as_text():
    """Whether or not a test provokes it. Formulas have one spelling in all languages."""
    options = {*inspect.signature(rdmulti.rd).parameters}
    options |= {*inspect.signature(rdmulti.MultiRD.fit).parameters}
    calls = [name for name in dir(rdmulti.MultiRDResults) if name[0] != "_" and name != "summary"]
    python = re.compile(rf"(?<![\w-])(({'|'.join(options)})=|({'|'.join(calls)})\((\)|'))")
    assert python.search("See gaps().") and python.search("Set clip= higher.")
    exempt = {"formula", "compat", "simulation", "_r", "cli"}
    files = [file for file in (ROOT / "rdmulti").rglob("*.py") if not exempt & set(file.parts)]
    assert [text for file in files for text in sentences(file) if python.search(text)] == []
